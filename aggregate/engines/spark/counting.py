"""Count rows on executors for a progress bar on the driver. Spark Connect has no accumulators."""

from collections.abc import Callable
from typing import Any

_counted: list[int] = []
"""What the running task has counted. A Python worker runs one task at a time."""


class RowCounter:
    """Reports at once on the driver. Its copies in tasks keep the count for `take_count`."""

    def __init__(self, report: Callable[[int], None] | None = None) -> None:
        self._report = report or _counted.append

    def __reduce__(self) -> tuple[Any, ...]:
        return RowCounter, ()

    def add(self, term: int, /) -> None:
        self._report(term)


def take_count() -> int:
    """The rows that were counted in this process since the last call."""
    total = sum(_counted)
    _counted.clear()
    return total
