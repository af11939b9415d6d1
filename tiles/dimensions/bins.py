"""Dimensions with their bins settled: which slots there are and what each is called."""

from typing import Annotated, Any, ClassVar, Literal, Self

import numpy as np
from numpy.typing import NDArray
from pydantic import Field

from ...specs.dimensions import Cycle, Period
from ..record import Record
from .periods import converted, period_key
from .scales import SCALES, WORLD_BINS, Scale

Key = str | int | float | None
Codes = NDArray[np.unsignedinteger]

MISSING = 0
OTHER = "(other)"


class Axis(Record):
    """The slots of a dimension, of one of its zoom levels, or of a window of those.

    They run: missing, the `leading` ones, the bins, the `trailing` ones. Bins come late so that
    adding one never rewrites stored rows.
    """

    leading: ClassVar[tuple[str, ...]] = ()
    trailing: ClassVar[tuple[str, ...]] = ()

    title: str
    synonyms: list[str] | None = None
    column: str | None = None
    format: str | None = None
    timezone: str | None = None
    """The zone that times were binned in, if their column has one."""

    def __len__(self) -> int:
        """The number of bins."""
        raise NotImplementedError

    def bin_key(self, index: int) -> Key:
        raise NotImplementedError

    @property
    def first(self) -> int:
        """The slot of the first bin."""
        return 1 + len(self.leading)

    @property
    def size(self) -> int:
        return self.first + len(self) + len(self.trailing)

    @property
    def spares(self) -> dict[str | None, int]:
        """The slots that are not bins, by key."""
        before = dict(enumerate((None, *self.leading)))
        after = dict(enumerate(self.trailing, self.first + len(self)))
        return {key: slot for slot, key in (before | after).items()}

    def key(self, slot: int) -> Key:
        """What query results call a slot."""
        index = slot - self.first
        if index < 0:
            return (None, *self.leading)[slot]
        return self.bin_key(index) if index < len(self) else self.trailing[index - len(self)]

    def reading_order(self) -> NDArray[np.intp]:
        """The slots in the order that results list them."""
        return np.roll(np.arange(self.size), -1)

    def slots(self, codes: Codes, base: int) -> Codes:
        """The slots of a tablet's codes. `base` is stored with the tablet's column."""
        return codes

    def codes(self, slots: Codes) -> tuple[Codes, int]:
        """The codes and the base to store for these slots, with no finer level kept."""
        return slots, 0

    def without_finest(self, levels: int) -> Self:
        """The same axis, for codes that lack so many of the finest zoom levels."""
        return self

    def slots_of(self, old: "Axis", slots: NDArray[np.intp]) -> NDArray[np.intp]:
        """Where slots of an earlier build's axis are on this one, or -1 if that is unknown."""
        same = old.size == self.size and old.key(old.first) == self.key(self.first)
        return slots if same else np.where(slots == MISSING, MISSING, -1)

    @property
    def levels(self) -> int:
        """How many zoom levels there are below this one."""
        return 0

    def at(self, level: int) -> Self:
        """The axis at a zoom level. It spans the same values."""
        return self

    def parents(self, slots: NDArray[Any], fine: int, coarse: int) -> NDArray[Any]:
        """The slots at a coarser level that hold those of a finer one."""
        return slots

    def narrow(self, slots: NDArray[np.integer]) -> Codes:
        return slots.astype(np.min_scalar_type(self.size - 1), copy=False)


class ContinuousAxis(Axis):
    """Bins that cut up a line, with one slot below them and one above."""

    leading = ("below",)
    trailing = ("above",)


class ScaledDimension(ContinuousAxis):
    """Numbers, binned on a scale. Each zoom level halves the bins, and tablets hold the finest."""

    zoom: int = 0
    level: int = Field(default=0, exclude=True)

    @property
    def scale(self) -> Scale:
        raise NotImplementedError

    def edge(self, index: int) -> float:
        raise NotImplementedError

    def bin_key(self, index: int) -> Key:
        edge = self.edge(index)
        return int(edge) if edge.is_integer() and abs(edge) < 2**53 else edge

    @property
    def levels(self) -> int:
        return self.zoom

    def at(self, level: int) -> Self:
        return self if level == self.level else self.model_copy(update={"level": level})

    def without_finest(self, levels: int) -> Self:
        return self.model_copy(update={"zoom": self.zoom - levels})

    def parents(self, slots: NDArray[Any], fine: int, coarse: int) -> NDArray[Any]:
        # (slot - 2 >> bits) + 2, which keeps below and above as they are too.
        bits = fine - coarse
        return (slots + ((2 << bits) - 2) >> bits) * (slots != MISSING) if bits else slots

    def slots(self, codes: Codes, base: int) -> Codes:
        if self.level == self.zoom:
            return codes
        return self.narrow(self.parents(codes.astype(np.uint32, copy=False), self.zoom, self.level))


class NumberDimension(ScaledDimension):
    type: Literal["number"] = "number"
    edges: list[float]
    """Those of level 0."""
    whole: bool = False
    scale_name: str = Field(default="linear", alias="scale", exclude_if="linear".__eq__)

    def __len__(self) -> int:
        return len(self.edges) - 1 << self.level

    def __hash__(self) -> int:
        return hash((self.edges[0], self.edges[-1], len(self)))

    @property
    def scale(self) -> Scale:
        return SCALES[self.scale_name]

    @property
    def widths(self) -> list[float]:
        """Of each bin of level 0."""
        return self.scale.widths(self.edges)

    def value_at(self, bins: NDArray[Any]) -> NDArray[Any]:
        """The values that lie so many bins of level 0 from the start, or infinitely far outside."""
        positions = self.scale.forward(np.array(self.edges))
        along = np.interp(bins, range(len(positions)), positions, -np.inf, np.inf)
        return np.where(np.isinf(along), along, self.scale.inverse(along))

    def edge(self, index: int) -> float:
        coarse, rest = divmod(index, 1 << self.level)
        if not rest:
            return self.edges[coarse]
        return float(self.scale.edges(self.edges, len(self), np.array([index]))[0])


class PlaceDimension(ScaledDimension):
    """A longitude, binned west to east, or a latitude, south to north."""

    type: Literal["longitude", "latitude"]
    zoom: int = 16
    """The bins of the deepest level are 2.4 metres wide at the equator."""
    view: tuple[float, float] | None = None

    def __len__(self) -> int:
        return WORLD_BINS << self.level

    @property
    def scale(self) -> Scale:
        return SCALES[self.type]

    def edge(self, index: int) -> float:
        return float(self.scale.edges([], len(self), np.array(index)))


class CategoryDimension(Axis):
    leading = (OTHER,)

    type: Literal["category"] = "category"
    values: list[str]
    labels: dict[str, str] = {}
    value_synonyms: dict[str, list[str]] | None = None
    arrival: list[int] | None = None
    """Positions in `values`, in the order of their codes, where the two orders differ."""

    def __len__(self) -> int:
        return len(self.values)

    @property
    def coded(self) -> list[str]:
        """The values in the order of their codes, which only ever grows at the end."""
        return [self.values[index] for index in self.arrival] if self.arrival else self.values

    def bin_key(self, index: int) -> Key:
        return self.values[index]

    def reading_order(self) -> NDArray[np.intp]:
        return np.r_[self.first : self.size, 1, MISSING]

    def slots(self, codes: Codes, base: int) -> Codes:
        if not self.arrival:
            return codes
        return self.narrow(np.r_[MISSING, 1, np.add(self.arrival, self.first)]).take(codes)

    def codes(self, slots: Codes) -> tuple[Codes, int]:
        each = np.argsort(self.slots(self.narrow(np.arange(self.size)), 0))
        return self.narrow(each).take(slots) if self.arrival else slots, 0

    def slots_of(self, old: Axis, slots: NDArray[np.intp]) -> NDArray[np.intp]:
        mine = {self.key(slot): slot for slot in range(self.size)}
        return np.array([mine.get(old.key(slot), -1) for slot in range(old.size)]).take(slots)


class TimeDimension(ContinuousAxis):
    """Calendar periods. Tablets count them from their own `base`, so the axis is free to move."""

    type: Literal["time"] = "time"
    unit: Period
    start: int
    bins: int
    zoom: list[Period] = []
    """The unit of each finer level."""

    def __len__(self) -> int:
        return self.bins

    def bin_key(self, index: int) -> Key:
        return period_key(self.start + index, self.unit)

    @property
    def levels(self) -> int:
        return len(self.zoom)

    @property
    def finest(self) -> Period:
        """The unit of the tablets' codes."""
        return self.zoom[-1] if self.zoom else self.unit

    def at(self, level: int) -> Self:
        if not level:
            return self
        unit, ends = self.zoom[level - 1], np.array([self.start, self.start + self.bins])
        start, stop = converted(ends, self.unit, unit).tolist()
        finer = {"unit": unit, "start": start, "bins": stop - start, "zoom": self.zoom[level:]}
        return self.model_copy(update=finer)

    def without_finest(self, levels: int) -> Self:
        return self.model_copy(update={"zoom": self.zoom[: len(self.zoom) - levels]})

    def codes(self, slots: Codes) -> tuple[Codes, int]:
        return slots, self.start - self.first

    def parents(self, slots: NDArray[Any], fine: int, coarse: int) -> NDArray[Any]:
        child, parent = self.at(fine), self.at(coarse)
        periods = converted(slots + (child.start - child.first), child.unit, parent.unit)
        return parent._clipped(periods) * (slots != MISSING)

    def slots(self, codes: Codes, base: int) -> Codes:
        top = int(codes.max(initial=0))
        shift = base - self.start + self.first
        if not self.zoom and shift >= 0 and top + shift < self.size:
            # Nothing needs clipping, so the sums fit the narrow type, where they are fastest.
            slots = self.narrow(codes)
            return (slots + slots.dtype.type(shift)) * (slots != MISSING) if shift else slots
        # The calendar is slow, so work each code out once where that is fewer than the rows.
        each = np.arange(top + 1) if top < len(codes) else codes.astype(np.int64)
        slots = self._clipped(converted(each + base, self.finest, self.unit)) * (each != MISSING)
        return self.narrow(slots).take(codes) if top < len(codes) else self.narrow(slots)

    def slots_of(self, old: Axis, slots: NDArray[np.intp]) -> NDArray[np.intp]:
        if not isinstance(old, TimeDimension) or old.unit != self.unit:
            return np.where(slots == MISSING, MISSING, -1)
        bins = slots + (old.start - self.start)
        moved = np.where((bins >= self.first) & (bins < self.size - 1), bins, -1)
        moved[slots == MISSING] = MISSING
        moved[slots == 1] = 1 if self.start >= old.start else -1
        grown = self.start + self.bins > old.start + old.bins
        moved[slots == old.size - 1] = -1 if grown else self.size - 1
        return moved

    def _clipped(self, periods: NDArray[Any]) -> NDArray[Any]:
        return np.clip(periods - self.start + self.first, 1, self.size - 1)


class CycleDimension(Axis):
    """A time's place in a cycle, such as the hour of the day."""

    type: Literal["cycle"] = "cycle"
    unit: Cycle
    start: int
    bins: int

    def __len__(self) -> int:
        return self.bins

    def bin_key(self, index: int) -> Key:
        return self.start + index


Dimension = Annotated[
    NumberDimension | PlaceDimension | CategoryDimension | TimeDimension | CycleDimension,
    Field(discriminator="type"),
]
