"""Parquet that Spark wrote: a `timestamp` is an instant in UTC, and a `timestamp_ntz` is not."""

import shutil
from collections import Counter
from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from answers import records
from spark import cluster
from tilecube.precompute import build
from tilecube.precompute.refresh import refresh
from tilecube.precompute.sources.formats import parquet
from tilecube.precompute.sources.sql import duckdb_instants
from tilecube.tiles.cube import Cube

ZONE = "America/New_York"
HOUR = {"type": "time", "unit": "hour_of_day", "timezone": ZONE}
# These hold the start of summer time in New York.
TIMES = [datetime(2024, 3, 9, 16, 30, tzinfo=UTC) + timedelta(minutes=7 * i) for i in range(300)]
AS_WRITTEN = Counter(time.hour for time in TIMES)
IN_NEW_YORK = Counter(time.astimezone(ZoneInfo(ZONE)).hour for time in TIMES)
COLUMNS = {"at": "at", "wall": "wall", "start": "trip.leg.start", "clock": "trip.clock"}
SPEC = {"dimensions": {name: HOUR | {"column": column} for name, column in COLUMNS.items()}}
ONLY_AT = {"dimensions": {"at": HOUR}}


@pytest.fixture(scope="module")
def written(tmp_path_factory):
    folder = tmp_path_factory.mktemp("instants") / "written"
    at = f"timestamp_seconds({TIMES[0].timestamp():.0f} + 420 * id)"
    rows = cluster().session.range(len(TIMES), numPartitions=1).selectExpr("id", f"{at} AS at")
    rows.selectExpr("*", "CAST(at AS timestamp_ntz) AS wall").selectExpr(
        "*",
        "named_struct('leg', named_struct('start', at), 'clock', wall) AS trip",
        "array(named_struct('at', at, 'wall', wall)) AS stops",
        "map('first', at) AS named",
    ).write.parquet(str(folder))
    (file,) = folder.glob("*.parquet")
    assert pq.read_metadata(file).schema.column(1).physical_type == "INT96"
    return file


def hours(cube, name):
    return {row[name]: row["count"] for row in records(cube, [name], "count") if row["count"]}


def test_files_give_the_hours_that_the_dataframe_does(written, tmp_path):
    frame = cluster().session.read.parquet(str(written))
    for way, data in {"files": written, "frame": frame}.items():
        build(SPEC, cube := tmp_path / way, data)
        assert hours(cube, "at") == hours(cube, "start") == IN_NEW_YORK != AS_WRITTEN
        assert hours(cube, "wall") == hours(cube, "clock") == AS_WRITTEN


@pytest.mark.parametrize("engine", ["local", "spark"])
def test_a_query_sees_instants_at_any_depth(written, tmp_path, engine):
    cluster()
    first = {"local": 1, "spark": 0}[engine]
    listed = f"stops[{first}].at AS listed, stops[{first}].wall AS plain, named['first'] AS mapped"
    more = dict.fromkeys(("listed", "plain", "mapped"), HOUR)
    source = {"path": str(written), "sql": f"SELECT *, {listed} FROM source"}
    spec = {"source": source, "dimensions": SPEC["dimensions"] | more}
    build(spec, cube := tmp_path / "cube", engine=engine)
    for name in ("at", "start", "listed", "mapped"):
        assert hours(cube, name) == IN_NEW_YORK, name
    for name in ("wall", "clock", "plain"):
        assert hours(cube, name) == AS_WRITTEN, name


@pytest.mark.parametrize("engine", ["local", "spark"])
def test_a_query_whose_files_we_read_for_it(written, tmp_path, engine):
    shutil.copy(written, (data := folder(tmp_path / "data")) / "a.parquet")
    (data / "b.csv").write_text("id\n-1\n")
    source = {"path": str(data), "sql": "SELECT * FROM source WHERE id >= 0"}
    build(SPEC | {"source": source}, cube := tmp_path / "cube", engine=engine)
    assert hours(cube, "at") == hours(cube, "start") == IN_NEW_YORK
    assert hours(cube, "wall") == AS_WRITTEN


def test_the_times_in_a_list_are_shown_with_their_zone(written, tmp_path):
    build({"dimensions": {"named": {"type": "category"}}}, tmp_path / "cube", written)
    assert "+00:00" in records(tmp_path / "cube", ["named"], "count")[0]["named"]


@pytest.mark.parametrize("schema", [None, "{", '{"type": "struct", "fields": [1]}'])
def test_int96_without_a_schema_from_spark_is_as_written_and_says_so(tmp_path, schema):
    table = pa.table({"at": pa.array(TIMES).cast(pa.timestamp("us"))})
    table = table.replace_schema_metadata(
        schema and {"org.apache.spark.sql.parquet.row.metadata": schema}
    )
    pq.write_table(table, data := tmp_path / "a.parquet", use_deprecated_int96_timestamps=True)
    report = build(ONLY_AT, tmp_path / "cube", data)
    assert hours(tmp_path / "cube", "at") == AS_WRITTEN
    assert any("INT96" in note and "as written" in note for note in report.notes)


def folder(path):
    path.mkdir()
    return path


@pytest.fixture
def data(written, tmp_path):
    """One file of Spark's, and one whose times have their zone."""
    shutil.copy(written, (data := folder(tmp_path / "data")) / "spark.parquet")
    pq.write_table(pa.table({"id": range(len(TIMES)), "at": TIMES}), data / "zoned.parquet")
    return data


def build_at_revision_0(*arguments):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(refresh, "REVISION", 0)
        for module in (parquet, duckdb_instants):
            patch.setattr(module, "spark_instants", lambda footer: None)
        return build(*arguments)


def test_only_the_files_that_were_misread_are_read_again(data, tmp_path, monkeypatch):
    build_at_revision_0(ONLY_AT, cube := tmp_path / "cube", data)
    assert hours(cube, "at") == AS_WRITTEN + IN_NEW_YORK
    report = build(ONLY_AT, cube, data)
    assert (report.files_read, report.files_reused, report.warnings) == (1, 1, [])
    assert hours(cube, "at") == IN_NEW_YORK + IN_NEW_YORK
    monkeypatch.setattr(parquet, "_open", None)
    assert not build(ONLY_AT, cube, data).changed, "and no footer is opened again"


@pytest.mark.parametrize("unharmed", [HOUR | {"column": "wall"}, HOUR | {"timezone": None}])
def test_files_that_were_binned_rightly_are_kept(written, tmp_path, unharmed):
    shutil.copy(written, (data := folder(tmp_path / "data")) / "a.parquet")
    spec = {"dimensions": {"at": unharmed}}
    build_at_revision_0(spec, cube := tmp_path / "cube", data)
    assert not build(spec, cube, data).changed
    shutil.copy(written, data / "b.parquet")
    report = build(spec, cube, data)
    assert (report.files_read, report.files_reused, report.warnings) == (1, 1, [])
    assert hours(cube, "at") == AS_WRITTEN + AS_WRITTEN


def test_a_kept_column_takes_its_zone_in_every_tablet(data, tmp_path):
    spec = {"dimensions": {"id": {"type": "number"}}, "details": ["at"]}
    build_at_revision_0(spec, cube := tmp_path / "cube", data)
    assert build(spec, cube, data).files_read == 2
    assert Cube.open(cube).ledger.settled["raw"] == {"at": "timestamp[us, tz=UTC]"}


def test_a_category_of_instants_loses_its_old_labels(written, tmp_path):
    spec = {"dimensions": {"at": {"type": "category"}}}
    build_at_revision_0(spec, cube := tmp_path / "cube", written)
    build(spec, cube, written)
    labels = Cube.open(cube).manifest.dimensions["at"].coded
    assert labels and all(label.endswith("Z") for label in labels)


def test_a_query_runs_again_only_if_its_input_was_misread(data, tmp_path):
    spec = ONLY_AT | {"source": {"sql": "SELECT * FROM source"}}
    for name, misread in {"spark": True, "zoned": False}.items():
        build_at_revision_0(spec, cube := tmp_path / name, data / f"{name}.parquet")
        assert hours(cube, "at") == (AS_WRITTEN if misread else IN_NEW_YORK)
        assert build(spec, cube, data / f"{name}.parquet").changed == misread
        assert hours(cube, "at") == IN_NEW_YORK


def test_a_layer_reads_its_own_source_again(data, tmp_path):
    source = {"path": str(data / "spark.parquet")}
    layer = {"source": source, "x": "id", "y": "id", "tooltip": ["at"]}
    spec = ONLY_AT | {"canvases": {"all": {"layers": [layer]}}}
    spec["views"] = [{"type": "canvas", "canvas": "all"}]
    build_at_revision_0(spec, cube := tmp_path / "cube", data / "zoned.parquet")
    report = build(spec, cube, data / "zoned.parquet")
    assert report.changed and report.files_read == 0
    (index,) = Cube.open(cube).ledger.indexes.values()
    stored = pa.ipc.open_file(cube / index.segments[0].rows.path).schema
    assert [kind.tz for kind in stored.types if pa.types.is_timestamp(kind)] == ["UTC"]


def test_tablets_of_an_interrupted_build_are_not_resumed(data, tmp_path, monkeypatch):
    with monkeypatch.context() as patch, pytest.raises(TypeError):
        patch.setattr(refresh, "assemble", None)
        build_at_revision_0(ONLY_AT, tmp_path / "cube", data)
    assert list((tmp_path / "cube/receipts").iterdir())
    build(ONLY_AT, tmp_path / "cube", data)
    assert hours(tmp_path / "cube", "at") == IN_NEW_YORK + IN_NEW_YORK
