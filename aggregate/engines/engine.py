"""What runs folds. An engine knows nothing of bins."""

import os
import threading
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import cache, reduce
from typing import Protocol, TypeVar

from ..job import Fold, Item, State
from .scheduler import Workers, run_scheduled

Result = TypeVar("Result")


class Counter(Protocol):
    """Counts rows for a progress bar."""

    def add(self, term: int, /) -> None: ...


class Engine(ABC):
    """Spreads the items of a fold over workers, and merges their states."""

    workers: int
    """How many items it works on at once."""
    first_round = 2**18
    """The rows that a scan reads for its first snapshot."""
    round_seconds = 0.25
    """How long each later round of a scan should take."""

    @abstractmethod
    def run(self, job: Fold[State, Item], items: Sequence[Item]) -> State:
        """Fold every item exactly once, as fast as can be. The first error ends the run."""

    @abstractmethod
    def run_shared(
        self, job: Fold[State, Item], items: Sequence[Item], stop: threading.Event
    ) -> State:
        """As `run`, for one of many users: it shares the workers and tries failures again.

        Raises `Stopped` soon after `stop` is set.
        """

    @abstractmethod
    def map(self, function: Callable[[Item], Result], items: Sequence[Item]) -> list[Result]:
        """The function's result for each item, in order."""

    @abstractmethod
    def counter(self, report: Callable[[int], None]) -> Counter:
        """Something that jobs can add to wherever they run. `report` gets each amount, here."""


class _Relay:
    def __init__(self, report: Callable[[int], None]) -> None:
        self.report = report

    def add(self, term: int) -> None:
        self.report(term)


class LocalEngine(Engine):
    """Threads on this machine: one for each core, or `TILECUBE_THREADS`."""

    def __init__(self, workers: int | None = None, patience: float = 30) -> None:
        cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
        self.workers = workers or int(os.environ.get("TILECUBE_THREADS") or cores or 1)
        self._warm = Workers(self.workers)
        self._patience = patience

    def run(self, job: Fold[State, Item], items: Sequence[Item]) -> State:
        waiting, failed = iter(items), threading.Event()

        def work(_: int) -> State:
            state = job.empty()
            try:
                for item in waiting:
                    if failed.is_set():
                        break
                    state = job.fold(state, item)
            except BaseException:
                failed.set()
                raise
            return state

        threads = max(1, min(self.workers, len(items)))
        with ThreadPoolExecutor(threads, "tilecube") as pool:
            try:
                return reduce(job.merge, pool.map(work, range(threads)))
            finally:
                failed.set()

    def run_shared(
        self, job: Fold[State, Item], items: Sequence[Item], stop: threading.Event
    ) -> State:
        return run_scheduled(job, items, self._warm, stop, self._patience)

    def map(self, function: Callable[[Item], Result], items: Sequence[Item]) -> list[Result]:
        with ThreadPoolExecutor(self.workers, "tilecube") as pool:
            return list(pool.map(function, items))

    def counter(self, report: Callable[[int], None]) -> Counter:
        return _Relay(report)


@cache
def local_engine() -> LocalEngine:
    """The engine that this process shares."""
    return LocalEngine()
