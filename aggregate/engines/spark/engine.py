"""The engine that runs folds on Spark. Items go out and states come back; rows never move."""

import threading
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from ....specs.errors import InputError, TilecubeError
from ...job import Fold, Item, State
from ..engine import Counter, Engine, Result
from ..scheduler import TRIES, ScanFailed, Stopped
from .connect import ConnectRun
from .counting import RowCounter
from .failures import SessionLost, spark_errors, translated
from .run import Partitions, Run
from .session import is_connect

if TYPE_CHECKING:
    from pyspark.sql import SparkSession

_SPLITS_PER_TASK = 16
_BATCHES_PER_TASK = 256
_LOOK_SECONDS = 0.05


class SparkEngine(Engine):
    # Any Spark job costs 0.1 to 0.2 s, in which kernels would have read millions of rows.
    first_round = 2**22
    round_seconds = 1.0

    def __init__(
        self,
        session: "SparkSession",
        patience: float = 120,
        reconnect: Callable[[], "SparkSession"] | None = None,
    ) -> None:
        """`reconnect` replaces a session that the Connect server has dropped."""
        self.session = session
        self._reconnect, self._reconnecting = reconnect, threading.Lock()
        self._patience = patience
        self._count_workers()

    def run(self, job: Fold[State, Item], items: Sequence[Item]) -> State:
        # A second task for each core evens out the ends. More would only make more states.
        tasks = max(2 * self._count_workers(), len(items) // _SPLITS_PER_TASK)
        return self._fold(job, items, tasks)

    def run_shared(
        self, job: Fold[State, Item], items: Sequence[Item], stop: threading.Event
    ) -> State:
        failure = None
        # Spark retries a failed task, but not a stalled one, and not at all under `local[N]`.
        for _ in range(TRIES):
            if stop.is_set():
                raise Stopped
            session = self.session
            try:
                tasks = max(self._count_workers(), len(items) // _BATCHES_PER_TASK)
                return self._fold(job, items, tasks, stop)
            except InputError:
                raise
            except (TilecubeError, TimeoutError) as error:
                failure = error
                if isinstance(error, SessionLost):
                    self._replace(session)
        raise ScanFailed(f"the scan failed {TRIES} times on the same rows: {failure}") from failure

    def map(self, function: Callable[[Item], Result], items: Sequence[Item]) -> list[Result]:
        results = self._fold(_Mapping(function), list(enumerate(items)), self.workers)
        return [results[index] for index in range(len(items))]

    def counter(self, report: Callable[[int], None]) -> Counter:
        return RowCounter(report)

    def _replace(self, lost: "SparkSession") -> None:
        with self._reconnecting:
            if self._reconnect and self.session is lost:  # Another scan may have done it.
                self.session = self._reconnect()

    def _count_workers(self) -> int:
        """Executors come and go."""
        try:
            self.workers = _kind_of_run(self.session).parallelism(self.session)
        except spark_errors() as error:
            raise translated(error) from error
        return self.workers

    def _fold(
        self,
        job: Fold[State, Any],
        items: Sequence[Any],
        tasks: int,
        stop: threading.Event | None = None,
    ) -> State:
        if not items:
            return job.empty()
        session = self.session
        if isinstance(whole := items[0], Partitions):
            assert len(items) == 1, "a DataFrame is a whole source"
            session = whole.dataframe.sparkSession
        run = _kind_of_run(session)(session, job, items, tasks)
        # A scan's states are small enough to send to a page, and its rounds must be quick.
        run.start(large=stop is None)
        try:
            while not run.ended(_LOOK_SECONDS):
                run.check()
                if stop and stop.is_set():
                    raise Stopped
                if stop and run.stalled(self._patience):
                    raise TimeoutError(f"no progress for {self._patience:g} seconds")
        except Stopped:
            # Cancelling kills the Python workers, and new ones take seconds to warm up. So a
            # round that is about to end anyway may do so.
            threading.Thread(target=run.cancel, args=[self.round_seconds], daemon=True).start()
            raise
        except BaseException:
            run.cancel()
            raise
        return run.result()


def _kind_of_run(session: "SparkSession") -> type[Run]:
    if is_connect(session):
        return ConnectRun
    from .classic import ClassicRun  # A Connect client may come without RDDs.

    return ClassicRun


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
