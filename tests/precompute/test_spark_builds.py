"""Spark builds the cube that threads build, from files, DataFrames, tables and queries."""

import json
import zipfile
from datetime import UTC, date, datetime, timedelta
from decimal import Decimal

import numpy as np
import orders
import pyarrow as pa
import pyarrow.csv
import pyarrow.parquet as pq
import pytest
from nightly import SPEC, assert_cells, assert_holds, night, sql, write_nights
from s3 import Bucket, s3_server
from spark import cluster
from tilecube.aggregate.queries import Query
from tilecube.aggregate.verify import verify
from tilecube.precompute import build
from tilecube.precompute.examples import example
from tilecube.specs.errors import InputError
from tilecube.tiles.cube import Cube


@pytest.fixture
def session():
    return cluster().session


def assert_same(location, reference):
    cube, other = Cube.open(location), Cube.open(reference)
    assert verify(location).problems == []
    assert cube.manifest.dimensions == other.manifest.dimensions
    for stored, theirs in zip(cube.manifest.tiles, other.manifest.tiles, strict=True):
        wanted = other.load(theirs, theirs.planes).planes
        for name, plane in cube.load(stored, stored.planes).planes.items():
            rounding = 1e-9 if name.startswith("sum") else 0
            np.testing.assert_allclose(plane, wanted[name], rtol=rounding, err_msg=name)


def three_ways(spec, rows, folder, session):
    """Gives the cube that was built from a DataFrame, once all three are known to be equal."""
    (data := folder / "data").mkdir()
    for index, batch in enumerate(rows.to_batches(len(rows) // 3 + 1)):
        pq.write_table(pa.table(batch), data / f"{index}.parquet")
    build(spec, folder / "local", data)
    assert build(spec, folder / "files", data, engine="spark").rows_read == len(rows)
    assert build(spec, folder / "frame", session.read.parquet(str(data))).rows_read == len(rows)
    assert_same(folder / "files", folder / "local")
    assert_same(folder / "frame", folder / "local")
    return folder / "frame"


def cells(cube, by, measure):
    values = ["count", *(f"{part}({measure})" for part in ("sum", "min", "max"))]
    return Query(cube, by, values, None).answer().records()


def test_flights(session, tmp_path):
    path, archive = example("flights")
    with zipfile.ZipFile(archive) as packed, packed.open("flights.csv") as file:
        flights = pyarrow.csv.read_csv(file).combine_chunks()
    spec = json.loads(path.read_text())
    spec |= {"views": [view for view in spec["views"] if "tab" not in view], "details": []}
    spec["dimensions"]["distance"] = {"type": "number"}
    spec["views"] += [{"id": v, "x": "origin", "value": f"{v}(arrival)"} for v in ("min", "max")]
    cube = three_ways(spec, flights, tmp_path, session)
    expected = sql(
        "SELECT carrier, hour(timezone('America/New_York', time_hour)), count(*), sum(arr_delay), "
        "min(arr_delay), max(arr_delay) FROM flights GROUP BY ALL",
        flights=flights,
    )
    assert_cells(cells(cube, "carrier,hour", "arrival"), expected)


def test_awkward_types(session, tmp_path):
    random, rows = np.random.default_rng(0), 3000

    def column(values, kind=None):
        return pa.array([None if random.random() < 0.1 else v for v in values], kind)

    # These days hold the start of summer time in New York.
    times = [
        datetime(2024, 3, 8) + timedelta(minutes=int(m)) for m in random.integers(7000, size=rows)
    ]
    cents = random.integers(-300, 300, rows).tolist()
    table = pa.table(
        {
            "instant": column([t.replace(tzinfo=UTC) for t in times], pa.timestamp("us", "UTC")),
            "wall": column(times, pa.timestamp("us")),
            "day": column([date(1969, 12, 25) + timedelta(c % 20) for c in cents]),
            "price": column([Decimal(c) / 100 for c in cents], pa.decimal128(9, 2)),
            "wide": column([round(Decimal(c) / 7, 18) for c in cents], pa.decimal128(38, 18)),
            "ratio": column([c / 100 if c % 9 else float("nan") for c in cents], pa.float32()),
            "flag": column([c > 0 for c in cents]),
            "odd `name`.x": column([["", "é", "a b"][c % 3] for c in cents]),
            "trip": column([{"stops": c % 5} for c in cents]),
            "text": column([f"{c}.5" for c in cents]),
            "nothing": pa.nulls(rows, pa.float64()),
        }
    )  # fmt: skip
    hour = {"type": "time", "unit": "hour_of_day"}
    dimensions = {
        "local": hour | {"column": "instant", "timezone": "America/New_York"},
        "instant": hour,
        "wall": hour,
        "day": {"type": "time"},
        "price": {"type": "number", "domain": [-3, 3], "bins": 60},
        "ratio": {"type": "number", "domain": [-3, 3], "bins": 60},
        "flag": {"type": "category"},
        "odd": {"type": "category", "column": "odd `name`.x"},
        "stops": {"type": "category", "column": "trip.stops"},
        "text": {"type": "number"},
        "nothing": {"type": "number"},
    }
    views = [{"x": name} for name in dimensions]
    views += [{"id": v, "x": "flag", "value": f"{v}(wide)"} for v in ("sum", "min", "max")]
    spec = {"dimensions": dimensions, "measures": {"wide": {}, "price": {}}, "views": views}
    session.conf.set("spark.sql.session.timeZone", "Asia/Kolkata")
    try:
        cube = three_ways(spec | {"extra_columns": ["price", "instant"]}, table, tmp_path, session)
    finally:
        session.conf.set("spark.sql.session.timeZone", "UTC")
    keys = {
        "local,instant,wall": "hour(timezone('America/New_York', instant)), hour(instant), hour(wall)",  # noqa: E501
        "price,stops": "(floor(price * 10) / 10)::DOUBLE, trip.stops::TEXT",
    }
    for by, key in keys.items():
        values = "count(*), sum(price)::DOUBLE, min(price)::DOUBLE, max(price)::DOUBLE"
        expected = sql(f"SELECT {key}, {values} FROM t GROUP BY ALL", t=table)
        assert_cells(cells(cube, by, "price"), expected)


def test_a_refresh_on_spark_goes_on_from_a_local_build(session, tmp_path):
    data, cube = tmp_path / "data", tmp_path / "cube"
    write_nights(data, [0])
    kept = write_nights(data, [1, 2])
    build(SPEC, cube, data)
    (data / "000.parquet").unlink()
    added, seen = write_nights(data, [3]), {}

    def progress(stage, total):
        return seen.setdefault(stage, []).append

    report = build(SPEC, cube, data, engine="spark", progress=progress)
    assert (report.files_read, report.files_reused, report.files_removed) == (1, 2, 1)
    assert sum(seen["Binning rows"]) == 2000
    assert_holds(cube, pa.concat_tables([kept, added]))
    assert session.range(3).count() == 3, "a session that was running is left running"


def test_a_source_and_a_cube_in_s3(session):
    with s3_server() as endpoint:
        bucket = Bucket.create(endpoint)
        for number in (0, 1):
            bucket.write(f"in/{number}.parquet", night(number))
        build(SPEC, bucket.uri("cube"), bucket.uri("in"), engine="spark")
        assert_holds(bucket.uri("cube"), pa.concat_tables([night(0), night(1)]))
        scan = Query(bucket.uri("cube"), (), "count", None, "scan", cluster())
        assert scan.answer().records() == [{"count": 4000}]


def test_a_catalog_table_is_read_only_in_the_columns_that_are_needed(session, tmp_path):
    rows = write_nights(tmp_path / "data", [0, 1])
    frame = session.read.parquet(str(tmp_path / "data")).repartition(10, "city")
    frame.selectExpr("*", "raise_error('not needed') AS trap").createOrReplaceTempView("rides")
    build(SPEC | {"source": {"table": "rides"}}, tmp_path / "cube", engine="spark")
    assert_holds(tmp_path / "cube", rows)


def test_sql_joins_parquet_with_csv(session, tmp_path):
    nights = [write_nights(tmp_path / f"rides [all]/rate={n + 1}", [n]) for n in (0, 1)]
    (tmp_path / "names.csv").write_text("code;name\nOslo;Norway\nLima;Peru\n")
    text = (
        "SELECT km, name AS city, fare * rate AS fare "
        "FROM source LEFT JOIN names ON city = code WHERE km >= 2;"
    )
    source = {"path": str(tmp_path / "rides [all]"), "sql": text}
    spec = SPEC | {"source": source | {"tables": {"names": str(tmp_path / "names.csv")}}}
    session.range(7).createOrReplaceTempView("source")
    build(spec, tmp_path / "cube", engine="spark")
    rides = pa.concat_tables(
        t.append_column("rate", [[n + 1] * 2000]) for n, t in enumerate(nights)
    )
    names = pa.table({"code": ["Oslo", "Lima"], "name": ["Norway", "Peru"]})
    columns = zip(*sql(text, source=rides, names=names), strict=True)
    assert_holds(tmp_path / "cube", pa.table(list(map(list, columns)), ["km", "city", "fare"]))
    assert session.table("source").count() == 7 and not session.catalog.tableExists("names")
    assert not build(spec, tmp_path / "cube", engine="spark").changed


def test_data_in_memory(session, tmp_path, caplog):
    build(SPEC, tmp_path / "plain", night(0).to_reader(), engine="spark")
    assert "binned here" in caplog.text
    assert_holds(tmp_path / "plain", night(0))
    spec = SPEC | {"source": {"sql": "SELECT * FROM source WHERE `km` < 5"}}
    build(spec, tmp_path / "queried", night(0), engine="spark")
    assert_holds(tmp_path / "queried", night(0).filter(night(0)["km"].to_numpy() < 5))


@pytest.mark.parametrize(
    ("source", "message"),
    [
        ({"table": "nowhere"}, r"source\.table: .*nowhere"),
        ({"sql": "SELECT nope FROM range(3)"}, r"source\.sql: .*nope"),
        ({"sql": "DROP VIEW precious"}, "must be one SELECT statement"),
        ({"sql": "SELECT 1 km, 2 fare, 'a' citty"}, 'no column "city".*Did you mean "citty"'),
        ({"sql": "SELECT 1 km, 2 fare, 'a' city, 'b' city"}, "more than one column"),
        ({"sql": "SELECT 1 km, 2 fare, make_interval(1) city"}, "interval, which Arrow cannot"),
        ({"sql": "SELECT current_date km, 2 fare, 'a' city"}, "not numbers"),
        ({"sql": "SELECT 1 km, 2 fare, 'a' city FROM range(0)"}, "has no rows"),
        ({"sql": "SELECT 1 km, 2 fare, 1 / id city FROM range(1)"}, "DIVIDE_BY_ZERO"),
    ],
)
def test_a_mistake_in_the_source_is_one_line(session, tmp_path, source, message):
    session.range(1).createOrReplaceTempView("precious")
    with pytest.raises(InputError, match=message) as failure:
        build(SPEC | {"source": source}, tmp_path / "cube", engine="spark")
    assert "\n" not in str(failure.value) and "org.apache" not in str(failure.value)
    assert session.catalog.tableExists("precious")


def test_cuboids_are_those_that_threads_make(session, tmp_path, monkeypatch):
    monkeypatch.setattr("tilecube.aggregate.cuboids.choice.FEW_ROWS", 100)
    monkeypatch.setattr("tilecube.aggregate.cuboids.choice._FIXED_NANOSECONDS", 0)
    (data := tmp_path / "data").mkdir()
    spec = {"dimensions": orders.DIMENSIONS | {"lon": {"column": "size", "type": "longitude"}}}
    spec |= {"budget": {"pyramids_mb": 0}}
    for nights in (range(3), [3]):
        for seed in nights:
            pq.write_table(orders.table(2000, seed), data / f"{seed}.parquet")
        for engine in ("local", "spark"):
            assert build(spec, tmp_path / engine, data, engine=engine).compound["bytes"]
        assert (
            Cube.open(tmp_path / "spark").ledger.cuboids
            == Cube.open(tmp_path / "local").ledger.cuboids
        )
    assert verify(tmp_path / "spark").problems == []
