"""Share warm threads between scans, and keep each exact when a thread fails or stalls."""

import itertools
import os
import queue
import threading
import time
from collections import Counter, deque
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any
from weakref import WeakSet

from ...specs.errors import InputError, TilecubeError
from ..job import Fold, Item, State

TRIES = 3
_TURN_SECONDS = 0.05


class Stopped(Exception):
    """Nobody wants the answer any more."""


class ScanFailed(TilecubeError):
    """Some rows could not be folded, so there is no exact answer."""


class Interest(threading.Event):
    """Set once nobody wants a scan. Until then, it says whether anybody is waiting for it."""

    prefetch = False


class Workers:
    """Threads that take turns from one queue: first come first served, but prefetches last."""

    def __init__(self, size: int) -> None:
        self.size = size
        self.reset()
        _ALL_WORKERS.add(self)

    def reset(self) -> None:
        """Start with no threads and no turns, as a forked child must."""
        self._turns = queue.PriorityQueue[tuple[bool, int, Callable[[], bool]]]()
        self._numbers = itertools.count()
        self._unstarted = threading.Semaphore(self.size)

    def submit(self, turn: Callable[[], bool], prefetch: bool) -> None:
        """Queue a turn. It returns False if its thread has been replaced and should end."""
        self._turns.put((prefetch, next(self._numbers), turn))
        if self._unstarted.acquire(blocking=False):
            self.add_thread()

    @property
    def awaited(self) -> bool:
        """Whether a turn that is no prefetch is in the queue."""
        return any(not prefetch for prefetch, *_ in self._turns.queue[:1])

    def add_thread(self) -> None:
        # A daemon, unlike a pool's thread, cannot hold up the process's exit by stalling.
        threading.Thread(target=self._work, name="tilecube-scan", daemon=True).start()

    def _work(self) -> None:
        while self._turns.get()[2]():
            pass


_ALL_WORKERS: WeakSet[Workers] = WeakSet()
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=lambda: [workers.reset() for workers in _ALL_WORKERS])


@dataclass(eq=False)
class _Turn:
    """A short spell of work on a state of its own, which counts only if the whole spell does."""

    taken: list[int] = field(default_factory=list)
    busy_since: float | None = None
    abandoned: bool = False
    withdrawn: bool = False
    state: Any = None
    error: BaseException | None = None


def run_scheduled(
    job: Fold[State, Item],
    items: Sequence[Item],
    workers: Workers,
    stop: threading.Event,
    patience: float,
) -> State:
    waiting = deque(range(len(items)))
    ended: queue.SimpleQueue[_Turn] = queue.SimpleQueue()
    running: set[_Turn] = set()
    failures: Counter[int] = Counter()
    lock = threading.Lock()
    total, turn_seconds, was_prefetch = None, _TURN_SECONDS, False

    def prefetching() -> bool:
        return isinstance(stop, Interest) and stop.prefetch

    def take(turn: _Turn, deadline: float) -> bool:
        with lock:
            now = time.monotonic()
            over = turn.taken and (now > deadline or (prefetching() and workers.awaited))
            if turn.abandoned or turn.withdrawn or stop.is_set() or not waiting or over:
                turn.busy_since = None
                return False
            turn.taken.append(waiting.popleft())
            turn.busy_since = now
            return True

    def work(turn: _Turn) -> bool:
        deadline = time.monotonic() + turn_seconds
        try:
            while take(turn, deadline):
                state = job.empty() if len(turn.taken) == 1 else turn.state
                turn.state = job.fold(state, items[turn.taken[-1]])
        except BaseException as error:
            turn.error = error
        with lock:
            turn.busy_since = None
            ended.put(turn)
            return not turn.abandoned

    def retry(turn: _Turn, error: BaseException) -> None:
        if isinstance(error, InputError):
            raise error
        failures[turn.taken[-1]] += 1
        if failures[turn.taken[-1]] >= TRIES:
            raise ScanFailed(f"the scan failed {TRIES} times on the same rows: {error}") from error
        waiting.extend(turn.taken)

    try:
        while waiting or running:
            if stop.is_set():
                raise Stopped
            if was_prefetch and not prefetching():
                # Its queued turns would go on waiting behind everyone, so it gets new ones.
                with lock:
                    for turn in [turn for turn in running if not turn.taken]:
                        turn.withdrawn = True
                        running.remove(turn)
            was_prefetch = prefetching()
            # No more turns are queued than there are threads, so scans alternate fairly.
            for _ in range(min(workers.size - len(running), len(waiting))):
                running.add(turn := _Turn())
                workers.submit(lambda turn=turn: work(turn), prefetching())
            with lock:
                for turn in [t for t in running if _stalled(t, patience)]:
                    turn.abandoned = True
                    running.remove(turn)
                    workers.add_thread()
                    retry(turn, TimeoutError(f"no progress for {patience:g} seconds"))
            try:
                turn = ended.get(timeout=_TURN_SECONDS)
            except queue.Empty:
                continue
            running.discard(turn)
            if turn.abandoned or not turn.taken:
                continue
            if turn.error:
                retry(turn, turn.error)
                continue
            began = time.monotonic()
            total = [turn.state if total is None else job.merge(total[0], turn.state)]
            # Large states are slow to make and merge, so their turns last longer.
            turn_seconds = max(turn_seconds, min(8 * (time.monotonic() - began), 1))
    finally:
        with lock:
            waiting.clear()
    return job.empty() if total is None else total[0]


def _stalled(turn: _Turn, patience: float) -> bool:
    return turn.busy_since is not None and time.monotonic() - turn.busy_since > patience
