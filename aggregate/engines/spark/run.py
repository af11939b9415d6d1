"""One fold on Spark, which can be watched and cancelled."""

import threading
import time
import uuid
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import Future, wait
from contextlib import suppress
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import pyarrow as pa

from ...job import Fold
from .counting import RowCounter
from .failures import spark_errors, translated
from .pickling import pack
from .tasks import Folded

if TYPE_CHECKING:
    from pyspark.sql import DataFrame, SparkSession

FAN_IN = 8
"""The most states that one task, or the driver, merges."""


@dataclass(frozen=True)
class Partitions:
    """An item that stands for one item for each partition of a DataFrame."""

    dataframe: "DataFrame"
    item: Callable[[int, Iterable[pa.RecordBatch]], Any]
    """Makes the item, on an executor, from a partition's number and rows."""


class Run(ABC):
    """Works on a thread of its own: Spark's actions block, and it tells jobs apart by thread."""

    def __init__(
        self, session: "SparkSession", job: Fold[Any, Any], items: Sequence[Any], tasks: int
    ) -> None:
        self.session, self.job, self.items = session, job, items
        self.tasks = min(tasks, len(items))
        self.id = f"tilecube-{uuid.uuid4().hex}"
        self._counters: list[RowCounter] = []
        self.packed_job = pack(job, self._counters)
        self._reported = 0
        self._outcome: Future[Folded] = Future()
        self._seen: tuple[object, float] = (None, time.monotonic())

    @staticmethod
    @abstractmethod
    def parallelism(session: "SparkSession") -> int:
        """How many tasks the session's cluster runs at once."""

    @abstractmethod
    def _fold(self, large: bool) -> Folded:
        """With `large`, Spark's driver never holds two states. That takes a little longer."""

    @abstractmethod
    def _rows(self) -> int:
        """The rows that are counted so far. Raises a task's error, if one is known already."""

    @abstractmethod
    def _activity(self) -> object:
        """Something that changes when a task ends, or None while none is running."""

    @abstractmethod
    def _interrupt(self) -> None: ...

    def shares(self) -> list[bytes]:
        """The packed items of each task."""
        return [pack(self.items[first :: self.tasks]) for first in range(self.tasks)]

    def start(self, large: bool) -> None:
        def work() -> None:
            try:
                try:
                    self._outcome.set_result(self._fold(large))
                except spark_errors() as error:
                    raise translated(error) from error
            except BaseException as error:
                self._outcome.set_exception(error)

        threading.Thread(target=work, daemon=True).start()

    def ended(self, timeout: float) -> bool:
        return bool(wait([self._outcome], timeout).done)

    def check(self) -> None:
        """Report the progress, and raise a task's error."""
        self._report(self._rows())

    def result(self) -> Any:
        state, rows = self._outcome.result()
        self._report(rows)
        return state

    def stalled(self, patience: float) -> bool:
        """Whether tasks have run for this long with none ending. Queueing is not stalling."""
        before, since = self._seen
        if time.monotonic() - since < patience / 4:
            return False
        if (now := self._activity()) is None or now != before:
            self._seen = (now, time.monotonic())
        return time.monotonic() - self._seen[1] > patience

    def cancel(self, grace: float = 0) -> None:
        """Returns once the run has ended. Cancelling misses a job that is yet to be sent."""
        while not self.ended(grace):
            with suppress(*spark_errors(), AttributeError, OSError):  # The session may be stopped.
                self._interrupt()
            grace = 0.2

    def _report(self, rows: int) -> None:
        if rows > self._reported:
            for counter in self._counters:
                counter.add(rows - self._reported)
            self._reported = rows
