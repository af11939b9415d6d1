import json
from datetime import UTC, datetime
from pathlib import Path

import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from deltalake import Field, Schema, convert_to_deltalake
from lakes import Delta, rides
from tilecube.specs.errors import InputError

ID = {"id": "number"}


@pytest.fixture
def table(tmp_path):
    return Delta(tmp_path / "lake", rides(0))


def test_a_log_that_starts_at_a_checkpoint(table, read):
    table.delete("id < 10")
    table.mask(*table.files(), [0], inline=True)
    table.tidy()
    table.append(rides(1, 1))
    for log in sorted(Path(table.path, "_delta_log").glob("*.json"))[:-1]:
        log.unlink()
    live = sorted(table.read()["id"].to_pylist())
    assert sorted(read("lake", ID)["id"]) == live == [*range(11, 60), 1000]
    with pytest.raises(InputError, match=r"source\.version: lake at version 0"):
        read("lake", ID, version=0)


def test_deletion_vectors_in_partitions_with_escaped_names(tmp_path, read):
    table = Delta(tmp_path / "lake", pa.table({"id": range(4), "k": ["a b%20/é"] * 4}), ["k"])
    table.mask(*table.files(), [1, 3], prefix="ab")
    assert read("lake", ID)["id"] == table.read()["id"].to_pylist() == [0, 2]
    next(Path(table.path).glob("ab/deletion_vector_*")).unlink()
    with pytest.raises(InputError, match="deletion_vector_"):
        read("lake", ID)


def test_columns_are_mapped_by_id_whatever_a_file_calls_them(tmp_path, read):
    table = Delta(tmp_path / "lake", rides(0, 2), mapping="id")
    stored = pq.read_table(path := table.local(*table.files()))
    fields = [field.with_name(f"c{i}") for i, field in enumerate(stored.schema)]
    pq.write_table(pa.table(stored.columns, pa.schema(fields)), path)
    assert read("lake", ID)["id"] == [0, 1]


def test_a_renamed_partition_column(tmp_path, read):
    table = Delta(tmp_path / "lake", pa.table({"id": [1], "k": ["x"]}), ["k"], mapping="name")
    table.rename({"k": "key"})
    assert read("lake", {"key": "category"})["key"] == ["x"]


def test_int96_times_are_instants_because_the_log_says_so(tmp_path, read):
    at = datetime(2024, 3, 1, 16, 30, tzinfo=UTC)
    table = Delta(tmp_path / "lake", pa.table({"at": [at]}))
    options = {"use_deprecated_int96_timestamps": True, "store_schema": False}
    pq.write_table(pa.table({"AT": [at]}), table.local(*table.files()), **options)
    assert read("lake", {"at": "time"})["at"] == [at]


def test_a_converted_folder_takes_its_partition_values_from_the_log(tmp_path, read):
    (tmp_path / "lake/k=7").mkdir(parents=True)
    pq.write_table(pa.table({"id": [1]}), tmp_path / "lake/k=7/a.parquet")
    convert_to_deltalake(
        tmp_path / "lake", partition_by=Schema([Field("k", "long")]), partition_strategy="hive"
    )
    assert read("lake", {"id": "raw", "k": "raw"}).columns == {"id": [1], "k": [7]}


def test_a_shallow_clone_reads_its_files_where_they_are(table, tmp_path, read):
    clone = Delta(tmp_path / "clone", rides(1, 1))
    path = table.local(*table.files())
    about = {"partitionValues": {}, "modificationTime": 1, "dataChange": True}
    about |= {"size": path.stat().st_size, "stats": json.dumps({"numRecords": 60})}
    clone.commit({"add": {"path": path.as_uri(), **about}})
    clone.mask(path.as_uri(), range(2, 60))
    assert sorted(read("clone", ID)["id"]) == [0, 1, 1000]


def test_a_variant_column_is_refused_and_the_rest_is_read(table, read):
    table.require("variantType")
    variant = {"name": "extra", "type": "variant", "nullable": True, "metadata": {}}
    table.alter(lambda fields: [*fields, variant])
    assert 'column "extra" of lake is left out' in read("lake", ID).notes
    with pytest.raises(InputError, match='"extra" in lake holds variants'):
        read("lake", {"extra": "category"})


@pytest.mark.parametrize("feature", ["catalogManaged", "somethingNew"])
def test_an_unknown_reader_feature_is_refused_by_name(table, read, feature):
    table.require(feature)
    with pytest.raises(InputError, match=f"(?i){feature[:7]}.?{feature[7:]}"):
        read("lake", ID)


def test_a_damaged_log_is_refused(table, read):
    table.append(rides(1))
    table.append(rides(2))
    first, second, _ = sorted(Path(table.path, "_delta_log").glob("*.json"))
    for damage in (lambda: second.write_text('{"add": {"pa'), second.unlink, first.unlink):
        damage()
        with pytest.raises(InputError, match="lake: cannot read this Delta table"):
            read("lake", ID)
