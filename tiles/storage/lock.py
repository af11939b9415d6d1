"""One writer at a time for each cube."""

import errno
import threading
import time
import uuid
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, suppress
from pathlib import Path
from typing import Self

import filelock
from pydantic import ValidationError

from ...specs.errors import InputError, TilecubeError
from ..record import Record
from .faults import StoreFailed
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
    except OSError as error:
        if error.errno not in (errno.EEXIST, errno.ENOTDIR, errno.EACCES, errno.EPERM, errno.EROFS):
            raise
        raise InputError(f"cannot write a cube at {store.name}: {error.strerror}.") from None
    with lock:
        yield lambda: None


@contextmanager
def _lease(store: Store) -> Iterator[Callable[[], None]]:
    """Object stores have no locks, so claim the cube for a while and keep renewing the claim."""
    me, done, renewing = uuid.uuid4().hex, threading.Event(), threading.Lock()
    busy = CubeBusy(store, f"If it was killed, the lock ends within {LEASE_SECONDS:.0f} seconds.")

    def mine() -> bytes:
        return _Lease(owner=me, until=time.time() + LEASE_SECONDS).dump()

    def claimed(found: bytes | None) -> bytes:
        if (lease := _Lease.of(found)).owner != me and lease.until > time.time():
            raise busy
        return mine()

    def renewed(found: bytes | None) -> bytes:
        if _Lease.of(found).owner != me:
            raise busy
        return mine()

    def renew() -> None:
        with renewing:
            store.update(LOCK, renewed)

    def keep_renewing() -> None:
        with suppress(CubeBusy):
            while not done.wait(LEASE_SECONDS / 4):
                with suppress(StoreFailed, OSError), renewing:  # There is time for more tries.
                    if not done.is_set():
                        store.update(LOCK, renewed)

    try:
        store.update(LOCK, claimed)
        if not store.keeps_conditions(LOCK, mine()):
            # Of two builds that claim at once, the one that wrote last goes on.
            time.sleep(SETTLE_SECONDS)
            renew()
        threading.Thread(target=keep_renewing, daemon=True).start()
        yield renew
    finally:
        done.set()
        # A lease that cannot be given back runs out, so that must not hide how the build ended.
        with suppress(StoreFailed, OSError), renewing:
            briefly = store.impatient()
            if _Lease.of(briefly.read(LOCK)).owner == me:
                briefly.remove([LOCK])


class _Lease(Record):
    owner: str = ""
    until: float = 0

    @classmethod
    def of(cls, content: bytes | None) -> Self:
        """A lease that is missing or damaged is nobody's."""
        try:
            return cls.model_validate_json(content or b"")
        except ValidationError:
            return cls()
