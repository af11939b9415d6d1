"""One entry in a registry is all that a new kind of source or file format takes."""

import gzip
import json
from functools import partial
from pathlib import Path
from typing import get_args

import pyarrow as pa
import pyarrow.parquet as pq
import pytest
import spark
from nightly import SPEC, assert_holds, night
from oddities import Asker
from tilecube.precompute import build
from tilecube.precompute.sources import SourcePart, Table
from tilecube.precompute.sources.formats import registry as formats
from tilecube.precompute.sources.formats.arrow import MemoryReader
from tilecube.precompute.sources.kinds import registry as kinds
from tilecube.precompute.sources.kinds.origins import Location
from tilecube.specs.source import Format
from tilecube.tiles.cube import Cube

DELETED = 5


def log_of(location):
    return Path(location.base, location.path, "_log.json")


def open_logged(location, context):
    """A table whose log lists its live files, with their cities and deleted rows."""

    def read(name, deleted):
        stored = pq.read_table(log_of(location).with_name(name))
        return [MemoryReader(stored.slice(deleted).rename_columns({"price": "fare"}), name)]

    parts = [
        SourcePart(name, f"less-{deleted}", partial(read, name, deleted), {"city": city})
        for name, city, deleted in json.loads(log_of(location).read_text())
    ]
    return Table(location.path, parts, context.source, context.strict)


@pytest.fixture
def live_rows(tmp_path, monkeypatch):
    """Writes the table `lake`, in which one file is superseded, and enters its kind."""
    kind = kinds.SourceKind(
        lambda at: isinstance(at, Location) and log_of(at).exists(), open_logged
    )
    monkeypatch.setattr(kinds, "KINDS", {"logged": kind, **kinds.KINDS})
    monkeypatch.chdir(tmp_path)
    Path("lake").mkdir()
    stored = [night(number, 50).drop_columns("city") for number in range(3)]
    for number, rows in enumerate(stored):
        pq.write_table(rows.rename_columns({"fare": "price"}), f"lake/{number}.parquet")
    log = [["1.parquet", "Oslo", 0], ["2.parquet", "Lima", DELETED]]
    Path("lake/_log.json").write_text(json.dumps(log))
    live = pa.concat_tables([stored[1], stored[2].slice(DELETED)])
    return live.append_column("city", [["Oslo"] * 50 + ["Lima"] * (50 - DELETED)])


@pytest.fixture(params=["local", "spark"])
def engine(request):
    return spark.cluster() if request.param == "spark" else "local"


def test_a_new_kind_serves_as_data_and_is_refreshed_by_part(live_rows, engine):
    build(SPEC, "cube", "lake", engine=engine)
    assert_holds("cube", live_rows)
    Path("lake/_log.json").write_text('[["1.parquet", "Oslo", 0], ["2.parquet", "Lima", 6]]')
    report = build(SPEC, "cube", "lake", engine=engine)
    assert (report.files_read, report.files_reused, report.rows_read) == (1, 1, 44)


def test_a_new_kind_serves_in_sql_and_in_a_layer(live_rows, engine):
    source = {"sql": "SELECT * FROM rides", "tables": {"rides": "lake"}}
    layer = {"source": {"path": "lake"}, "x": "km", "y": 0, "tooltip": ["km"]}
    views = [*SPEC["views"], {"type": "canvas", "canvas": "c"}]
    spec = SPEC | {"source": source, "canvases": {"c": {"layers": [layer]}}, "views": views}
    build(spec, "cube", engine=engine)
    assert_holds("cube", live_rows)
    shown = Asker(Path("cube")).ask("objects", canvas="c", layer=0)["columns"]
    assert sorted(shown["km"]) == pytest.approx(sorted(live_rows["km"].to_pylist()))


def test_a_layer_s_query_can_be_filtered_by_a_column_that_it_does_not_show(live_rows, engine):
    layer = {"source": {"sql": "SELECT * FROM source"}, "x": "km", "y": 0}
    layer["jumps"] = [{"to": "c", "filter": {"fare": "km"}}]
    views = [*SPEC["views"], {"type": "canvas", "canvas": "c"}]
    build(
        SPEC | {"canvases": {"c": {"layers": [layer]}}, "views": views},
        "cube",
        "lake",
        engine=engine,
    )
    assert Cube.open("cube").manifest.canvases["c"]["layers"][0]["filters"] == ["fare"]


def test_a_new_format_is_told_by_its_first_bytes_even_when_compressed(read, write, monkeypatch):
    def open_digits(file, source):
        return MemoryReader(pa.table({"n": list(file.start(100)[4:])}), file.name)

    monkeypatch.setitem(
        formats.FORMATS, "digits", formats.FileFormat("Digits", open_digits, b"DIGI")
    )
    assert read(write("a.csv", gzip.compress(b"DIGI\1\2")), {"n": "number"})["n"] == [1, 2]


def test_the_spec_offers_every_format():
    assert list(formats.FORMATS) == list(get_args(Format))
