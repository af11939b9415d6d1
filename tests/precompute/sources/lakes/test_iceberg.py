import gzip
import json
import shutil
import struct
import uuid
from datetime import date
from pathlib import Path

import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from lakes import Iceberg, rides
from nightly import SPEC, assert_holds, sql
from pyiceberg.manifest import FileFormat
from pyiceberg.transforms import BucketTransform
from pyiceberg.typedef import Record
from tilecube.precompute import build
from tilecube.specs.errors import InputError

ID = {"id": "number"}


@pytest.fixture
def table(tmp_path, monkeypatch):
    """Three files, of which the first holds the ids from 0 and the last those from 2000."""
    monkeypatch.chdir(tmp_path)
    table = Iceberg(tmp_path / "lake", rides(0))
    table.append(rides(1))
    table.append(rides(2))
    return table


def newest_metadata(table):
    return table.local(table.table.metadata_location)


def test_a_catalog(table, monkeypatch):
    source, old = table.configure(monkeypatch), table.version
    table.delete("id < 10")
    assert build(SPEC | {"source": source}, "cube").version == table.version
    assert_holds("cube", table.read())
    assert build(SPEC | {"source": source | {"version": old}}, "cube").files_reused == 2
    assert_holds("cube", table.read(old))
    layer = {"source": source, "x": "km", "y": 0}
    views = [*SPEC["views"], {"type": "canvas", "canvas": "c"}]
    spec = SPEC | {"canvases": {"c": {"layers": [layer]}}, "views": views}
    assert build(spec | {"source": source | {"sql": "FROM source"}}, "other").rows == 170
    for wrong, message in [
        ({"catalog": "lakes", "table": "db.rides"}, 'no catalog "lakes". Did you mean "lake"'),
        ({"catalog": "lake", "table": "db.ride"}, 'no table "db.ride". Did you mean "db.rides"'),
        ({"catalog": "lake", "table": "rides"}, "with its namespace"),
    ]:
        with pytest.raises(InputError, match=message):
            build(SPEC | {"source": {"iceberg": wrong}}, "cube")
    with pytest.raises(InputError, match='either "path" or "iceberg"'):
        build(SPEC | {"source": source | {"path": "lake"}}, "cube")


@pytest.mark.parametrize("delete", [Iceberg.delete_positions, Iceberg.delete_vectors])
def test_only_the_files_that_a_delete_file_names_are_read_again(table, delete):
    build(SPEC, "cube", "lake")
    first, second, _ = table.files()
    delete(table, {first: [0, 59], second: range(5, 50)})
    report = build(SPEC, "cube", "lake")
    assert (report.files_read, report.files_reused, report.rows) == (2, 1, 133)
    assert_holds("cube", table.read())


def test_a_damaged_deletion_vector_is_refused(table, read):
    table.delete_vectors({min(table.files()): [4]})
    (path,) = Path("lake/data").glob("*.puffin")
    path.write_bytes(path.read_bytes().replace(b"\4\0", b"\5\0", 1))
    with pytest.raises(InputError, match="does not match its checksum"):
        read("lake", ID)


@pytest.mark.parametrize("which", ["snap-*.avro", "*-m0.avro"])
def test_a_truncated_manifest_or_list_is_refused(table, read, which):
    for path in Path("lake/metadata").glob(which):
        path.write_bytes(path.read_bytes()[:-40])
    with pytest.raises(InputError, match="truncated or damaged"):
        read("lake", ID)


def test_equality_deletes_take_only_earlier_rows_and_match_nulls(table):
    rows = table.read()
    keys = rides(0)[:30].select(["city", "id"])
    keys = pa.concat_tables([keys[::2], keys.set_column(0, "city", [["Bern"] * len(keys)])])
    assert keys["city"].null_count
    table.delete_equal(keys)
    table.append(rides(0, 20))
    table.rename({"id": "key"})
    kept = "FROM t ANTI JOIN k ON t.id = k.id AND t.city IS NOT DISTINCT FROM k.city"
    ids = [id for (id,) in sql(f"SELECT id {kept}", t=rows, k=keys)]
    assert len(ids) == 165
    rows = rows.filter(pa.compute.field("id").isin(ids))
    expected = pa.concat_tables([rows, rides(0, 20).cast(rows.schema)])
    build(SPEC, "cube", "lake")
    assert_holds("cube", expected)
    table.drop("key")
    build(SPEC, "cube", "lake", full=True)
    assert_holds("cube", expected)


def test_equality_deletes_spare_the_files_that_lie_outside_their_bounds(table):
    build(SPEC, "cube", "lake")
    bounds = {4: struct.pack("<i", 1007)}
    about = {"lower_bounds": bounds, "upper_bounds": bounds, "null_value_counts": {4: 0}}
    table.delete_equal(pa.table({"id": [1007]}), **about)
    report = build(SPEC, "cube", "lake")
    assert (report.files_read, report.rows) == (1, 179)


def test_equality_deletes_keep_to_their_partition_unless_they_have_none(tmp_path, read):
    table = Iceberg(tmp_path / "lake", pa.table({"id": [1, 2] * 2, "k": list("aabb")}), ["k"])
    table.delete_equal(pa.table({"id": [1]}), ["a"])
    table.delete_equal(pa.table({"id": [2]}), spec=0)
    assert read("lake", {"id": "number", "k": "category"}).columns == {"id": [1], "k": ["b"]}


def test_hidden_partitions_that_evolve(table):
    table.table.update_spec().add_field("id", BucketTransform(3), "bucket").commit()
    table.append(rides(3))
    table.table.update_spec().remove_field("bucket").add_identity("city").commit()
    table.append(rides(4))
    build(SPEC, "cube", "lake")
    assert_holds("cube", table.read())


def test_format_version_1_and_uuids(tmp_path, read):
    key = uuid.UUID(int=5)
    rows = pa.table({"id": [1, 2], "key": pa.array([key.bytes, None], pa.uuid())})
    Iceberg(tmp_path / "lake", rows, properties={"format-version": "1"}).delete("id = 2")
    for options in ({}, {"sql": "FROM source"}):
        assert read("lake", {"key": "category"}, **options)["key"] == [str(key)]


def test_format_version_3_gives_old_files_a_new_column_s_default(table, read):
    metadata = json.loads(newest_metadata(table).read_text())
    since = {"id": 5, "name": "since", "type": "date", "required": False}
    metadata["schemas"][-1]["fields"].append(since | {"initial-default": "2024-02-29"})
    metadata |= {"format-version": 3, "last-column-id": 5, "next-row-id": 0}
    newest_metadata(table).write_text(json.dumps(metadata))
    assert read("lake", {"since": "raw"})["since"] == [date(2024, 2, 29)] * 180
    newest_metadata(table).write_text(json.dumps(metadata | {"format-version": 9}))
    with pytest.raises(InputError, match=r"cannot read this Iceberg table .*format.version"):
        read("lake", ID)


def test_files_that_were_taken_over_are_read_by_name_and_partition(tmp_path, read):
    table = Iceberg(tmp_path / "lake", pa.table({"id": [1], "day": [date(2024, 1, 1)]}), ["day"])
    pq.write_table(pa.table({"id": [2]}), path := tmp_path / "old.parquet")
    table.commit(table.entry(str(path), 0, Record(3), file_size_in_bytes=path.stat().st_size))
    with pytest.raises(InputError, match="no field ids, and the table no name mapping"):
        read("lake", ID)
    mapping = {"schema.name-mapping.default": table.table.schema().name_mapping.model_dump_json()}
    table.table.transaction().set_properties(mapping).commit_transaction()
    table.rename({"id": "key"})
    found = read("lake", {"key": "raw", "day": "raw"})
    expected = [(1, date(2024, 1, 1)), (2, date(1970, 1, 4))]
    assert sorted(zip(found["key"], found["day"], strict=True)) == expected


def test_a_file_that_is_listed_twice_counts_twice(table):
    table.commit(table.entry(min(table.files()), 0, Record(), record_count=60))
    assert build(SPEC, "cube", "lake").rows == len(table.read()) == 240


@pytest.mark.parametrize(
    "about, named",
    [
        ({"file_format": FileFormat.ORC}, "ORC"),
        ({"file_format": FileFormat.AVRO}, "AVRO"),
        ({"key_metadata": b"key"}, "encrypted"),
    ],
)
def test_other_kinds_of_file_are_refused_by_name(table, read, about, named):
    table.commit(table.entry(f"{table.path}/data/other", 0, Record(), **about))
    with pytest.raises(InputError, match=f"has {named} files"):
        read("lake", ID)


def test_a_hadoop_table_is_read_past_a_stale_hint(table, read):
    for number, path in enumerate(sorted(Path("lake/metadata").glob("*.metadata.json")), 7):
        path.with_name(f"v{number}.gz.metadata.json").write_bytes(gzip.compress(path.read_bytes()))
        path.unlink()
    Path("lake/metadata/version-hint.text").write_text("9")
    assert len(read("lake", ID)["id"]) == 180
    assert len(read("lake/metadata/v9.gz.metadata.json", ID)["id"]) == 120


def test_a_folder_that_leaves_the_current_metadata_in_doubt(table, read):
    current = newest_metadata(table)
    lost = shutil.copy(current, current.with_name(f"{current.name[:5]}-lost.metadata.json"))
    with pytest.raises(InputError, match=r"only this Iceberg table's catalog knows"):
        read("lake", ID)
    assert len(read(str(current), ID)["id"]) == 180
    table.append(rides(3))
    assert len(read("lake", ID)["id"]) == 240
    lost.unlink()
    table.catalog.drop_table("db.rides")
    Iceberg(table.path, rides(9))
    with pytest.raises(InputError, match=r"only this Iceberg table's catalog knows"):
        read("lake", ID)
