"""The server's side of the cases for aggregates, which the page's tests read too."""

import io
import json
import zlib
from functools import reduce

import cases
import numpy as np
import pyarrow as pa
import pytest
from streams import frames, plane
from tilecube.aggregate.scan import kernels
from tilecube.precompute import build
from tilecube.specs.aggregates.kinds import KINDS, Aggregate
from tilecube.specs.aggregates.parts import PARTS, ROWS
from tilecube.tiles.cube import Cube
from tilecube.tiles.tile import Tile
from tilecube.viewer import create_app, export
from werkzeug.test import Client

PLANES = {name: part.plane("" if part is ROWS else "m") for name, part in PARTS.items()}


def filled(part, value):
    return PARTS[part].empty if value is None else value


@cases.each("aggregates")
def test_values_and_intervals(case):
    planes = {PLANES[p]: np.array([filled(p, value)]) for p, value in case["parts"].items()}
    assert case["expected"].keys() == KINDS.keys()
    for kind, expected in case["expected"].items():
        found = Aggregate(kind, "m").estimate(planes, case["rows"], case["total"])
        numbers = [None if np.isnan(end[0]) else end[0] for end in found]
        assert numbers == cases.near(expected, 1e-12), kind


@cases.each("percentiles")
def test_percentiles(case):
    planes = {"count": np.array(case["counts"])}
    found = float(Aggregate(f"p{case['percent']}", "d").estimate(planes).value)
    expected = {"below": -np.inf, "above": np.inf, None: np.nan}.get(case["place"], case["place"])
    assert found == pytest.approx(expected, nan_ok=True)


def folded(values):
    """A tile of one cell, as a scan makes it."""
    tile = Tile.empty(["d"], [1], PLANES.values())
    tile.planes["count"] += len(values)
    planes = tuple(tile.planes[part.plane("m")] for part in kernels.FOLDED)
    slots = (np.zeros(len(values), np.uint8),) * 4
    kernels.measure(tile.planes["n(m)"], planes, slots, np.zeros(4, np.uint32), values)
    return tile


@cases.each("merges")
def test_every_way_of_merging_gives_the_parts_of_all_rows(case):
    groups = [np.array(group["values"] * group["times"], float) for group in case["groups"]]
    values = np.concatenate(groups)
    rows = Tile.of_rows(PLANES.values(), len(values), lambda _: values)
    ways = {
        "folded": folded(values),
        "added": reduce(Tile.add, map(folded, groups)),
        "rolled up": Tile(("d",), Tile.joined([*map(folded, groups)]).planes).roll_up([]),
        "from rows": rows.combine_runs(np.arange(len(values)), np.array([0])),
    }
    expected = {PLANES[part]: filled(part, value) for part, value in case["parts"].items()}
    for way, tile in ways.items():
        found = {name: own.item() for name, own in tile.planes.items()}
        assert found == cases.near(expected, 1e-6), way


def test_equal_values_have_no_spread_when_some_are_taken_out():
    whole, some = (folded(np.full(rows, 0.1)) for rows in (1000, 300))
    for tile in (whole, some):
        del tile.planes["min(m)"], tile.planes["max(m)"]
    assert whole.subtract(some).planes["m2(m)"] == 0


@pytest.fixture(scope="module")
def scanned(tmp_path_factory):
    given = cases.read("scans")
    rows = given["rows"] | {"t": pa.array(given["rows"]["t"]).cast(pa.date32())}
    build(given["spec"], folder := tmp_path_factory.mktemp("scans") / "cube", pa.table(rows))
    return folder


def test_an_export_ships_the_rows_that_the_page_is_tested_on(scanned, tmp_path):
    given = cases.read("scans")
    export(scanned, tmp_path, tablets=True)
    pointer = json.loads((tmp_path / "cube.json").read_text())
    dimensions = json.loads((tmp_path / pointer["manifest"]).read_text())["dimensions"]
    for name, expected in given["dimensions"].items():
        assert {key: dimensions[name][key] for key in expected} == expected

    def column(about):
        content = zlib.decompress((tmp_path / about["file"]).read_bytes())
        numbers = np.frombuffer(content, f"<{about['type'][0]}{int(about['type'][1:]) // 8}")
        return [None if np.isnan(number) else number for number in numbers.tolist()]

    shipped = [column(pointer["rows"]["dimensions"][name]) for name in given["slots"]]
    found = zip(*shipped, column(pointer["rows"]["measures"]["m"]), strict=True)
    assert set(found) == set(zip(*given["slots"].values(), given["rows"]["m"], strict=True))


@cases.each("scans")
def test_scans(case, scanned):
    query = {key: case[key] for key in ("dimensions", "where")}
    query["planes"] = [PLANES[part] for part in case["planes"]]
    request = {"manifest": Cube.open(scanned).build, "queries": [query]}
    reply = Client(create_app(scanned)).post("/api/stream", json=request)
    *_, last = frames(io.BytesIO(reply.data))
    for part, expected in case["planes"].items():
        found = plane(last, PLANES[part])
        assert list(found.shape) == case["shape"]
        assert found.ravel() == pytest.approx([filled(part, value) for value in expected]), part
