"""Rows that are hard to carry through JSON, CSV and HTML, and ways to ask a server for them."""

import json
import struct

import duckdb
import numpy as np
import pyarrow as pa
from tilecube.tiles.cube import Cube
from tilecube.viewer import create_app

ROWS = 3000
MARKUP = '<img src=x onerror="window.ran=1">'
HEADER = "=<b>note</b>"
FORMULAS = ["=1+1", "+SUM(A1)", "-2+3", "@cmd", " =A1", "\t=A1"]
TEXTS = [MARKUP, *FORMULAS, "-5", 'a "quoted", text', "two\nlines", "Zoë", "plain"]

SPEC = {
    "title": '=Odd "rows"/ø\r\n',
    "dimensions": {
        "x": {"type": "number", "domain": [0, 100], "bins": 10, "zoom": 4},
        "y": {"type": "number", "domain": [0, 100], "bins": 10, "zoom": 4},
        "hidden": {"column": "secret", "type": "number", "domain": [0, 100], "bins": 10},
        "kind": {"type": "category"},
    },
    "details": ["id", HEADER, "x", "y", "ratio", "at", "day", "flag"],
    "extra_columns": ["secret"],
    "views": [
        {"id": "plot", "x": "x", "y": "y", "width": 2},
        {"id": "kinds", "x": "kind"},
        {"id": "rows", "type": "table", "sort": "id", "page_size": 20},
    ],
}
WHERE = {"x@2": [[6, 21], [30, 35]], "kind": [[2, 4]]}
CONDITION = "(x >= 10 AND x < 47.5 OR x >= 70 AND x < 82.5) AND kind IN ('a', 'b')"


def oddities():
    random = np.random.default_rng(5)

    def holed(values, kind=None):
        return pa.array(values, kind, mask=random.random(ROWS) < 0.05)

    ratios = random.choice([0.1, -2.5, 1e20, np.nan, np.inf, -np.inf], ROWS).astype(np.float32)
    return pa.table(
        {
            "id": 2**60 + random.permutation(ROWS),
            HEADER: holed(random.choice(TEXTS, ROWS)),
            "x": random.uniform(0, 100, ROWS),
            "y": holed(random.uniform(0, 100, ROWS)),
            "ratio": holed(ratios),
            "at": holed(
                1_700_000_000_000 + 250 * random.integers(99, size=ROWS), pa.timestamp("ms")
            ),
            "day": holed(random.integers(19_000, 19_009, ROWS, np.int32), pa.date32()),
            "flag": holed(random.random(ROWS) < 0.5),
            "kind": random.choice(list("abc"), ROWS, p=[0.6, 0.3, 0.1]),
            "secret": random.uniform(0, 100, ROWS),
        }
    )


def sql(rows, query):
    """The query's result, with `rows` as the table `t`."""
    return pa.table(duckdb.connect().from_arrow(rows).query("t", query))


class Asker:
    def __init__(self, cube, **options):
        self.client, self.build = create_app(cube, **options).test_client(), Cube.open(cube).build

    def post(self, route, **request):
        return self.client.post(f"/api/{route}", json={"manifest": self.build, **request})

    def ask(self, route, **request):
        """The last frame's header, with its columns by name, and its payload."""
        response = self.post(route, **request)
        assert response.status_code == 200, response.json
        rest, header, payload = response.data, {}, b""
        while rest:
            text, size = struct.unpack("<II", rest[:8])
            header, rest = json.loads(rest[8 : 8 + text], parse_constant=_refuse), rest[8 + text :]
            payload, rest = rest[:size], rest[size:]
        assert header.get("exact"), header
        columns = {column["name"]: column["values"] for column in header.get("columns", ())}
        return header | {"columns": columns, "payload": payload}


def _refuse(word):
    raise AssertionError(f"{word} is not JSON")
