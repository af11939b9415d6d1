"""Builds on a cluster where something goes wrong, and the ways to launch one."""

import json
import os
import resource
import subprocess
import sys
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pyspark
import pytest
from click.testing import CliRunner
from nightly import SPEC, assert_holds, tilecube, write_nights, write_spec
from spark import cluster, kill_own_executor, wait_for_executors, was_killed
from tilecube.aggregate.engines.spark.engine import SparkEngine
from tilecube.aggregate.job import Fold
from tilecube.cli import main
from tilecube.precompute import build
from tilecube.precompute.refresh.ingest import Ingest
from tilecube.specs.errors import InputError
from tilecube.tiles.cube import Cube
from tilecube.tiles.storage.store import NoRoom


@dataclass
class Troubled(Fold):
    job: Fold
    trouble: Any

    def empty(self):
        return self.job.empty()

    def fold(self, state, split):
        with self.trouble(split):
            return self.job.fold(state, split)

    def merge(self, state, other):
        return self.job.merge(state, other)


def engine_with(trouble):
    """The cluster, with the binning of each split inside the context `trouble(split)`."""

    class Engine(SparkEngine):
        def run(self, job, items):
            return super().run(Troubled(job, trouble) if isinstance(job, Ingest) else job, items)

    wait_for_executors(cluster())
    return Engine(cluster().session)


@pytest.mark.parametrize("as_frame", [False, True])
def test_an_executor_is_killed_mid_build(tmp_path, as_frame):
    # Enough for a merge on executors, so that the finished tasks of the killed one are lost too.
    data, marker = tmp_path / "data", tmp_path / "killed"
    rows = write_nights(data, range(9 if as_frame else 144), 100)

    @contextmanager
    def die_late(split):
        yield
        if split.file.startswith("partition 6 ") if as_frame else (split.part == "078.parquet"):
            kill_own_executor(marker)

    engine = engine_with(die_late)
    source = engine.session.read.parquet(str(data)).repartition(9) if as_frame else data
    report = build(SPEC, tmp_path / "cube", source, engine=engine)
    assert was_killed(marker)
    assert report.rows == len(rows)
    assert_holds(tmp_path / "cube", rows)
    written = {f"tablets/{path.name}" for path in (tmp_path / "cube/tablets").iterdir()}
    assert written == {tablet.path for tablet in Cube.open(tmp_path / "cube").tablets}


def test_a_full_disk_on_an_executor(tmp_path):
    @contextmanager
    def no_room(split):
        before = resource.getrlimit(resource.RLIMIT_FSIZE)
        resource.setrlimit(resource.RLIMIT_FSIZE, (500_000, before[1]))
        try:
            yield
        finally:
            resource.setrlimit(resource.RLIMIT_FSIZE, before)

    data, cube = tmp_path / "data", tmp_path / "cube"
    old = write_nights(data, [0])
    build(SPEC, cube, data)
    write_nights(data, [1], 100_000)
    with pytest.raises(NoRoom, match=rf"\Acannot write to {cube}: .*\Z"):
        build(SPEC, cube, data, engine=engine_with(no_room))
    assert_holds(cube, old)
    assert build(SPEC, cube, data, engine=cluster()).rows == 102_000


def test_a_bad_value_on_an_executor_is_the_same_error_as_here(tmp_path):
    cluster()
    (data := tmp_path / "rides.csv").write_text("km,city,fare\n1,Oslo,3\n2,Lima,free\n3,Pune,4\n")
    words = ["build", write_spec(tmp_path), "-o", tmp_path / "cube", "--data", data, "--strict"]
    here, there = (
        CliRunner().invoke(main, [*map(str, words), "--engine", engine])
        for engine in ("local", "spark")
    )
    assert here.exit_code == there.exit_code == 2
    assert '"free"' in there.stderr.splitlines()[-1] == here.stderr.splitlines()[-1]


def test_a_damaged_file_under_a_query_is_one_line(tmp_path):
    # With a CSV file among them, the files go through our own readers and not Spark's.
    write_nights(data := tmp_path / "data", [0])
    (data / "more.csv").write_text("km,city,fare\n1,Oslo,3\n")
    content = (data / "000.parquet").read_bytes()
    (data / "000.parquet").write_bytes(content[:4] + bytes(200) + content[204:])
    spec = SPEC | {"source": {"path": str(data), "sql": "SELECT * FROM source"}}
    with pytest.raises(InputError, match=rf"\A{data}/000\.parquet: cannot read the file.*\Z"):
        build(spec, tmp_path / "cube", engine=cluster())


def test_a_package_that_executors_lack_is_named():
    with pytest.raises(InputError, match=r"\ASpark's executors .* 'not_installed'.*\Z"):
        cluster().map(__import__, ["not_installed"])


def test_executors_that_cannot_see_the_cube_say_so(tmp_path):
    write_nights(tmp_path / "data", [0])

    def unmount(stage, rows):
        if stage == "Binning rows":
            (tmp_path / "cube").rename(tmp_path / "only-on-the-driver")
        return lambda rows: None

    with pytest.raises(InputError, match=r"there is no folder .* every machine mounts"):
        build(SPEC, tmp_path / "cube", tmp_path / "data", engine=cluster(), progress=unmount)
    assert not (tmp_path / "cube").exists()


def test_settings_that_a_running_session_cannot_take_are_refused(tmp_path):
    cluster()
    write_nights(tmp_path / "data", [0])
    with pytest.raises(InputError, match=r"running already, and its spark\.master"):
        build(SPEC, tmp_path / "cube", tmp_path / "data", engine="spark", master="local[1]")


def test_a_mistyped_master_is_refused(tmp_path):
    write_nights(tmp_path / "data", [0])
    with pytest.raises(InputError, match='"head:7077" is not a Spark master'):
        build(SPEC, tmp_path / "cube", tmp_path / "data", engine="spark", master="head:7077")


def test_spark_submit(tmp_path):
    rows = write_nights(tmp_path / "data", [0, 1])
    # The query fails unless both kinds of --conf arrive, and the master is spark-submit's.
    text = (
        "SELECT * FROM source WHERE ${spark.a} + ${spark.b} = 3 AND '${spark.master}' LIKE '%[1%'"
    )
    spec = write_spec(tmp_path, source={"path": "data", "sql": text})
    script = subprocess.check_output([sys.executable, "-m", "tilecube.cli.submit"], text=True)
    home = Path(pyspark.__file__).parent
    submit = [home / "bin/spark-submit", "--master", "local[1]", "--conf", "spark.a=1"]
    submit += [script.strip()]
    ours = ["build", spec, "-o", "cube", "--engine", "spark", "--conf", "spark.b=2", "--json"]
    settings = {"PYSPARK_PYTHON": sys.executable, "SPARK_LOCAL_IP": "127.0.0.1"}
    done = subprocess.run(
        submit + ours, env=os.environ | settings, cwd=tmp_path, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stdout + done.stderr
    assert json.loads(done.stdout)["rows"] == 4000
    assert "Binning rows" in done.stderr
    assert_holds(tmp_path / "cube", rows)


def test_missing_java_says_what_to_install(tmp_path):
    write_nights(tmp_path / "data", [0])
    spec = write_spec(tmp_path, source={"path": "data"})
    environment = os.environ | {"JAVA_HOME": str(tmp_path)}
    done = tilecube("build", spec, "-o", tmp_path / "cube", "--engine", "spark", env=environment)
    assert done.returncode == 2
    assert done.stderr.count("\n") == 1 and "Java 17" in done.stderr


def test_missing_pyspark_says_what_to_install(tmp_path):
    write_nights(tmp_path / "data", [0])
    code = "import sys; sys.modules['pyspark'] = None; from tilecube.cli import main; main()"
    words = [sys.executable, "-c", code, "build", write_spec(tmp_path, source={"path": "data"})]
    words += ["-o", tmp_path / "cube"]
    done = subprocess.run([*words, "--engine", "spark"], capture_output=True, text=True)
    assert done.returncode == 2 and "pip install 'tilecube[spark]'" in done.stderr
    assert subprocess.run(words, capture_output=True).returncode == 0
