"""Dimensions with their bins settled: which slots there are and what each is called."""

from typing import Annotated, ClassVar, Literal

import numpy as np
from numpy.typing import NDArray
from pydantic import Field

from ..specs.dimensions import Cycle, Period
from .periods import period_key
from .record import Record

Key = str | int | float | None
Codes = NDArray[np.unsignedinteger]

MISSING = 0
OTHER = "(other)"


class Slots(Record):
    """Slots run: missing, the `leading` ones, the bins, the `trailing` ones.

    Bins come late so that a tablet's codes still hold when bins are appended.
    """

    leading: ClassVar[tuple[str, ...]] = ()
    trailing: ClassVar[tuple[str, ...]] = ()

    title: str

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

    def narrow(self, slots: NDArray[np.integer]) -> Codes:
        return slots.astype(np.min_scalar_type(self.size - 1), copy=False)


class NumberDimension(Slots):
    leading = ("below",)
    trailing = ("above",)

    type: Literal["number"] = "number"
    edges: list[float]
    whole: bool = False

    def __len__(self) -> int:
        return len(self.edges) - 1

    def bin_key(self, index: int) -> Key:
        edge = self.edges[index]
        return int(edge) if edge.is_integer() and abs(edge) < 2**53 else edge


class CategoryDimension(Slots):
    leading = (OTHER,)

    type: Literal["category"] = "category"
    values: list[str]
    labels: dict[str, str] = {}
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


class TimeDimension(Slots):
    """A tablet's code is 0 for missing, or the period less `base`, so the axis is free to move."""

    leading = ("below",)
    trailing = ("above",)

    type: Literal["time"] = "time"
    unit: Period
    start: int
    bins: int

    def __len__(self) -> int:
        return self.bins

    def bin_key(self, index: int) -> Key:
        return period_key(self.start + index, self.unit)

    def slots(self, codes: Codes, base: int) -> Codes:
        shift, top = base - self.start + self.first, int(codes.max(initial=0))
        if shift >= 0 and top + shift < self.size:
            # Nothing needs clipping, so the sums fit the narrow type, where they are fastest.
            slots = self.narrow(codes)
            return (slots + slots.dtype.type(shift)) * (slots != MISSING) if shift else slots
        slots = np.clip(codes.astype(np.int64) + shift, 1, self.size - 1)
        return self.narrow(slots * (codes != MISSING))


class CycleDimension(Slots):
    type: Literal["cycle"] = "cycle"
    unit: Cycle
    start: int
    bins: int

    def __len__(self) -> int:
        return self.bins

    def bin_key(self, index: int) -> Key:
        return self.start + index


Dimension = Annotated[
    NumberDimension | CategoryDimension | TimeDimension | CycleDimension,
    Field(discriminator="type"),
]
