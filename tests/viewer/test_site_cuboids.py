"""The cuboids that an export ships, read back from its files."""

import json
import zlib

import duckdb
import numpy as np
import orders
import pytest
from click.testing import CliRunner
from tilecube.cli import main
from tilecube.precompute import build
from tilecube.specs import InputError
from tilecube.tiles.cube import Cube
from tilecube.viewer import export

TABLE = orders.table(6000, patterns=600)


@pytest.fixture(scope="module")
def cubes(tmp_path_factory):
    root = tmp_path_factory.mktemp("orders")
    specs = {
        "both": {},
        "tablets": {"budget": {"compound_mb": 0}},
        "cuboids": {"tablets": False, "budget": {"compound_mb": 1}},
        "neither": {"tablets": False},
    }
    for name, spec in specs.items():
        build(orders.SPEC | spec, root / name, TABLE)
    return root


def shipped(site):
    """Each cuboid's columns by name."""

    def read(column):
        kind = f"<{column['type'][0]}{int(column['type'][1:]) // 8}"
        return np.frombuffer(zlib.decompress((site / column["file"]).read_bytes()), kind)

    cuboids = json.loads((site / "cube.json").read_text()).get("cuboids", [])
    return [
        {name: read(column) for role in cuboid["columns"].values() for name, column in role.items()}
        for cuboid in cuboids
    ]


def size(cuboids):
    return sum(column.nbytes for cuboid in cuboids for column in cuboid.values())


def assert_equal_sql(cuboid):
    """Over those of two dimensions that it has."""
    slots = {
        "weight": "coalesce(floor(weight)::INT + 2, 0)",
        "weekday": "coalesce(isodow(placed), 0)",
    }
    keys = [name for name in slots if name in cuboid]
    values = {"count": "count(*)", "sum(price)": "coalesce(sum(price), 0)"}
    for plane in values.keys() & cuboid:
        columns = ", ".join([*(slots[key] for key in keys), values[plane]])
        found = duckdb.from_arrow(TABLE).aggregate(columns).fetchall()
        for *own, value in found:
            inside = np.ones(len(cuboid["count"]), bool)
            for key, slot in zip(keys, own, strict=True):
                inside &= cuboid[key] == slot
            assert cuboid[plane][inside].sum() == pytest.approx(value)


def said(cube, site, *options):
    result = CliRunner().invoke(main, ["export", str(cube), "-o", str(site), *options])
    assert result.exit_code == 0, result.output
    return result


@pytest.mark.parametrize("name", ["both", "tablets", "cuboids"])
def test_one_cuboid_answers_everything_whatever_it_is_made_from(cubes, tmp_path, name):
    result = said(cubes / name, tmp_path, "--compound-mb", "1")
    [cuboid] = shipped(tmp_path)
    assert cuboid.keys() >= {*orders.DIMENSIONS, "m2(price)", "max(price)"}
    assert_equal_sql(cuboid)
    assert "the site answers any number of brushes" in result.stdout
    assert "may be a single row, with its exact measures" in result.stderr
    assert "--tablets" not in result.stderr


def test_stored_cuboids_spare_the_tablets(cubes, tmp_path, monkeypatch):
    cube = Cube.open(cubes / "both")
    get = cube.store.get
    read = []
    monkeypatch.setattr(cube.store, "get", lambda path: read.append(path) or get(path))
    export(cube, tmp_path, compound_mb=1)
    assert {path.split("/")[0] for path in read} & {"indexes", "tablets"} == {"indexes"}


@pytest.mark.parametrize("name", ["both", "tablets"])
def test_a_small_size_buys_smaller_cuboids_and_says_what_is_missing(cubes, tmp_path, name):
    result = said(cubes / name, tmp_path, "--compound-mb", "0.008")
    cuboids = shipped(tmp_path)
    assert len(cuboids) > 1 and size(cuboids) <= 8000
    for cuboid in cuboids:
        assert_equal_sql(cuboid)
    assert "% of charts under" in result.stdout
    assert "A larger --compound-mb" in result.stderr and "only if every chart" in result.stderr


def test_an_estimate_that_is_too_low_never_passes_the_size(cubes, tmp_path, monkeypatch):
    monkeypatch.setattr("tilecube.aggregate.cuboids.sizes._growth", lambda *_: 0.25)
    export(cubes / "both", tmp_path, compound_mb=0.008)
    assert 0 < size(shipped(tmp_path)) <= 8000


def test_beside_the_rows_only_cuboids_that_save_work_are_shipped(cubes, tmp_path):
    said(cubes / "both", tmp_path, "--tablets", "--compound-mb", "1")
    [cuboid] = shipped(tmp_path)
    assert_equal_sql(cuboid)
    result = said(cubes / "both", tmp_path, "--tablets", "--compound-mb", "0.008")
    assert not shipped(tmp_path) and "The rest scans the rows." in result.stdout
    assert "rows" in json.loads((tmp_path / "cube.json").read_text())


def test_exporting_without_the_option_takes_the_cuboids_away(cubes, tmp_path):
    export(cubes / "both", tmp_path, compound_mb=1)
    assert list(tmp_path.glob("rows/*"))
    export(cubes / "both", tmp_path)
    assert not shipped(tmp_path) and not list(tmp_path.glob("rows/*"))


def test_what_cannot_be_shipped_is_told(cubes, tmp_path):
    with pytest.raises(InputError, match='"compound_mb": 2}'):
        export(cubes / "neither", tmp_path / "site", compound_mb=2)
    for bad in (-1, float("nan"), float("inf")):
        with pytest.raises(InputError, match="a size in megabytes"):
            export(cubes / "both", tmp_path / "site", compound_mb=bad)
    assert not (tmp_path / "site").exists()
    result = said(cubes / "cuboids", tmp_path / "site", "--compound-mb", "0.001")
    assert "From tiles alone, the site answers one brush" in result.stdout
    assert not shipped(tmp_path / "site")
