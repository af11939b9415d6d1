"""Tell a store's faults from faults in the data, and try again those that pass."""

import errno
import itertools
import os
import random
import re
import time
from collections.abc import Callable, Generator
from typing import TypeVar

from ...specs.errors import InputError, TilecubeError, quote

Result = TypeVar("Result")

_PASSING_ERRNOS = {
    *(errno.EAGAIN, errno.EBUSY, errno.EIO, errno.ESTALE, errno.ETIMEDOUT),
    *(errno.EHOSTDOWN, errno.EHOSTUNREACH, errno.ENETDOWN, errno.ENETUNREACH),
}
# Arrow and the table formats' libraries say what went wrong only in words.
_QUOTED = re.compile(r"'[^']*'|\w+://\S+")
_STATUS = re.compile(r"(?i)(?:HTTP status|status code|status):? (\d{3})\b|^(\d{3}) \w+ Error")
_PASSING = re.compile(
    r"AWS Error (NETWORK_CONNECTION|SERVICE_UNAVAILABLE|SLOW_DOWN|THROTTLING|INTERNAL_FAILURE|"
    r"REQUEST_TIMEOUT)|Status\((UNAVAILABLE|DEADLINE_EXCEEDED|RESOURCE_EXHAUSTED|INTERNAL)|"
    r"error sending request|response body error|Connection (aborted|refused|reset)|timed out"
)
_REFUSED = re.compile(
    r"AWS Error (ACCESS_DENIED|NO_SUCH_BUCKET|INVALID_ACCESS_KEY_ID|SIGNATURE_DOES_NOT_MATCH)|"
    r"NoSuchBucket|Status\((PERMISSION_DENIED|UNAUTHENTICATED)"
)
_FROM_A_STORE = re.compile(r"AWS Error |google::cloud::Status|Azure Error|HDFS .*failed")


class StoreFailed(TilecubeError):
    """A store or a disk did not do as asked, which says nothing about the data in it."""


class StoreRefused(StoreFailed, InputError):
    """The address or the keys are wrong, so trying again would not help."""


class HttpError(OSError):
    """A store's answer to a request that failed."""

    def __init__(self, status: int, text: str) -> None:
        super().__init__(f"{text} (HTTP status {status})")


class Misconfigured(OSError):
    """A store's client cannot make a request with the settings that it has."""


def retry_seconds() -> float:
    given = os.environ.get("TILECUBE_RETRY_SECONDS") or "30"
    if not re.fullmatch(r"\d+(\.\d*)?", given):
        raise InputError(f"TILECUBE_RETRY_SECONDS is {quote(given)}. Give a number, such as 30.")
    return float(given)


def retried(action: Callable[[], Result], doing: str, seconds: float | None = None) -> Result:
    """The action's result, tried again after passing faults for `seconds`, or `retry_seconds`.

    `doing` follows "cannot" in a message. An error that is not the store's is raised as it is.
    """
    deadline = None
    for tries in itertools.count(1):
        try:
            return action()
        except Exception as error:
            if (failure := store_failure(error, doing)) is None:
                raise
            deadline = deadline or time.monotonic() + (
                retry_seconds() if seconds is None else seconds
            )
            if not _passes(error) or (left := deadline - time.monotonic()) <= 0:
                raise failure from None
        # At random, so that the workers which a store throttled do not all come back at once.
        time.sleep(min(left, random.uniform(0.5, 1) * min(0.05 * 2 ** min(tries, 7), 5)))
    raise AssertionError


def resumed(
    start: Callable[[], Generator[Result]], doing: str, seconds: float
) -> Generator[Result]:
    """As `retried`, for a generator that gives the same items each time. None is given twice."""
    items: Generator[Result] | None = None

    def take(given: int) -> list[Result]:
        nonlocal items
        skipped, items = (0, items) if items else (given, start())
        try:
            return list(itertools.islice(items, skipped, skipped + 1))
        except Exception:
            items = None
            raise

    try:
        for given in itertools.count():
            if not (found := retried(lambda given=given: take(given), doing, seconds)):
                return
            yield found.pop()
    finally:
        if items:
            items.close()


def store_failure(error: Exception, doing: str) -> StoreFailed | None:
    """What to raise for the error, or None if it is not the store's."""
    if isinstance(error, TilecubeError | FileNotFoundError):
        return None
    text, status = _QUOTED.sub("", str(error)), _status(error)
    cannot = f"cannot {doing}: {' '.join(str(error).split())[:400].rstrip('.')}."
    if _passes(error):
        return StoreFailed(f"{cannot} The fault may pass, so try again later.")
    if status in (401, 403) or isinstance(error, Misconfigured) or _REFUSED.search(text):
        return StoreRefused(f"{cannot} Check the address, the keys and their permissions.")
    if isinstance(error, HttpError) or _FROM_A_STORE.search(text):
        return StoreFailed(cannot)
    return None


def _passes(error: Exception) -> bool:
    status = _status(error)
    return (
        isinstance(error, ConnectionError | TimeoutError)
        or getattr(error, "errno", None) in _PASSING_ERRNOS
        or status in (408, 429)
        or (status >= 500 and status != 501)
        or _PASSING.search(_QUOTED.sub("", str(error))) is not None
    )


def _status(error: Exception) -> int:
    found = _STATUS.search(_QUOTED.sub("", str(error)))
    return int(found[1] or found[2]) if found else 0
