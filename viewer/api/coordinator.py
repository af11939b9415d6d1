"""Run the scans that pages ask for: each once, and only for as long as someone listens."""

import logging
import threading
from collections.abc import Callable, Iterator
from dataclasses import dataclass

from cachetools import LRUCache

from ...aggregate.engines.scheduler import Interest, Stopped
from ...specs import limits
from ...specs.errors import TilecubeError
from ...tiles.storage.faults import StoreFailed
from .frames import frame
from .readers import Readers

Producer = Callable[[threading.Event], Iterator[bytes]]
"""Makes a scan's frames, until the event is set."""

_LOOK_SECONDS = 0.05
_MOST_PREFETCHES = 4

log = logging.getLogger("tilecube")


class Busy(TilecubeError):
    """Too many queries are running."""


@dataclass(frozen=True)
class Brief:
    """A producer that reads no rows. It ends in milliseconds, so it is never refused."""

    produce: Producer

    def __call__(self, stop: threading.Event) -> Iterator[bytes]:
        return self.produce(stop)


class _Shared:
    """A running scan. It holds only its newest snapshot, so a slow listener skips the others."""

    def __init__(self, cumulative: bool) -> None:
        self.cumulative = cumulative
        """Its frames are changes, not snapshots, so all are held."""
        self.stop = Interest()
        self.listeners = 0
        self.held: list[bytes] = []
        self.made = 0
        self.ended = False

    def add(self, content: bytes) -> None:
        if not self.cumulative:
            self.held.clear()
        self.held.append(content)
        self.made += 1


class Coordinator:
    """Admits queries up to a limit, shares equal ones, and keeps recent exact answers."""

    def __init__(self, most: int = limits.RUNNING_QUERIES, cache_bytes: int = 2**28) -> None:
        self.most = most
        # An entry takes some room of its own.
        self._finished = LRUCache[str, bytes](cache_bytes, lambda frames: len(frames) + 1000)
        self._running: dict[str, _Shared] = {}
        self._places = threading.Semaphore(most)
        self._prefetches = threading.Semaphore(_MOST_PREFETCHES)
        self._changed = threading.Condition()
        self._readers = Readers()

    def listen(
        self,
        key: str,
        produce: Producer,
        gone: Callable[[], bool],
        cumulative: bool = False,
        prefetch: bool = False,
    ) -> tuple[Iterator[bytes], Callable[[], None]]:
        """The frames for a request, and what to call on leaving. Equal keys share one scan.

        Prefetches have a few places of their own, and run only while no other query wants to.
        """
        with self._changed:
            if key in self._finished:
                return iter([self._finished[key]]), lambda: None
            places = threading.Semaphore() if isinstance(produce, Brief) else self._places
            leave = self._hold(
                self._prefetches if prefetch else places, lambda: self._leave(key, shared)
            )
            shared = self._running.get(key) or self._start(key, produce, cumulative, prefetch)
            shared.stop.prefetch &= prefetch
            shared.listeners += 1
        return self._readers.watched(self._frames(shared, gone, leave), leave), leave

    def admit(self, pieces: Iterator[bytes]) -> tuple[Iterator[bytes], Callable[[], None]]:
        """Give a download a place among the running queries. The result is as from `listen`."""
        leave = self._hold(self._places, lambda: None)
        return self._readers.watched(pieces, leave), leave

    def _hold(self, places: threading.Semaphore, after: Callable[[], None]) -> Callable[[], None]:
        self._readers.drop_stalled()
        if not places.acquire(blocking=False):
            full = f"{self.most} queries" if places is self._places else "enough prefetches"
            raise Busy(f"{full} are running already. Try again in a moment.")
        once = threading.Lock()

        def leave() -> None:
            if once.acquire(blocking=False):
                after()
                places.release()

        return leave

    def _start(self, key: str, produce: Producer, cumulative: bool, prefetch: bool) -> _Shared:
        shared = self._running[key] = _Shared(cumulative)
        shared.stop.prefetch = prefetch
        threading.Thread(target=self._run, args=(key, shared, produce), daemon=True).start()
        return shared

    def _frames(
        self, shared: _Shared, gone: Callable[[], bool], leave: Callable[[], None]
    ) -> Iterator[bytes]:
        sent, ended = 0, False
        try:
            while not ended and not gone():
                with self._changed:
                    if shared.made == sent and not shared.ended:
                        self._changed.wait(_LOOK_SECONDS)
                    unsent = shared.held[sent - shared.made :] if shared.made > sent else []
                    sent, ended = shared.made, shared.ended
                if unsent:
                    yield b"".join(unsent)
        finally:
            leave()

    def _leave(self, key: str, shared: _Shared) -> None:
        with self._changed:
            shared.listeners -= 1
            if not shared.listeners:
                shared.stop.set()
                self._forget(key, shared)

    def _forget(self, key: str, shared: _Shared) -> None:
        if self._running.get(key) is shared:
            del self._running[key]

    def _run(self, key: str, shared: _Shared, produce: Producer) -> None:
        failure = None
        try:
            for newest in produce(shared.stop):
                with self._changed:
                    shared.add(newest)
                    self._changed.notify_all()
        except Stopped:
            return
        except TilecubeError as error:
            log.error("%s", failure := error)
            if isinstance(error, StoreFailed) or isinstance(error.__cause__, StoreFailed):
                failure = "the cube cannot be read. The server's log has the cause."
        except Exception:
            log.exception(failure := "the scan failed. The server's log has the cause.")
        with self._changed:
            if failure:
                shared.add(frame({"error": str(failure)}))
            elif sum(map(len, shared.held)) + 1000 <= self._finished.maxsize // 4:
                self._finished[key] = b"".join(shared.held)
            shared.ended = True
            self._forget(key, shared)
            self._changed.notify_all()
