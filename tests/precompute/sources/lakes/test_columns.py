"""Files are read by the table's present schema, whichever they were written under."""

from datetime import UTC, date, datetime
from decimal import Decimal

import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from lakes import Delta, Iceberg, rides
from nightly import SPEC
from pyiceberg.types import DecimalType, DoubleType, LongType
from tilecube.precompute import build
from tilecube.precompute.sources.formats import parquet, readers
from tilecube.specs.errors import InputError
from tilecube.tiles.cube import Cube

NOON = datetime(2024, 3, 1, 12, 30, 0, 5)
NESTED = pa.table(
    {
        "id": [1, 2],
        "price": [Decimal("0.10"), Decimal("0.20")],
        "car": [{"make": "Saab", "seats": 4}, None],
        "stops": [[{"name": "Ås"}, {"name": "Moss"}], []],
        "tags": pa.array([[("a", {"n": 1})], []], pa.map_("string", pa.struct({"n": "int64"}))),
    }
)


def by_id(result, column):
    return [value for _, value in sorted(zip(result["id"], result[column], strict=True))]


def test_partition_values_keep_their_types_and_their_text(create, read):
    shops = ["007", "7", None, "a b/%41=é+:", "1,5"]
    values = {
        "shop": shops,
        "day": [date(2024, 1, 2), None, date(1969, 12, 31), date(2024, 1, 2), date(2024, 1, 2)],
        "at": pa.array([NOON] * 4 + [None], pa.timestamp("us", "UTC")),
        "rate": [Decimal("1.250")] * 4 + [None],
        "open": [True, False, None, True, True],
    }
    create(pa.table({"id": range(5), **values}), list(values))
    roles = {"id": "number", "shop": "category", "day": "time", "at": "time", "rate": "number"}
    found = read("lake", roles | {"open": "raw"})
    assert by_id(found, "shop") == shops
    assert [day and day.date() for day in by_id(found, "day")] == values["day"]
    assert by_id(found, "at") == [NOON.replace(tzinfo=UTC)] * 4 + [None]
    assert by_id(found, "rate") == [1.25] * 4 + [None]
    assert by_id(found, "open") == values["open"]
    assert sorted(read("lake", {"shop": "raw"})["shop"], key=str) == sorted(shops, key=str)
    assert by_id(read("lake", {"id": "raw", "shop": "raw"}, sql="FROM source"), "shop") == shops


def test_members_of_nested_columns_follow_their_renames(create, read):
    table = create(NESTED)
    if isinstance(table, Iceberg):
        with table.table.update_schema() as update:
            update.rename_column("car.make", "brand").add_column(("car", "age"), LongType())
            update.rename_column("stops.name", "town")
    else:

        def change(fields):
            car, stop = fields[2]["type"]["fields"], fields[3]["type"]["elementType"]["fields"]
            car[0]["name"], stop[0]["name"] = "brand", "town"
            mapping = {"delta.columnMapping.id": 99, "delta.columnMapping.physicalName": "col-99"}
            car.append({"name": "age", "type": "long", "nullable": True, "metadata": mapping})
            return fields

        table.alter(change)
    wanted = {"car.brand": "category", "car.age": "number", "stops": "raw", "tags": "category"}
    assert read("lake", wanted).columns == {
        "car.brand": ["Saab", None],
        "car.age": [None, None],
        "stops": ['[{"town": "Ås"}, {"town": "Moss"}]', "[]"],
        "tags": ['[["a", {"n": 1}]]', "[]"],
    }
    sql = "SELECT concat_ws(' ', car IS NULL, car.brand, stops[2].town, price * 3) AS t FROM source"
    assert read("lake", {"t": "raw"}, sql=sql)["t"] == ["false Saab Moss 0.30", "true 0.60"]


def test_a_list_or_a_map_that_is_null_stays_so(tmp_path, read):
    Delta(tmp_path / "lake", NESTED.take([0, None]), mapping="name")
    found = read("lake", {"stops": "raw", "tags": "raw"})
    assert found["stops"][1] is found["tags"][1] is None and "Moss" in found["stops"][0]


def test_widened_columns(create, read):
    narrow = {"id": pa.array([1], pa.int32()), "share": pa.array([0.1], pa.float32())}
    table = create(pa.table(narrow | {"price": [Decimal("1.5")]}))
    table.widen("id")
    if isinstance(table, Iceberg):
        with table.table.update_schema() as update:
            update.update_column("share", DoubleType()).update_column("price", DecimalType(9, 1))
    else:
        table.retype("share", "double")
        table.retype("price", "decimal(9,1)")
    table.append(pa.table({"id": [2**40], "share": [0.1], "price": [Decimal("12345.5")]}))
    shares = table.read().sort_by("id")["share"].to_pylist()
    if isinstance(table, Delta):
        table.require("typeWidening")
    found = read("lake", {"id": "raw", "share": "raw", "price": "number"})
    assert sorted(found["id"]) == [1, 2**40] and found.types["id"] == {pa.int64()}
    assert by_id(found, "share") == shares
    assert by_id(found, "price") == [1.5, 12345.5]


def test_deleted_rows_across_batches_and_splits(create, read, monkeypatch):
    rows = pa.table({"id": range(100), "text": [*map(str, range(98)), "dead", "bad"]})
    table = create(rows)
    (name,) = table.files()
    stored = pq.read_table(table.local(name), partitioning=None)
    pq.write_table(stored, table.local(name), row_group_size=10)
    gone = {0, 6, 7, 19, *range(20, 40), 41, 98}
    table.mask(name, gone)
    monkeypatch.setattr(readers, "SPLIT_ROWS", 20)
    monkeypatch.setattr(parquet, "BATCH_ROWS", 7)
    found = read("lake", {"id": "number", "text": "number"})
    assert found["id"] == [each for each in range(100) if each not in gone]
    assert [split.rows for split in found.splits] == [16, 19, 20, 19]
    assert "row 100" in found.warnings and "dead" not in found.warnings


def test_a_label_whose_rows_are_all_deleted_gets_no_bin(create):
    table = create(rides(0, 3).set_column(1, "city", [["Oslo", "Atlantis", "Oslo"]]))
    table.mask(*table.files(), [1])
    build(SPEC, "cube", "lake")
    assert "Atlantis" not in repr(Cube.open("cube").manifest.dimensions["city"])


def test_a_file_that_does_not_fit_its_column_is_refused(tmp_path, read):
    Delta(tmp_path / "lake", rides(0)).retype("city", "long")
    with pytest.raises(InputError, match=r'"city" holds string, .* as the table.s int64'):
        read("lake", {"city": "number"})
