"""Builds and scans through the Connect server that PySpark ships."""

import json
import os
import subprocess
import sys

import pyarrow as pa
import pytest
from nightly import SPEC, assert_holds, night, write_nights, write_spec
from pyspark.sql.connect.session import SparkSession
from spark import client, connect_url, free_port
from tilecube.aggregate.engines.opening import open_engine
from tilecube.aggregate.engines.spark import connect_session
from tilecube.aggregate.engines.spark.failures import SparkFailed
from tilecube.aggregate.queries import Query
from tilecube.precompute import build
from tilecube.precompute.drafts.drafting import draft
from tilecube.specs.errors import InputError


@pytest.fixture
def session():
    return client().session


def test_a_dataframe_is_built_in_its_own_session(session, tmp_path):
    rows, seen = write_nights(tmp_path / "data", [0, 1]), {}
    frame = session.read.parquet(str(tmp_path / "data")).repartition(10)
    frame = frame.selectExpr("km", "fare", "struct(city) AS to", "raise_error('unused') AS trap")
    city = {"city": {"type": "category", "column": "to.city"}}
    spec = SPEC | {"dimensions": SPEC["dimensions"] | city}
    build(spec, tmp_path / "cube", frame, progress=lambda name, _: seen.setdefault(name, []).append)
    assert_holds(tmp_path / "cube", rows)
    assert sum(seen["Binning rows"]) == 4000


def test_a_running_session_is_used_and_left_running(session, tmp_path, monkeypatch):
    monkeypatch.setattr(SparkSession, "_default_session", session)
    rows = write_nights(tmp_path / "data", [0])
    session.read.parquet(str(tmp_path / "data")).createOrReplaceTempView("only_here")
    spec = SPEC | {"source": {"table": "only_here"}}
    build(spec, tmp_path / "cube", engine="spark")
    assert_holds(tmp_path / "cube", rows)
    assert session.table("only_here").count() == 2000
    with pytest.raises(InputError, match=r"running already, and its spark\.a is null"):
        build(spec, tmp_path / "cube", engine="spark", conf={"spark.a": "1"})


def test_a_query_over_folders_text_and_memory(session, tmp_path):
    for shop in ("007", "7"):
        write_nights(tmp_path / f"shops/shop={shop}", [int(shop == "7")])
    (tmp_path / "wanted.csv").write_text("code\n007\n")
    text = "SELECT km, city, fare FROM shops JOIN wanted ON shop = code UNION ALL TABLE source"
    tables = {"shops": str(tmp_path / "shops"), "wanted": str(tmp_path / "wanted.csv")}
    spec = SPEC | {"source": {"sql": text, "tables": tables}}
    build(spec, tmp_path / "cube", night(2), engine=client())
    assert_holds(tmp_path / "cube", pa.concat_tables([night(0), night(2)]))


@pytest.mark.parametrize(
    ("source", "message"),
    [
        ({"table": "nowhere"}, r"source\.table: .*nowhere"),
        ({"sql": "SELECT nope FROM range(3)"}, r"source\.sql: .*nope"),
        ({"sql": "DROP VIEW precious"}, "must be one SELECT statement"),
        ({"sql": "SELECT 1 km, 2 fare, 'a' city, 'b' city"}, "more than one column"),
        ({"sql": "SELECT 1 km, 2 fare, 'a' city FROM range(0)"}, "has no rows"),
        ({"sql": "SELECT 1 km, 2 fare, 1 / id city FROM range(1)"}, "DIVIDE_BY_ZERO"),
    ],
)
def test_a_mistake_in_the_source_is_one_line(session, tmp_path, source, message):
    session.range(1).createOrReplaceTempView("precious")
    with pytest.raises(InputError, match=message) as failure:
        build(SPEC | {"source": source}, tmp_path / "cube", engine=client())
    assert "\n" not in str(failure.value) and "org.apache" not in str(failure.value)
    assert session.catalog.tableExists("precious")


def test_the_command_needs_neither_java_nor_py4j(tmp_path):
    rows = write_nights(tmp_path / "data", [0, 1])
    # As in the package pyspark-client, which PySpark tells by the lack of its core.
    lacking = "sys.modules['py4j'] = sys.modules['pyspark.core'] = None"
    code = f"import sys; {lacking}; from tilecube.cli import main; main()"
    spec = write_spec(tmp_path, source={"path": "data"})
    words = ["build", spec, "-o", "cube", "--json", "--engine", "spark", "--master", connect_url()]
    environment = os.environ | {"JAVA_HOME": str(tmp_path)}
    command = [sys.executable, "-c", code, *words]
    done = subprocess.run(command, env=environment, cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert json.loads(done.stdout)["rows"] == 4000
    assert_holds(tmp_path / "cube", rows)


def test_scans_go_on_once_the_server_has_dropped_the_session(tmp_path):
    write_nights(tmp_path / "data", [0])
    build(SPEC, tmp_path / "cube", tmp_path / "data")
    with open_engine("spark", connect_url(), {"spark.a": "1"}) as engine:
        (dropped := engine.session).client.release_session()
        scan = Query(tmp_path / "cube", (), "count", None, "scan", engine)
        assert scan.answer().records() == [{"count": 2000}]
        assert engine.session is not dropped and engine.session.conf.get("spark.a") == "1"


def test_a_spec_is_drafted_from_a_dataframe(session):
    assert "km" in draft(session.range(99).selectExpr("id / 7 AS km")).spec["dimensions"]


def test_settings_go_to_a_session_of_its_own(session, monkeypatch):
    monkeypatch.setenv("SPARK_REMOTE", connect_url())
    conf = {"spark.sql.leafNodeDefaultParallelism": "5"}
    with open_engine("spark", conf=conf) as engine:
        assert (engine.workers, client().workers) == (5, 2)
        assert engine.session.conf.get("spark.sql.session.timeZone") == "UTC"
    assert engine.session.is_stopped and not session.is_stopped
    with (
        pytest.raises(InputError, match=r"\A--conf spark\.executor\.cores: .* refuses it: .*\Z"),
        open_engine("spark", conf={"spark.executor.cores": "8"}),
    ):
        pass


@pytest.mark.parametrize(
    ("ending", "kind", "message"),
    [
        ("/;user_id=secret", SparkFailed, r"cannot reach Spark Connect at .*refused"),
        ("/;token=secret=", InputError, "cannot read the address"),
    ],
)
def test_a_wrong_address_is_one_line_without_its_parameters(monkeypatch, ending, kind, message):
    monkeypatch.setattr(connect_session, "_RETRIES_TO_REACH", 1)
    url = f"sc://127.0.0.1:{free_port()}{ending}"
    with pytest.raises(kind, match=message) as failure, open_engine("spark", url):
        pass
    assert "\n" not in str(failure.value) and "secret" not in str(failure.value)


def test_missing_packages_say_what_to_install(monkeypatch):
    monkeypatch.setitem(sys.modules, "pyspark.sql.connect.session", None)
    url = f"sc://127.0.0.1:{free_port()}"
    with pytest.raises(InputError, match=r"'pyspark\[connect\]'"), open_engine("spark", url):
        pass
