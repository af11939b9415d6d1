"""Axes by name: a dimension, one of its zoom levels, or a window of bins at a level."""

import re
from collections.abc import Iterable, Iterator, Mapping

import numpy as np

from ...specs.errors import InputError, quote, suggest
from .bins import MISSING, Axis, Codes, ContinuousAxis, Key

_ZOOMED = re.compile(r"(.*)@([0-9]{1,2})(?::([0-9]{1,10}):([0-9]{1,10}))?", re.DOTALL)


def axis_name(dimension: str, level: int) -> str:
    return f"{dimension}@{level}" if level else dimension


class Window(ContinuousAxis):
    """Some neighbouring bins of an axis. All rows to either side are below or above."""

    of: Axis
    start: int
    stop: int

    def __len__(self) -> int:
        return self.stop - self.start

    def bin_key(self, index: int) -> Key:
        return self.of.bin_key(self.start + index)

    def slots(self, codes: Codes, base: int) -> Codes:
        slots = self.of.slots(codes, base)
        inside = np.clip(slots, self.start + 1, self.stop + 2) - slots.dtype.type(self.start)
        return self.narrow(inside) * (slots != MISSING)


class Axes(Mapping[str, Axis]):
    """Lists the dimensions, and also finds `NAME@LEVEL` and `NAME@LEVEL:START:STOP`."""

    def __init__(self, dimensions: Mapping[str, Axis], stored: Mapping[str, int] = {}) -> None:
        """`stored` has the zoom levels of the codes to be read, where they are not the finest."""
        self._dimensions = dimensions
        self._lacking = {name: dimensions[name].levels - level for name, level in stored.items()}

    def __iter__(self) -> Iterator[str]:
        return iter(self._dimensions)

    def __len__(self) -> int:
        return len(self._dimensions)

    def __contains__(self, name: object) -> bool:
        return isinstance(name, str) and self.dimension_of(name) in self._dimensions

    def dimension_of(self, name: str) -> str:
        found = name not in self._dimensions and _ZOOMED.fullmatch(name)
        return found[1] if found else name

    def shape(self, names: Iterable[str]) -> tuple[int, ...]:
        return tuple(self[name].size for name in names)

    def levels(self, names: Iterable[str]) -> dict[str, int]:
        """The finest zoom level that these axes use of each dimension."""
        levels: dict[str, int] = {}
        for name in names:
            found = name not in self._dimensions and _ZOOMED.fullmatch(name)
            dimension, level = (found[1], int(found[2])) if found else (name, 0)
            levels[dimension] = max(level, levels.get(dimension, 0))
        return levels

    def __getitem__(self, name: str) -> Axis:
        """Raises `InputError` for an axis that there is not."""
        if name in self._dimensions:
            return self._at(name, 0)
        found = _ZOOMED.fullmatch(name)
        if not found or found[1] not in self._dimensions:
            raise InputError(f"no dimension {quote(name)}. {suggest(name, self._dimensions)}")
        dimension, level = self._dimensions[found[1]], int(found[2])
        if level > dimension.levels or not dimension.levels:
            has = f"zoom levels 0 to {dimension.levels}" if dimension.levels else "no zoom levels"
            raise InputError(f"no axis {quote(name)}: {quote(found[1])} has {has}.")
        axis = self._at(found[1], level)
        if found[3] is None:
            return axis
        start, stop = int(found[3]), int(found[4])
        if not start < stop <= len(axis):
            raise InputError(f"no axis {quote(name)}: that level's bins are 0 to {len(axis)}.")
        return Window(title=axis.title, of=axis, start=start, stop=stop)

    def _at(self, dimension: str, level: int) -> Axis:
        axis, lacking = self._dimensions[dimension], self._lacking.get(dimension)
        return (axis.without_finest(lacking) if lacking else axis).at(level)
