"""Run a fold as RDDs, in a session whose driver is on this machine."""

import itertools
import math
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from pyspark import RDD, Accumulator, AccumulatorParam, StorageLevel, accumulators
from pyspark.sql import SparkSession

from .dataframes import fold_partitions, from_row
from .pickling import unpack
from .run import FAN_IN, Partitions, Run
from .tasks import Folded, Piece, Tasks, merged

_News = tuple[int, bytes]
"""The rows that tasks have counted, and the first one's packed error."""

_busy_pools: set[int] = set()
_pools_lock = threading.Lock()


class ClassicRun(Run):
    _news: "Accumulator[Any] | None" = None

    @staticmethod
    def parallelism(session: SparkSession) -> int:
        return session.sparkContext.defaultParallelism

    def _fold(self, large: bool) -> Folded:
        context = self.session.sparkContext
        self._news = news = context.accumulator((0, b""), _Gathering())
        try:
            with _pool() as pool:
                title = "tilecube build" if large else "tilecube scan"
                context.setJobGroup(self.id, title, interruptOnCancel=True)
                context.setLocalProperty("spark.scheduler.pool", pool)
                tasks = Tasks(self.packed_job, lambda *own: news.add(own))
                states = _tree(self._states(tasks), tasks)
                return self._in_turn(states) if large else merged(self.job, states.collect())
        finally:
            # PySpark would keep every accumulator for as long as the server runs.
            accumulators._accumulatorRegistry.pop(news.aid, None)

    def _states(self, tasks: Tasks) -> "RDD[Piece]":
        if isinstance(whole := self.items[0], Partitions):
            return fold_partitions(whole, tasks).rdd.map(from_row)
        shares = self.session.sparkContext.parallelize(self.shares(), self.tasks)
        return shares.mapPartitionsWithIndex(tasks.fold)

    def _in_turn(self, states: "RDD[Piece]") -> Folded:
        """Leave the states on the executors' disks, and fetch one at a time."""
        states.persist(StorageLevel.DISK_ONLY)
        try:
            # Java's own count, since Python's would send every state through a worker again.
            java: Any = states._jrdd
            java.count()
            return merged(self.job, states.toLocalIterator())
        finally:
            states.unpersist()

    def _rows(self) -> int:
        rows, failure = self._news.value if self._news else (0, b"")
        if failure:
            raise unpack(failure)
        return rows

    def _activity(self) -> object:
        tracker = self.session.sparkContext.statusTracker()
        jobs = filter(None, map(tracker.getJobInfo, tracker.getJobIdsForGroup(self.id)))
        stages = [s for job in jobs for s in map(tracker.getStageInfo, job.stageIds) if s]
        if not any(stage.numActiveTasks for stage in stages):
            return None
        return [(s.numActiveTasks, s.numCompletedTasks, s.numFailedTasks) for s in stages]

    def _interrupt(self) -> None:
        self.session.sparkContext.cancelJobGroup(self.id)


def _tree(states: "RDD[Piece]", tasks: Tasks) -> "RDD[Piece]":
    """Merge on executors until few are left. Unlike `treeReduce`, no node's share ever grows."""
    while (count := states.getNumPartitions()) > FAN_IN:
        keyed = states.mapPartitionsWithIndex(lambda i, own: ((i // FAN_IN, p) for p in own))
        shuffled = keyed.partitionBy(math.ceil(count / FAN_IN), int)
        states = shuffled.values().mapPartitionsWithIndex(tasks.merge)
    return states


class _Gathering(AccumulatorParam[_News]):
    def zero(self, value: _News) -> _News:
        return 0, b""

    def addInPlace(self, value1: _News, value2: _News) -> _News:
        return value1[0] + value2[0], value1[1] or value2[1]


@contextmanager
def _pool() -> Iterator[str]:
    """Spark is fair between pools, not within one. It never drops a pool, so names are reused."""
    with _pools_lock:
        number = next(n for n in itertools.count() if n not in _busy_pools)
        _busy_pools.add(number)
    try:
        yield f"tilecube-{number}"
    finally:
        with _pools_lock:
            _busy_pools.remove(number)
