"""How a build tells its caller how far it has got."""

from collections.abc import Callable, Sequence
from typing import Protocol

from ..aggregate.engines.engine import Counter, Engine

Progress = Callable[[str, int | None], Callable[[int], None]]
"""Takes a pass's name and its rows, if known. Gives a function to call with each batch's rows."""


class _Sized(Protocol):
    @property
    def rows(self) -> int | None: ...


def counting(
    engine: Engine, progress: Progress | None, stage: str, items: Sequence[_Sized]
) -> Counter:
    """Begin a pass over the items."""
    sizes = [item.rows for item in items]
    total = None if None in sizes else sum(filter(None, sizes))
    return engine.counter(progress(stage, total) if progress and items else lambda _: None)
