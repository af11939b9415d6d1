"""Run Spark jobs in a group of their own, which can be watched and cancelled."""

import itertools
import threading
import time
import uuid
from collections.abc import Callable, Iterator
from concurrent.futures import Future, wait
from contextlib import contextmanager, suppress
from typing import Generic, TypeVar

from py4j.protocol import Py4JError
from pyspark import SparkContext
from pyspark.errors import PySparkException

from .failures import translated

Result = TypeVar("Result")

_busy_pools: set[int] = set()
_pools_lock = threading.Lock()


class JobGroup(Generic[Result]):
    """Starts `action` on a new thread: it blocks, and Spark keeps a job's group by thread."""

    def __init__(self, context: SparkContext, title: str, action: Callable[[], Result]) -> None:
        self._context, self._id = context, f"tilecube-{uuid.uuid4().hex}"
        self._outcome: Future[Result] = Future()
        self._seen: tuple[object, float] = (None, time.monotonic())
        threading.Thread(target=self._run, args=(title, action), daemon=True).start()

    def _run(self, title: str, action: Callable[[], Result]) -> None:
        try:
            with _pool() as pool:
                self._context.setJobGroup(self._id, title, interruptOnCancel=True)
                self._context.setLocalProperty("spark.scheduler.pool", pool)
                try:
                    self._outcome.set_result(action())
                except (Py4JError, PySparkException) as error:
                    raise translated(error) from error
        except BaseException as error:
            self._outcome.set_exception(error)

    def ended(self, timeout: float) -> bool:
        return bool(wait([self._outcome], timeout).done)

    def result(self) -> Result:
        return self._outcome.result()

    def stalled(self, patience: float) -> bool:
        """Whether tasks have run for this long with none ending. Queueing is not stalling."""
        before, since = self._seen
        if time.monotonic() - since < patience / 4:
            return False
        tracker = self._context.statusTracker()
        jobs = filter(None, map(tracker.getJobInfo, tracker.getJobIdsForGroup(self._id)))
        stages = [s for job in jobs for s in map(tracker.getStageInfo, job.stageIds) if s]
        now = [(s.numActiveTasks, s.numCompletedTasks, s.numFailedTasks) for s in stages]
        if now != before or not any(stage.numActiveTasks for stage in stages):
            self._seen = (now, time.monotonic())
        return time.monotonic() - self._seen[1] > patience

    def cancel(self, grace: float = 0) -> None:
        """Returns once the action has ended. Cancelling misses a job that is yet to be sent."""
        while not self.ended(grace):
            with suppress(Py4JError, AttributeError, OSError):  # The session may have stopped.
                self._context.cancelJobGroup(self._id)
            grace = 0.2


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
