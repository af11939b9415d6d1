"""The engine that runs folds on Spark. Items go out and states come back; rows never move."""

import math
import threading
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import pyarrow as pa
from pyspark import RDD, accumulators
from pyspark.sql import DataFrame, SparkSession

from ....specs.errors import InputError, TilecubeError
from ...job import Fold, Item, State
from ..engine import Counter, Engine, Result
from ..scheduler import TRIES, ScanFailed, Stopped
from .job_groups import JobGroup
from .pickling import pack
from .tasks import FirstOf, Reported, Tasks, merged, opened

FAN_IN = 8
"""The most states that one task, or the driver, merges."""

_SPLITS_PER_TASK = 16
_BATCHES_PER_TASK = 256
_LOOK_SECONDS = 0.05


@dataclass(frozen=True)
class Partitions:
    """An item that stands for one item for each partition of a DataFrame."""

    dataframe: DataFrame
    item: Callable[[int, Iterable[pa.RecordBatch]], Any]
    """Makes the item, on an executor, from a partition's number and rows."""


class SparkEngine(Engine):
    # Any Spark job costs 0.1 to 0.2 s, in which kernels would have read millions of rows.
    first_round = 2**22
    round_seconds = 1.0

    def __init__(self, session: SparkSession, patience: float = 120) -> None:
        self.session = session
        self._context = session.sparkContext
        self._patience = patience
        self.workers = self._context.defaultParallelism

    def run(self, job: Fold[State, Item], items: Sequence[Item]) -> State:
        # A second task for each core evens out the ends. More would only make more states.
        tasks = max(2 * self._context.defaultParallelism, len(items) // _SPLITS_PER_TASK)
        return self._fold(job, items, tasks, "tilecube build")

    def run_shared(
        self, job: Fold[State, Item], items: Sequence[Item], stop: threading.Event
    ) -> State:
        tasks = max(self._context.defaultParallelism, len(items) // _BATCHES_PER_TASK)
        failure = None
        # Spark retries a failed task, but not a stalled one, and not at all under `local[N]`.
        for _ in range(TRIES):
            if stop.is_set():
                raise Stopped
            try:
                return self._fold(job, items, tasks, "tilecube scan", stop)
            except InputError:
                raise
            except (TilecubeError, TimeoutError) as error:
                failure = error
        raise ScanFailed(f"the scan failed {TRIES} times on the same rows: {failure}") from failure

    def map(self, function: Callable[[Item], Result], items: Sequence[Item]) -> list[Result]:
        tasks = self._context.defaultParallelism
        results = self._fold(_Mapping(function), list(enumerate(items)), tasks, "tilecube build")
        return [results[index] for index in range(len(items))]

    def counter(self, report: Callable[[int], None]) -> Counter:
        return self._context.accumulator(0, Reported(report))

    def _fold(
        self,
        job: Fold[State, Any],
        items: Sequence[Any],
        count: int,
        title: str,
        stop: threading.Event | None = None,
    ) -> State:
        if not items:
            return job.empty()
        alarm = self._context.accumulator(b"", FirstOf())
        tasks = Tasks(pack(job), alarm)
        group = JobGroup(
            self._context, title, lambda: _tree(self._states(tasks, items, count), tasks).collect()
        )
        try:
            while not group.ended(_LOOK_SECONDS):
                if alarm.value:
                    opened(alarm.value)
                if stop and stop.is_set():
                    raise Stopped
                if stop and group.stalled(self._patience):
                    raise TimeoutError(f"no progress for {self._patience:g} seconds")
        except Stopped:
            # Cancelling kills the Python workers, and new ones take seconds to warm up. So a
            # round that is about to end anyway may do so.
            threading.Thread(target=group.cancel, args=[self.round_seconds], daemon=True).start()
            raise
        except BaseException:
            group.cancel()
            raise
        finally:
            # PySpark would keep every accumulator for as long as the server runs.
            accumulators._accumulatorRegistry.pop(alarm.aid, None)
        return merged(job, group.result())

    def _states(self, tasks: Tasks, items: Sequence[Any], count: int) -> "RDD[bytes]":
        if isinstance(whole := items[0], Partitions):
            assert len(items) == 1, "a DataFrame is a whole source"
            fold = partial(tasks.fold_partition, pack(whole.item))
            states = whole.dataframe.mapInArrow(lambda batches: fold(batches), "state binary")
            return states.rdd.map(lambda row: bytes(row[0]))
        count = min(count, len(items))
        shares = [pack(items[first::count]) for first in range(count)]
        return self._context.parallelize(shares, count).mapPartitions(tasks.fold)


def _tree(states: "RDD[bytes]", tasks: Tasks) -> "RDD[bytes]":
    """Merge on executors until few are left. Unlike `treeReduce`, no node's share ever grows."""
    while (count := states.getNumPartitions()) > FAN_IN:
        keyed = states.mapPartitionsWithIndex(lambda i, own: ((i // FAN_IN, s) for s in own))
        states = keyed.partitionBy(math.ceil(count / FAN_IN), int).mapPartitions(tasks.merge)
    return states


@dataclass
class _Mapping(Fold[dict[int, Any], tuple[int, Any]]):
    function: Callable[[Any], Any]

    def empty(self) -> dict[int, Any]:
        return {}

    def fold(self, state: dict[int, Any], item: tuple[int, Any]) -> dict[int, Any]:
        state[item[0]] = self.function(item[1])
        return state

    def merge(self, state: dict[int, Any], other: dict[int, Any]) -> dict[int, Any]:
        return state | other
