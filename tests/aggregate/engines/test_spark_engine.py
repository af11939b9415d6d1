"""Folds and scans on a cluster of two executors, from its driver and through Spark Connect."""

import json
import subprocess
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import reduce
from http.client import HTTPConnection
from types import SimpleNamespace
from typing import Any
from urllib.request import Request, urlopen

import numpy as np
import psutil
import pytest
from nightly import COMMAND, SPEC, VALUES, assert_cells, by_km_and_city, frames, sql, write_nights
from spark import (
    client,
    cluster,
    first_time,
    kill_own_executor,
    until,
    wait_for_executors,
    was_killed,
)
from tilecube.aggregate import Job
from tilecube.aggregate.engines.scheduler import ScanFailed, Stopped
from tilecube.aggregate.engines.spark import classic, connect, tasks
from tilecube.aggregate.engines.spark.engine import SparkEngine
from tilecube.aggregate.engines.spark.pickling import pack
from tilecube.aggregate.job import Fold
from tilecube.aggregate.queries import Query
from tilecube.aggregate.scan.progressive import Scan
from tilecube.precompute import build
from tilecube.specs.errors import InputError
from tilecube.tiles.cube import Cube
from tilecube.tiles.storage.store import NoRoom


@dataclass
class Gather(Fold):
    """Lists the items, each after calling `first` on it."""

    first: Any = str
    merges: int = 0

    def empty(self):
        return []

    def fold(self, state, item):
        self.first(item)
        return [*state, item]

    def merge(self, state, other):
        self.merges += 1
        return state + other


@pytest.fixture(params=["classic", "connect"])
def engine(request):
    wait_for_executors(cluster())
    return cluster() if request.param == "classic" else client()


only_classic = pytest.mark.parametrize("engine", ["classic"], indirect=True)


@pytest.fixture(scope="module")
def built(tmp_path_factory):
    folder = tmp_path_factory.mktemp("scans")
    rows = write_nights(folder / "data", range(4), 50_000)
    build(SPEC, folder / "cube", folder / "data")
    return folder / "cube", rows


def idle():
    return not cluster().session.sparkContext.statusTracker().getActiveJobsIds()


def test_the_driver_merges_few_states_however_many_tasks_there_are(engine, monkeypatch):
    for module in (classic, connect):
        monkeypatch.setattr(module, "FAN_IN", 3)
    job = Gather()
    assert sorted(engine.run(job, range(160))) == list(range(160))
    assert job.merges == (2 if engine is cluster() else 1), "ten tasks, then four, two and one"


def test_states_travel_in_pieces(engine):
    class Noise(Gather):
        def fold(self, state, item):
            return [*state, (item, np.random.default_rng(item).bytes(tasks.PIECE_BYTES * 3 // 2))]

    expected = reduce(Noise().fold, range(4), [])
    assert sorted(engine.run(Noise(), range(4))) == expected


def test_pieces_may_arrive_in_any_order(monkeypatch):
    monkeypatch.setattr(tasks, "PIECE_BYTES", 10)
    folding = tasks.Tasks(pack(Gather()))
    pieces = [piece for task in range(3) for piece in folding.fold(task, [pack([task])])]
    np.random.default_rng(0).shuffle(pieces)
    assert len(pieces) > 9 and sorted(tasks.merged(Gather(), pieces).state) == [0, 1, 2]


def test_progress_is_reported_during_a_run_and_ends_exact(engine, tmp_path):
    class Counting(Gather):
        def fold(self, state, item):
            while item.last and not (tmp_path / "reported").exists():
                time.sleep(0.05)
            self.first.add(item.rows + item.last)  # More than it is said to have.
            return state

    seen = []
    counter = engine.counter(lambda rows: (seen.append(rows), (tmp_path / "reported").touch()))
    engine.run(Counting(counter), [SimpleNamespace(rows=10, last=i == 3) for i in range(4)])
    assert len(seen) > 1 and sum(seen) == 41


def test_an_error_of_ours_keeps_its_kind(engine):
    def full(item):
        raise NoRoom('cannot write to "a: b". Is the disk full?')

    with pytest.raises(NoRoom, match=r'\Acannot write to "a: b"\. Is the disk full\?\Z'):
        engine.map(full, [0])


def test_map_keeps_the_order(engine):
    assert engine.map(lambda number: -number, range(7)) == [0, -1, -2, -3, -4, -5, -6]
    assert engine.map(str, []) == []


def test_a_mistake_ends_a_run_without_waiting_for_the_other_tasks(engine):
    def refuse_or_hang(item):
        if not item:
            raise InputError("no good")
        time.sleep(3600)

    with pytest.raises(InputError, match=r"\Ano good\Z"):
        # Through Connect the task must fail on each try, for which it needs a free core.
        engine.run(Gather(refuse_or_hang), range(4 if engine is cluster() else 2))
    until(idle)


def test_snapshots_end_exact(engine, built):
    cube, rows = built
    snapshots = list(Query(cube, "km,city", VALUES, None, "scan", engine).snapshots())
    assert [cells.exact for cells in snapshots] == [False, True]
    assert_cells(snapshots[-1].records(), by_km_and_city(rows))


@only_classic
def test_an_executor_is_killed_mid_scan(engine, built, tmp_path, monkeypatch):
    monkeypatch.setattr(
        "tilecube.aggregate.scan.progressive.BATCH_ROWS", 2**12
    )  # Several for each task.

    class Fares(Job):
        armed = False

        def empty(self):
            return 0, 0.0

        def fold(self, state, rows):
            fares = rows.values("fare")
            if self.armed and state[0]:
                kill_own_executor(tmp_path / "killed")
            return self.merge(state, (len(rows), float(fares[fares == fares].sum())))

        def merge(self, state, other):
            return state[0] + other[0], state[1] + other[1]

    job = Fares()
    for sample in Scan(Cube.open(built[0]), job, engine=engine):  # noqa: B007
        job.armed = True
    assert was_killed(tmp_path / "killed") and sample.exact
    (expected,) = sql("SELECT count(*), sum(fare) FROM t", t=built[1])
    assert sample.state == pytest.approx(expected, rel=1e-9)


@only_classic
def test_a_failure_is_tried_again_and_one_that_lasts_is_an_error(engine, tmp_path):
    def fail_once(item):
        if item == 5 and first_time(tmp_path / "failed"):
            raise OSError("a passing fault")

    assert sorted(engine.run_shared(Gather(fail_once), range(6), threading.Event())) == list(
        range(6)
    )
    assert (tmp_path / "failed").exists()
    with pytest.raises(ScanFailed, match=r"\A.*ZeroDivisionError: division by zero\.\Z"):
        engine.run_shared(Gather(lambda item: 1 / item), [0], threading.Event())


def test_a_stalled_wave_runs_again(engine, tmp_path):
    class Impatient(SparkEngine):
        """Only once the task hangs, so that a slow machine is not taken for a stall."""

        _patience = property(lambda _: 1 if hung.exists() and not again.exists() else 600)
        _patience = _patience.setter(lambda *_: None)

        def _fold(self, *arguments):
            if hung.exists():
                again.touch()
            return super()._fold(*arguments)

    hung, again = tmp_path / "hung", tmp_path / "again"
    job = Gather(lambda item: first_time(hung) and time.sleep(3600))
    assert Impatient(engine.session).run_shared(job, [7], threading.Event()) == [7]


def test_a_stopped_wave_is_cancelled_and_others_run_meanwhile(engine, tmp_path):
    stop = threading.Event()
    hang = Gather(lambda item: ((tmp_path / "begun").touch(), time.sleep(3600)))
    with ThreadPoolExecutor() as pool:
        hanging = pool.submit(engine.run_shared, hang, [0], stop)
        try:
            until((tmp_path / "begun").exists)
            assert engine.run_shared(Gather(), [1], threading.Event()) == [1]
        finally:
            stop.set()
        with pytest.raises(Stopped):
            hanging.result()
    until(idle)


JOBS = """
import os, pathlib, time
from tilecube.aggregate import Job, register
from beside import size

@register("rows")
class Count(Job):
    def __init__(self, dimensions, hang=None, crash=None):
        self.hang, self.crash = hang, crash
    def empty(self):
        return 0
    def fold(self, state, rows):
        if self.hang:
            pathlib.Path(self.hang, str(os.getpid())).touch()
            time.sleep(3600)
        if self.crash and not os.path.exists(self.crash):
            pathlib.Path(self.crash).touch()
            os._exit(1)
        return state + size(rows)
    def merge(self, state, other):
        return state + other
"""


def test_serve_runs_a_users_job_on_spark_and_cancels_it_when_the_page_leaves(built, tmp_path):
    (tmp_path / "mine.py").write_text(JOBS)
    (tmp_path / "beside.py").write_text("def size(rows):\n    return len(rows)\n")
    (hung := tmp_path / "hung").mkdir()
    words = ["serve", built[0], "--port", "0", "--no-open", "--jobs", tmp_path / "mine.py"]
    words += ["--engine", "spark", "--master", "local[2]"]

    def ask(**options):
        body = {"manifest": Cube.open(built[0]).build, "job": "rows", "options": options}
        headers = {"Content-Type": "application/json"}
        return urlopen(Request(f"{url}api/stream", json.dumps(body).encode(), headers), timeout=300)

    with subprocess.Popen([*COMMAND, *words], stdout=subprocess.PIPE, text=True) as server:
        try:
            url = server.stdout.readline().split()[1]
            (java,) = psutil.Process(server.pid).children()
            listening = {c.laddr.ip for c in java.net_connections() if c.status == "LISTEN"}
            assert listening <= {"127.0.0.1", "::ffff:127.0.0.1", "::1"}

            body = {"manifest": Cube.open(built[0]).build, "job": "rows"}
            page = HTTPConnection(url.split("/")[2])
            text = json.dumps(body | {"options": {"hang": str(hung)}})
            page.request("POST", "/api/stream", text, {"Content-Type": "application/json"})
            worker = psutil.Process(int(until(lambda: list(hung.iterdir()))[0].name))
            assert java in worker.parents()
            page.close()
            until(lambda: not worker.is_running() or worker.status() == psutil.STATUS_ZOMBIE)

            with ask(crash=str(tmp_path / "crashed")) as response:
                *_, (last, _) = frames(response)
            assert (last["exact"], last["result"]) == (True, 200_000)
            assert (tmp_path / "crashed").exists()
        finally:
            server.terminate()
    assert server.returncode == 0
    until(lambda: not java.is_running() or java.status() == psutil.STATUS_ZOMBIE)
