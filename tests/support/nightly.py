"""A folder that gains a file each night, and what SQL says its cube must hold."""

import itertools
import json
import os
import signal
import subprocess
import sys
import threading
from pathlib import Path

import duckdb
import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from tilecube.aggregate.queries import Query
from tilecube.aggregate.verify import verify
from tilecube.precompute import build
from tilecube.tiles.storage.backends.filesystem import FilesystemBackend as Files

VALUES = ["count", "sum(fare)", "min(fare)", "max(fare)"]
SPEC = {
    "dimensions": {
        "km": {"type": "number", "domain": [0, 20], "bins": 20},
        "city": {"type": "category"},
    },
    "measures": {"fare": {}},
    "views": [
        {"x": "km"},
        *({"id": value[:3], "x": "city", "value": value} for value in VALUES[1:]),
    ],
}
COMMAND = [sys.executable, "-m", "tilecube.cli"]
_DATABASE = duckdb.connect(config={"threads": 1})


def night(number, rows=2000):
    random = np.random.default_rng(number)
    return pa.table(
        {
            "km": random.uniform(0, 20, rows),
            "city": random.choice(["Oslo", "Lima", "Pune", None], rows).tolist(),
            "fare": pa.array(random.normal(30, 9, rows), mask=random.random(rows) < 0.1),
        }
    )


def write_nights(folder, numbers, rows=2000):
    """Gives the rows that it wrote."""
    folder.mkdir(parents=True, exist_ok=True)
    for number in numbers:
        pq.write_table(night(number, rows), folder / f"{number:03}.parquet")
    return pa.concat_tables(night(number, rows) for number in numbers)


def write_spec(folder, **changes):
    path = Path(folder, "spec.json")
    path.write_text(json.dumps(SPEC | changes))
    return path


def sql(text, **tables):
    with _DATABASE.cursor() as connection:
        connection.execute("SET TimeZone = 'UTC'")
        for name, table in tables.items():
            connection.register(name, table)
        return connection.execute(text).fetchall()


def assert_cells(records, expected):
    """Each has keys, then a count, a sum, a minimum and a maximum. Only sums may be rounded."""
    got = {row[:-4]: row[-4:] for row in (tuple(record.values()) for record in records)}
    wanted = {row[:-4]: row[-4:] for row in expected}
    assert wanted and got.keys() == wanted.keys()
    for key, (count, total, low, high) in wanted.items():
        close = None if total is None else pytest.approx(total, rel=1e-9)
        assert got[key] == (count, close, low, high), key


def by_km_and_city(rows):
    grouped = "SELECT floor(km), city, count(*), sum(fare), min(fare), max(fare)"
    return sql(f"{grouped} FROM t GROUP BY ALL", t=rows)


def assert_holds(cube, rows):
    """The cube is sound, and both its tiles and its tablets hold exactly these rows."""
    assert verify(cube).problems == []
    for source in ("tiles", "scan"):
        records = Query(cube, "km,city", VALUES, None, source).answer().records()
        assert_cells(records, by_km_and_city(rows))


def tilecube(*arguments, **options):
    command = [*COMMAND, *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, timeout=600, **options)


def frames(stream):
    """Each frame of a response from api/stream, as its header and payload."""
    while sizes := stream.read(8):
        header, payload = np.frombuffer(sizes, "<u4").tolist()
        yield json.loads(stream.read(header)), stream.read(payload)


def build_until(step, log, *arguments):
    """Build, and die by SIGKILL at that step. Run it in a process of its own.

    There is a step before each file is removed or flushed, one while a file is written but not yet
    in its place, and one once it is. Each step that is passed adds a line to the log.
    """
    os.environ["TILECUBE_THREADS"] = "1"
    steps = itertools.count()
    write, flush, remove = Files.write, Files.flush, Files._remove

    def reach(what):
        if threading.current_thread().name.startswith("tilecube-flush"):
            return
        if next(steps) == step:
            os.kill(os.getpid(), signal.SIGKILL)
        with Path(log).open("a") as file:
            file.write(f"{what}\n")

    Files.write = lambda store, path, *a, **k: (write(store, path, *a, **k), reach(f"wrote {path}"))
    Files.flush = lambda store, paths: (reach("flushing"), flush(store, paths))
    Files._remove = lambda store, path: (reach(f"removing {path}"), remove(store, path))
    build(*arguments)
