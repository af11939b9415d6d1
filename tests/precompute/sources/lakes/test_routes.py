"""However a table's files are named, none that is dead is counted."""

import json
import os
import shutil
import sys
from pathlib import Path

import pyarrow.csv
import pyarrow.parquet as pq
import pytest
from click.testing import CliRunner
from lakes import Delta, Iceberg, rides
from nightly import SPEC, assert_holds
from s3 import SECRET, Bucket, Proxy, s3_server
from tilecube.cli import main
from tilecube.precompute import build
from tilecube.precompute.sources import open_source
from tilecube.specs.errors import InputError
from tilecube.specs.source import Source
from tilecube.tiles.storage.faults import StoreFailed

ID = {"id": "number"}


def ids(table):
    return sorted(table.read()["id"].to_pylist())


def test_a_path_that_takes_in_every_live_file_stands_for_the_table(lake, read):
    Path("link").symlink_to("lake")
    paths = ["lake", "lake/", "link", "lake/**/*.parquet", "lake/*", f"file://{lake.path}"]
    for path in paths + ["lake/data"] * isinstance(lake, Iceberg):
        assert sorted(read(path, ID)["id"]) == ids(lake), path
    assert "stands for all of the" in read("lake/*", ID).notes


def test_other_paths_into_a_table_are_refused(create, read):
    table = create(rides(0))
    dead = table.local(*table.files())
    table.update("id < 10")
    table.append(rides(1))
    Path("link").symlink_to(dead)
    live = table.local(min(table.files()))
    within = [str(dead), str(live), f"{dead.parent}/{dead.stem}*", "link"]
    for path in [*within, ".", "*", "**/*.parquet", "la*/*/*.parquet"]:
        with pytest.raises(InputError, match=f"the {type(table).__name__} table .*lake without"):
            read(path, ID)
    with pytest.raises(InputError, match="without its log"):
        read(rides(0), ID, sql="FROM t", tables={"t": str(dead)})
    shutil.make_archive("packed", "zip", ".", "lake")
    with pytest.raises(InputError, match=f"table in the {type(table).__name__} format"):
        read("packed.zip", ID)


def test_a_partition_s_folder_is_refused(tmp_path, read):
    Delta(tmp_path / "lake", rides(0), ["city"])
    with pytest.raises(InputError, match=r"choose its rows with source\.sql"):
        read("lake/city=Oslo", ID)


def test_files_that_only_lie_near_a_table_are_read(lake, read):
    Path("lake/extra").mkdir()
    Path("plain/metadata").mkdir(parents=True)
    pyarrow.csv.write_csv(rides(7, 1), "lake/extra/lookup.csv")
    pq.write_table(rides(7, 1), "plain/metadata/a.parquet")
    pq.write_table(rides(7, 1), "lake.parquet")
    near = ["lake/extra", "**/*.csv", "plain", "*.parquet", "lake/../plain", "p*/*/*.parquet"]
    for path in near:
        assert read(path, ID)["id"] == [7000], path
    for named in ('"lake.parquet"', "['lake.parquet']", "'lake' || '.parquet'"):
        assert read(rides(0), ID, sql=f"FROM read_parquet({named})")["id"] == [7000], named


def test_queries_read_live_rows_or_are_refused(lake, read):
    assert sorted(read("lake", ID, sql="FROM source")["id"]) == ids(lake)
    assert sorted(read(rides(0), ID, sql="FROM t", tables={"t": "lake"})["id"]) == ids(lake)
    for named in (
        "'lake/**/*.parquet'",
        '"lake/*/*.parquet"',
        "read_parquet(['lake/*/*.parquet'], union_by_name = true)",
        'read_parquet("lake/*/*.parquet")',
        "parquet_scan('la' || 'ke/*/*.parquet')",
        "read_parquet('**/*.parquet')",
        "query('FROM ''lake/*/*.parquet''')",
    ):
        with pytest.raises(InputError, match=r"without its log.* source\.tables"):
            read(rides(0), ID, sql=f"SELECT * FROM {named}")


def test_a_query_runs_again_only_when_the_table_has_changed(lake):
    spec = SPEC | {"source": {"path": "lake", "sql": "FROM source"}}
    build(spec, "cube")
    assert not build(spec, "cube").changed
    lake.mask(min(lake.files()), [0])
    assert build(spec, "cube").version == lake.version
    assert_holds("cube", lake.read())


def test_the_new_keys_leave_a_query_s_fingerprint_as_it_was_released(tmp_path):
    with open_source(Source(sql="SELECT 1 AS n"), str(tmp_path)) as table:
        assert table.parts[0].fingerprint == "c39adba342558652066d6876095611e5"


def test_init_drafts_from_live_rows(lake):
    lake.rename({"fare": "price"})
    assert CliRunner().invoke(main, "init lake -o spec.json").exit_code == 0
    assert {"km", "city", "price"} <= json.loads(Path("spec.json").read_text())["dimensions"].keys()
    assert build("spec.json", "cube").rows == 120
    with open_source(Source(path="lake"), ".") as table:
        assert sorted(table.sample(1000)["id"].to_pylist()) == ids(lake)


def test_a_missing_extra_is_named(lake, read, monkeypatch):
    for module in list(sys.modules):
        if module.startswith(("deltalake", "pyiceberg")):
            monkeypatch.setitem(sys.modules, module, None)
        elif ".lakes.delta" in module or ".lakes.iceberg" in module:
            monkeypatch.delitem(sys.modules, module)
    for path in ("lake", "lake/**/*.parquet"):
        with pytest.raises(InputError, match=rf"tilecube\[{type(lake).__name__.lower()}\]"):
            read(path, ID)
    with pytest.raises(InputError, match=r"tilecube\[iceberg\]"):
        build(SPEC | {"source": {"iceberg": {"catalog": "lake", "table": "db.rides"}}}, "cube")


def test_hudi_is_refused_by_name(write, read, tmp_path):
    write("all/trips/.hoodie/hoodie.properties", "hoodie.table.name=trips")
    (tmp_path / "all/trips/2024").mkdir()
    pq.write_table(rides(0), tmp_path / "all/trips/2024/a_0-1-1_20240101.parquet")
    for path in ("all", "all/trips", "all/trips/2024", "all/trips/*/*.parquet", "all/*/2024"):
        with pytest.raises(InputError, match="is a Hudi table"):
            read(path, ID)


@pytest.mark.parametrize("name", ["a b#c é", "50% [x]"])
def test_a_table_can_be_moved_to_a_folder_of_any_name(lake, name):
    lake.mask(min(lake.files()), [1, 2])
    rows = lake.read()
    build(SPEC, "cube", "lake")
    Path("lake").rename(name)
    assert not build(SPEC, "cube", name).changed
    build(SPEC, "cube", name, full=True)
    assert_holds("cube", rows)


@pytest.fixture(scope="module")
def bucket():
    with s3_server() as endpoint:
        yield Bucket.create(endpoint)


def upload(bucket, prefix):
    files = filter(Path.is_file, Path("lake").rglob("*"))
    bucket.fill({f"{prefix}/{path}": path.read_bytes() for path in files})


def test_a_table_in_an_object_store(lake, bucket, read):
    upload(bucket, prefix := type(lake).__name__)
    report = build(SPEC, "cube", bucket.uri(f"{prefix}/lake"))
    assert SECRET not in repr(report)
    lake.mask(min(lake.files()), [3])
    upload(bucket, prefix)
    assert build(SPEC, "cube", bucket.uri(f"{prefix}/lake/**/*.parquet")).files_read == 1
    assert_holds("cube", lake.read())
    dead = os.path.relpath(lake.local(min(lake.files())))
    for path in (prefix, f"{prefix}/{dead}"):
        with pytest.raises(InputError, match="without its log"):
            read(bucket.uri(path), ID)


def test_a_store_s_faults_while_the_log_is_read(lake, bucket, read, monkeypatch):
    upload(bucket, prefix := f"faults/{type(lake).__name__}")
    with Proxy(bucket.endpoint) as proxy:
        uri, seen = bucket.behind(proxy).uri(f"{prefix}/lake"), set()

        def once_and_only_within(request):
            if f"{prefix}/lake" not in request.path:
                return 403
            if request.path.endswith((".json", ".avro")) and request.path not in seen:
                seen.add(request.path)
                return 503
            return None

        proxy.fault = once_and_only_within
        assert sorted(read(uri, ID)["id"]) == ids(lake) and seen
        pq.write_table(rides(7, 1), f"{bucket.name}/{prefix}/lakes", filesystem=bucket.filesystem)
        assert read(bucket.behind(proxy).uri(f"{prefix}/lakes"), ID)["id"] == [7000]
        monkeypatch.setenv("TILECUBE_RETRY_SECONDS", "0")
        proxy.fault = lambda request: 503 if request.path.endswith(".json") else None
        with pytest.raises(StoreFailed, match="try again later") as failure:
            read(uri, ID)
        assert not isinstance(failure.value, InputError) and SECRET not in str(failure.value)


def test_an_iceberg_catalog_with_its_files_in_an_object_store(bucket, tmp_path, monkeypatch):
    settings = {"s3.endpoint": f"http://{bucket.endpoint}", "s3.region": "us-east-1"}
    settings |= {"s3.access-key-id": "tester", "s3.secret-access-key": SECRET}
    location = f"s3://{bucket.name}/warehouse/rides"
    table = Iceberg(tmp_path / "lake", rides(0), ["city"], settings=settings, location=location)
    table.delete("id < 10")
    build(SPEC | {"source": table.configure(monkeypatch)}, tmp_path / "cube")
    assert_holds(tmp_path / "cube", table.read())
    assert build(SPEC, tmp_path / "cube", bucket.uri("warehouse/rides")).files_read == 0
