"""The table of parts. A part is a number that a cell stores about its rows, and that merges.

A tile has one plane for each part, named as `count` or `sum(late)`. To add a part, give it an entry
here and its line in the kernel `measure`, which folds all of a measure's parts in one pass.
"""

import re
from collections.abc import Callable, Collection, Iterable
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..errors import InputError, quote, suggest

Plane = NDArray[Any]

ROUNDING = 2.0**-53
"""How far each value that is summed may move a mean, relative to its size."""
MOST_ROUNDINGS = 2.0**20
"""Longer sums are made of shorter ones, since a tablet has about this many rows."""


@dataclass(frozen=True)
class Part:
    name: str
    of_value: Callable[[Plane], Any]
    """The part of a cell with one value."""
    merge: np.ufunc = np.add
    empty: float = 0
    """The part of a cell with fewer than `fewest` values."""
    fewest: int = 1
    invert: np.ufunc | None = np.subtract
    """Takes a cell out of a group again, if that can be done."""
    needs: tuple["Part", ...] = ()
    """The parts that must be stored with it."""
    rebase: Callable[..., Plane] | None = None
    """What a cell gains before it merges, given its `needs` and then those of the whole group."""
    noise: Callable[..., Plane] | None = None
    """The most that rounding alone gives a group of equal values, given the group's `needs`."""
    is_count: bool = False

    def plane(self, measure: str) -> str:
        return f"{self.name}({measure})" if measure else self.name


def _from_group_mean(n: Plane, total: Plane, group_n: Plane, group_total: Plane) -> Plane:
    return n * (total / np.maximum(n, 1) - group_total / np.maximum(group_n, 1)) ** 2


def _m2_of_rounding(n: Plane, total: Plane) -> Plane:
    return (np.minimum(n, MOST_ROUNDINGS) * ROUNDING * total) ** 2 / n


ROWS = Part("count", lambda _: 1, is_count=True)
N = Part("n", lambda _: 1, is_count=True)
"""The rows that have a value."""
SUM = Part("sum", lambda value: value, needs=(N,))
MIN = Part("min", lambda value: value, np.minimum, np.inf, invert=None, needs=(N,))
MAX = Part("max", lambda value: value, np.maximum, -np.inf, invert=None, needs=(N,))
M2 = Part(
    "m2", lambda _: 0, fewest=2, needs=(N, SUM), rebase=_from_group_mean, noise=_m2_of_rounding
)
"""Squared distances from the cell's own mean. Plain squares would cancel, far from zero."""

PARTS = {part.name: part for part in (ROWS, N, SUM, MIN, MAX, M2)}


def split_call(text: str) -> tuple[str, str]:
    """`"sum(a (b))"` as `("sum", "a (b)")`, and `"count"` as `("count", "")`."""
    found = re.fullmatch(r"([\w.]+)\((.*)\)", text, re.DOTALL)
    return (found[1], found[2]) if found else (text, "")


@lru_cache(maxsize=4096)
def parse_plane(plane: str) -> tuple[Part, str]:
    """A plane's part, and its measure, which is empty for the count of rows."""
    name, measure = split_call(plane)
    return PARTS[name], measure


def check_plane(plane: str, measures: Collection[str]) -> None:
    """For a name that comes from outside."""
    name, measure = split_call(plane)
    if plane != ROWS.name and PARTS.get(name, ROWS) is ROWS:
        *others, last = PARTS
        raise InputError(f"no plane {quote(plane)}. Use {', '.join(others)} or {last}.")
    if plane != ROWS.name and measure not in measures:
        raise InputError(f"no measure {quote(measure)}. {suggest(measure, measures)}")


def part_of(plane: str) -> Part:
    return parse_plane(plane)[0]


def needs_of(plane: str) -> list[str]:
    part, measure = parse_plane(plane)
    return [other.plane(measure) for other in part.needs]


def with_needs(planes: Iterable[str]) -> tuple[str, ...]:
    """The count, and then these planes, each after those that it needs."""
    return tuple(dict.fromkeys([ROWS.name, *(p for own in planes for p in (*needs_of(own), own))]))


def cell_bytes(planes: Iterable[str]) -> int:
    return sum(4 if part_of(plane).is_count else 8 for plane in planes)
