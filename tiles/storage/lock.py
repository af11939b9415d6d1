"""One writer at a time for each cube."""

import json
import threading
import time
import uuid
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from pathlib import Path

import filelock

from ...specs.errors import InputError, TilecubeError
from .store import Store

LOCK = ".lock"
LEASE_SECONDS = 60.0
SETTLE_SECONDS = 1.0


class CubeBusy(TilecubeError):
    """Another build holds the cube."""

    def __init__(self, store: Store, advice: str = "Wait for it to finish.") -> None:
        super().__init__(f"{store.name} is locked: another build of it is running. {advice}")


def locked(store: Store) -> AbstractContextManager[Callable[[], None]]:
    """Hold the cube. Gives a function that raises if the hold has since been lost."""
    return _file_lock(store) if store.local else _lease(store)


@contextmanager
def _file_lock(store: Store) -> Iterator[Callable[[], None]]:
    """The operating system frees this lock however the process ends."""
    try:
        Path(store.root).mkdir(parents=True, exist_ok=True)
        lock = filelock.FileLock(Path(store.root, LOCK)).acquire(blocking=False)
    except filelock.Timeout:
        raise CubeBusy(store) from None
    except (FileExistsError, NotADirectoryError, PermissionError) as error:
        raise InputError(f"cannot write a cube at {store.name}: {error.strerror}.") from None
    with lock:
        yield lambda: None


@contextmanager
def _lease(store: Store) -> Iterator[Callable[[], None]]:
    """Object stores have no locks, so claim the cube for a while and keep renewing the claim."""
    me, done = uuid.uuid4().hex, threading.Event()
    busy = CubeBusy(store, f"If it was killed, the lock ends within {LEASE_SECONDS:.0f} seconds.")

    def holder() -> str | None:
        lease = json.loads(store.read(LOCK) or "null")
        return lease["owner"] if lease and lease["until"] > time.time() else None

    def claim() -> None:
        store.write(LOCK, json.dumps({"owner": me, "until": time.time() + LEASE_SECONDS}).encode())

    def check() -> None:
        if holder() != me:
            raise busy

    def renew() -> None:
        while not done.wait(LEASE_SECONDS / 4):
            try:
                if holder() != me:
                    return
                claim()
            except OSError:
                continue  # There are three more tries before the lease ends.

    if holder():
        raise busy
    claim()
    # Of two builds that claim at once, the one that wrote last goes on.
    time.sleep(SETTLE_SECONDS)
    check()
    renewer = threading.Thread(target=renew, daemon=True)
    renewer.start()
    try:
        yield check
    finally:
        done.set()
        renewer.join()
        if holder() == me:
            store.remove(LOCK)
