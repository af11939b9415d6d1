"""A batch of rows, as a job sees it."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa

from ...specs.errors import InputError, quote, suggest
from ...tiles.dimensions.axes import Axes
from ...tiles.dimensions.bins import Axis, Codes
from ...tiles.tablet import Tablet
from ...tiles.tile import Filters, Ranges, Tile, slot_mask
from .kernels import Array, frozen, recycled
from .row_filter import Listed, RowFilter, Test


class RowRange(NamedTuple):
    """Neighbouring rows of one tablet."""

    tablet: Tablet
    start: int
    stop: int
    first: int = 0
    """The number of the tablet's first row in its build."""


class Rows:
    """A batch of rows; `len` counts them. Columns are read on first use and must not be changed."""

    def __init__(self, ranges: Sequence[RowRange], dimensions: Mapping[str, Axis]) -> None:
        self._ranges = ranges
        self._axes = dimensions if isinstance(dimensions, Axes) else Axes(dimensions)
        self._length = sum(each.stop - each.start for each in ranges)
        self._known: dict[object, Any] = {}

    @classmethod
    def of(cls, tablet: Tablet, dimensions: Mapping[str, Axis]) -> "Rows":
        return Rows([RowRange(tablet, 0, tablet.rows)], dimensions)

    def __len__(self) -> int:
        return self._length

    def slots(self, dimension: str) -> Codes:
        """Each row's slot in a dimension."""
        return self._once(("slots", dimension), lambda: frozen(self._slots(dimension)))

    def values(self, measure: str) -> Array:
        """Each row's value of a measure, as floats with NaN for missing."""
        return self._once(("values", measure), lambda: frozen(self._values(measure)))

    def column(self, name: str) -> pa.Array:
        """One of the spec's `extra_columns` or `details`."""
        return self._once(("column", name), lambda: self._column(name))

    def numbers(self) -> Array:
        """Each row's number, which no other row of the build has."""
        return self._once("numbers", self._numbers)

    def take(self, at: Array) -> "Rows":
        """The rows at these positions."""
        return _Kept(self, Listed(at.astype(np.uint32, copy=False)), {})

    def where(self, filters: Filters) -> "Rows":
        # Jobs with equal filters share the work.
        if not filters:
            return self
        # The filter is kept, not the rows: a cycle would hold their memory until a collection.
        key = frozenset(filters.items())
        chosen, known = self._once(key, lambda: (self._filter(filters), {}))
        return _Kept(self, chosen, known)

    def _once(self, key: object, make: Callable[[], Any]) -> Any:
        if key not in self._known:
            self._known[key] = make()
        return self._known[key]

    def _slots(self, name: str) -> Array:
        slots, name = self._axes[name].slots, self._axes.dimension_of(name)
        ranges = self._ranges
        return _joined([slots(t.codes[name][a:b], t.bases.get(name, 0)) for t, a, b, _ in ranges])

    def _values(self, name: str) -> Array:
        return _joined([_named(t.values, name, "measure")[a:b] for t, a, b, _ in self._ranges])

    def _column(self, name: str) -> pa.Array:
        pieces = [_named(t.columns, name, "extra column")[a:b] for t, a, b, _ in self._ranges]
        if len(pieces) == 1:
            return pieces[0]
        tables = [pa.table([piece], ["values"]) for piece in pieces]
        return pa.concat_tables(tables, promote_options="permissive")[0].combine_chunks()

    def _plane(self, name: str) -> Array:
        return _joined([t.planes[name][a:b] for t, a, b, _ in self._ranges])

    def _numbers(self) -> Array:
        return _joined([np.arange(first + a, first + b) for _, a, b, first in self._ranges])

    def _codes(self, name: str) -> tuple[Codes, int] | None:
        """An axis's column as it is stored, and its base, if the rows are all of one tablet."""
        if len(self._ranges) != 1:
            return None
        [(tablet, start, stop, _)], name = self._ranges, self._axes.dimension_of(name)
        return frozen(tablet.codes[name][start:stop]), tablet.bases.get(name, 0)

    def _filter(self, filters: Filters) -> RowFilter | Listed:
        tests = [self._once(each, partial(self._test, *each)) for each in filters.items()]
        if not all(kept for _, kept, _ in tests):
            return Listed(np.empty(0, np.uint32))
        return RowFilter(len(self), tests)

    def _test(self, name: str, kept: Ranges) -> Test:
        """It is quicker to turn a filter into codes than each row's code into a slot.

        A tablet holds few dates, so a filter on them often leaves it no code at all.
        """
        axis, stored = self._axes[name], self._codes(name)
        if stored and stored[0].itemsize <= 2 and not _are_slots(*stored, axis):
            codes, base = stored
            each = np.arange(int(codes.max(initial=0)) + 1, dtype=codes.dtype)
            passing = slot_mask(kept, axis.size)[axis.slots(each, base)]
            ends = np.flatnonzero(np.diff(passing, prepend=False, append=False)).tolist()
            return codes, tuple(zip(ends[::2], ends[1::2], strict=True)), len(each)
        return self.slots(name), kept, axis.size


class _Kept(Rows):
    def __init__(self, whole: Rows, chosen: RowFilter | Listed, known: dict[object, Any]) -> None:
        super().__init__(whole._ranges, whole._axes)
        self._whole, self._chosen, self._length, self._known = whole, chosen, chosen.rows, known

    def _slots(self, name: str) -> Array:
        # Turning codes into slots costs more than choosing them, so it is left until after.
        if stored := self._codes(name):
            return self._axes[name].slots(*stored)
        return self._chosen.take(self._whole.slots(name))

    def _codes(self, name: str) -> tuple[Codes, int] | None:
        stored = self._whole._codes(name)
        return stored and (frozen(self._chosen.take(stored[0])), stored[1])

    def _values(self, name: str) -> Array:
        return self._chosen.take(self._whole.values(name))

    def _column(self, name: str) -> pa.Array:
        return self._whole.column(name).take(self._chosen.positions)

    def _plane(self, name: str) -> Array:
        return self._once(("plane", name), lambda: self._chosen.take(self._whole._plane(name)))

    def _numbers(self) -> Array:
        return self._chosen.take(self._whole.numbers())

    def take(self, at: Array) -> Rows:
        # Straight from the whole, so that no column is first copied for the rows in between.
        return self._whole.take(self._chosen.positions[at])


def _are_slots(codes: Codes, base: int, axis: Axis) -> bool:
    """Whether an axis mostly takes these codes as they are, so that its slots cost nothing."""
    return axis.slots(first := codes[:1], base) is first


def _joined(pieces: list[Array]) -> Array:
    return pieces[0] if len(pieces) == 1 else np.concatenate(pieces)


def _named(things: Mapping[str, Any], name: str, noun: str) -> Any:
    if name not in things:
        raise InputError(f"no {noun} {quote(name)}. {suggest(name, things)}")
    return things[name]


def slots_alike(rows: Rows, names: Sequence[str]) -> list[Array]:
    """The slots of some axes in one type, as kernels take them. Tiles share what is widened."""
    widest = np.result_type(np.uint8, *map(rows.slots, names))

    def widened(name: str) -> Array:
        np.copyto(wide := recycled(len(rows), widest), rows.slots(name))
        return frozen(wide)

    return [
        slots
        if (slots := rows.slots(name)).dtype == widest
        else rows._once((name, widest), partial(widened, name))
        for name in names
    ]


def as_cells(rows: Rows, planes: Iterable[str]) -> Tile | None:
    """These planes, if the rows are the cells of a cuboid. A user's job never gets those."""
    if not rows._ranges or not rows._ranges[0].tablet.planes:
        return None
    return Tile((), {name: rows._plane(name) for name in planes})
