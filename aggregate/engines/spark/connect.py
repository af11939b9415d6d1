"""Run a fold as DataFrames, which are all that Spark Connect has."""

import itertools
import math
import threading
import time
from collections.abc import Iterator, Sequence
from contextlib import ExitStack
from functools import partial
from typing import TYPE_CHECKING, Any
from weakref import WeakKeyDictionary

from .dataframes import Batches, fold_partitions, from_batches, from_row, map_to_pieces
from .run import FAN_IN, Partitions, Run
from .tasks import Folded, Piece, Tasks, merged

if TYPE_CHECKING:
    from pyspark.sql import SparkSession

_RECOUNT_SECONDS = 30
_parallelism = WeakKeyDictionary["SparkSession", tuple[float, int]]()


class ConnectRun(Run):
    _stages: Sequence[Any] = ()
    _running = 0
    _thread: int | None = None

    @staticmethod
    def parallelism(session: "SparkSession") -> int:
        asked, count = _parallelism.get(session, (-math.inf, 0))
        if time.monotonic() - asked > _RECOUNT_SECONDS:
            # A client cannot ask for it, but a range is cut into that many partitions.
            (last,) = session.range(2**16).selectExpr("spark_partition_id()").tail(1)
            _, count = _parallelism[session] = time.monotonic(), last[0] + 1
        return count

    def _fold(self, large: bool) -> Folded:
        session, tasks = self.session, Tasks(self.packed_job)
        if isinstance(whole := self.items[0], Partitions):
            # Nor can it ask how many partitions a DataFrame has.
            states, count = fold_partitions(whole, tasks), FAN_IN**3
        else:
            numbers, count = session.range(self.tasks, numPartitions=self.tasks), self.tasks
            states = map_to_pieces(numbers, partial(_fold_share, tasks, self.shares()))
        # The server holds all the results that it has yet to send, in memory that others share.
        while count > (1 if large else FAN_IN):
            count = math.ceil(count / FAN_IN)
            # Without a number of partitions, Spark gives small states to one task.
            nodes = states.selectExpr("*", f"task % {count} AS node").repartition("node")
            states = map_to_pieces(nodes, partial(_merge_node, tasks, count))
        self._thread = threading.get_ident()
        with ExitStack() as stack:
            session.addTag(self.id)
            if hasattr(session, "registerProgressHandler"):  # From Spark 4.
                handler: Any = self._on_progress
                session.registerProgressHandler(handler)
                stack.callback(session.removeProgressHandler, handler)
            return merged(self.job, map(from_row, states.toLocalIterator()))

    def _on_progress(self, stages: Any, inflight_tasks: int, **_: Any) -> None:
        # Handlers hear of all the session's queries, each on the thread that runs it.
        if threading.get_ident() == self._thread:
            self._stages, self._running = list(stages or ()), inflight_tasks

    def _rows(self) -> int:
        """An estimate, from the share of tasks that have ended. The true count ends the run."""
        if not self._stages:
            return 0
        first = min(self._stages, key=lambda stage: stage.stage_id)
        listed = sum(getattr(item, "rows", None) or 0 for item in self.items)
        return listed * min(first.num_completed_tasks, self.tasks) // self.tasks

    def _activity(self) -> object:
        return [stage.num_completed_tasks for stage in self._stages] if self._running else None

    def _interrupt(self) -> None:
        self.session.interruptTag(self.id)


def _fold_share(tasks: Tasks, shares: list[bytes], numbers: Batches) -> Iterator[Piece]:
    for task in (number for batch in numbers for number in batch[0].to_pylist()):
        yield from tasks.fold(task, [shares[task]])


def _merge_node(tasks: Tasks, nodes: int, batches: Batches) -> Iterator[Piece]:
    """A partition holds whole nodes, so the number of any of them is its alone."""
    pieces = from_batches(batches)
    if first := next(pieces, None):
        yield from tasks.merge(first.task % nodes, itertools.chain([first], pieces))
