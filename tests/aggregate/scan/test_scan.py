import threading
from itertools import count

import pyarrow as pa
import pyarrow.parquet as pq
import pytest
import trips as generated
from tilecube.aggregate import Job, stream
from tilecube.aggregate.engines.engine import LocalEngine
from tilecube.aggregate.engines.scheduler import ScanFailed, Stopped
from tilecube.aggregate.job import Fold
from tilecube.aggregate.scan.progressive import Scan
from tilecube.precompute import build
from tilecube.tiles.cube import Cube


@pytest.fixture(scope="module")
def sorted_files(tmp_path_factory):
    """Ten files of unequal sizes in time order, whose fares rise from each to the next."""
    folder = tmp_path_factory.mktemp("sorted")
    tables = [generated.table(2000 * (1 + index % 3), index, 4 * index, 4) for index in range(10)]
    for index, table in enumerate(tables):
        pq.write_table(table, folder / f"{index}.parquet")
    build(generated.SPEC, folder / "cube", folder / "*.parquet")
    return Cube.open(folder / "cube"), pa.concat_tables(tables)


@pytest.mark.parametrize("by", ["line", "day"])
def test_intervals_cover_the_truth_95_times_in_100(sorted_files, by):
    cube, rows = sorted_files
    values = ["count", "sum(fare)", "mean(fare)"]
    truth = generated.oracle(rows, [by], values, "km < 250")
    covered = {value: [] for value in values}
    for seed in range(200):
        first = next(stream(cube, by, values, "km=0..250", seed=seed))
        for record in first.records(intervals=True):
            for value, true in zip(values, truth[record[by],], strict=True):
                low, high = record["interval"][value]
                covered[value].append(low <= true <= high)
    for hits in covered.values():
        assert 0.92 <= sum(hits) / len(hits) <= 0.98


def test_a_stream_starts_as_an_estimate_and_ends_exact(sorted_files):
    cube, rows = sorted_files
    values = ["count", "mean(fare)", "min(fare)", "max(fare)", "std(fare)"]
    first, *_, last = stream(cube, "line", values)
    assert (first.exact, first.progress, last.exact, last.progress) == (False, 0.125, True, 1)
    assert sum(first.table()["count"].to_pylist()) == pytest.approx(len(rows))
    early = first.records(intervals=True)[0]
    assert early["interval"]["min(fare)"] == [None, early["min(fare)"]]
    assert early["interval"]["max(fare)"] == [early["max(fare)"], None]
    generated.assert_matches(last.records(), rows, ["line"], values)
    for record in last.records(intervals=True):
        assert record["interval"] == {value: [record[value]] * 2 for value in values}


class Troubled(Job):
    """Counts rows, and runs into trouble only after it has changed its state."""

    def __init__(self, trouble):
        self.trouble, self.calls = trouble, count()

    def empty(self):
        return [0]

    def fold(self, state, rows):
        state[0] += len(rows)
        self.trouble(next(self.calls))
        return state

    def merge(self, state, other):
        return [state[0] + other[0]]


@pytest.fixture
def small_batches(monkeypatch):
    monkeypatch.setattr("tilecube.aggregate.scan.progressive.BATCH_ROWS", 1000)


def test_a_failed_batch_is_taken_back_and_run_again(sorted_files, small_batches):
    def fail(call):
        if call in (2, 20, 41):
            raise OSError("a bad read")

    job = Troubled(fail)
    samples = list(Scan(sorted_files[0], job))
    assert [sample.state for sample in samples] == [[sample.rows] for sample in samples]
    assert samples[-1].state == [len(sorted_files[1])]
    assert next(job.calls) > 42


def test_a_stalled_batch_runs_again_on_another_thread(sorted_files, small_batches):
    release = threading.Event()
    job = Troubled(lambda call: call == 3 and release.wait(60))
    *_, last = Scan(sorted_files[0], job, engine=LocalEngine(1, patience=0.5))
    release.set()
    assert last.state == [len(sorted_files[1])]


def test_lasting_failure_ends_in_an_error_and_never_in_exact(sorted_files, small_batches):
    scan = iter(Scan(sorted_files[0], Troubled(lambda call: call > 20 and 1 / 0)))
    assert not next(scan).exact
    with pytest.raises(ScanFailed, match=r"3 times.*division by zero"):
        next(scan)


def test_stopping_stops_the_work(sorted_files, small_batches):
    stop = threading.Event()
    job = Troubled(lambda call: stop.set())
    with pytest.raises(Stopped):
        list(Scan(sorted_files[0], job, engine=LocalEngine(1), stop=stop))
    assert next(job.calls) == 1


def test_a_short_scan_is_served_while_a_long_one_runs():
    engine, started, done = LocalEngine(1), threading.Event(), threading.Event()

    class Sum(Fold):
        def empty(self):
            return 0

        def fold(self, state, item):
            started.set()
            done.wait(0.01)
            return state + item

        def merge(self, state, other):
            return state + other

    long = threading.Thread(target=engine.run_shared, args=(Sum(), [1] * 6000, threading.Event()))
    long.start()
    started.wait()
    assert engine.run_shared(Sum(), [1, 2, 3], threading.Event()) == 6
    assert long.is_alive()
    done.set()
    long.join()
