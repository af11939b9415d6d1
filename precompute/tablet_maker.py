"""Bin batches of source rows and gather them into tablets."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from functools import lru_cache

import numpy as np
import pyarrow as pa

from ..aggregate.kernels import Array, frozen, gather
from ..specs.spec import Spec
from ..tiles import tablet
from ..tiles.dimensions import (
    CategoryDimension,
    Codes,
    CycleDimension,
    Dimension,
    NumberDimension,
    PlaceDimension,
    TimeDimension,
)
from ..tiles.periods import converted, period_of
from ..tiles.tablet import Tablet
from .binning import bin_cycle, bin_degrees, bin_labels, bin_numbers, floats, wall_clock
from .columns import zone_of

_NO_PERIOD = np.iinfo(np.int64).max
_SEED = 2013


@lru_cache(maxsize=8)
def _shuffle(rows: int) -> Array:
    return np.random.default_rng(_SEED).permutation(rows).astype(np.uint32)


class TabletMaker:
    """Makes the tablets of one split, and notes what it saw on the way."""

    def __init__(self, spec: Spec, dimensions: Mapping[str, Dimension]) -> None:
        self.spec = spec
        self.dimensions = dimensions
        self.spans: dict[str, tuple[int, int]] = {}
        self.infinite: Counter[str] = Counter()
        self.fractional: set[str] = set()
        """Dimensions that were thought to hold whole numbers only."""
        self._coded = {
            name: pa.array(dimension.coded, pa.string())
            for name, dimension in dimensions.items()
            if isinstance(dimension, CategoryDimension)
        }

    def tablets(self, batches: Iterable[list[pa.Array]]) -> Iterator[Tablet]:
        """Each batch holds the columns of `all_fields`."""
        held: list[Tablet] = []
        room = tablet.ROWS
        for arrays in batches:
            while rows := min(len(arrays[0]), room):
                held.append(self._binned([array[:rows] for array in arrays]))
                arrays, room = [array[rows:] for array in arrays], room - rows
                if not room:
                    yield self._joined(held)
                    held, room = [], tablet.ROWS
        if held:
            yield self._joined(held)

    def _binned(self, arrays: list[pa.Array]) -> Tablet:
        columns = iter(arrays)
        return Tablet(
            len(arrays[0]),
            codes={name: self._codes(name, next(columns)) for name in self.dimensions},
            values={name: floats(next(columns)) for name in self.spec.measures},
            columns={name: next(columns) for name in self.spec.kept_columns},
        )

    def _codes(self, name: str, array: pa.Array) -> Array:
        zone = zone_of(self.spec.dimensions[name])
        match dimension := self.dimensions[name]:
            case NumberDimension():
                if dimension.whole and pa.types.is_floating(array.type):
                    values = floats(array)
                    self.fractional |= {name} if (np.floor(values) < values).any() else set()
                return bin_numbers(array, dimension)
            case PlaceDimension():
                return bin_degrees(array, dimension)
            case CategoryDimension():
                return bin_labels(array, dimension, self._coded[name])
            case CycleDimension():
                return bin_cycle(array, dimension, zone)
            case TimeDimension():
                seconds, present = wall_clock(array, zone)
                periods = np.full(len(array), _NO_PERIOD)
                periods[present] = period_of(seconds, dimension.finest)
                return periods

    def _joined(self, pieces: list[Tablet]) -> Tablet:
        """One tablet in a shuffled order, so that any run of its rows is a fair sample."""
        codes, bases, values = {}, {}, {}
        order = _shuffle(sum(piece.rows for piece in pieces))
        for name, dimension in self.dimensions.items():
            codes[name] = np.concatenate([piece.codes[name] for piece in pieces])
            if isinstance(dimension, TimeDimension):
                codes[name], bases[name] = self._relative(name, dimension, codes[name])
        for name in self.spec.measures:
            values[name] = self._finite(name, np.concatenate([p.values[name] for p in pieces]))
        columns = {
            name: pa.concat_arrays([piece.columns[name] for piece in pieces]).take(order)
            for name in self.spec.kept_columns
        }
        codes, values = (
            {name: gather(frozen(array), order) for name, array in arrays.items()}
            for arrays in (codes, values)
        )
        return Tablet(len(order), codes, bases, values, columns)

    def _relative(self, name: str, dimension: TimeDimension, periods: Array) -> tuple[Codes, int]:
        """Periods counted from the tablet's own first, which mostly fits a byte, and the base."""
        present = periods != _NO_PERIOD
        if not present.any():
            return np.zeros(len(periods), np.uint8), 0
        first, last = int(periods.min()), int(periods.max(where=present, initial=periods.min()))
        ends = converted(np.array([first, last]), dimension.finest, dimension.unit).tolist()
        ends += self.spans.get(name, ())
        self.spans[name] = min(ends), max(ends)
        codes = np.where(present, periods - (first - 1), 0)
        return codes.astype(np.min_scalar_type(last - first + 1)), first - 1

    def _finite(self, name: str, values: Array) -> Array:
        """Infinities become missing, as one would swamp every sum. Float32 if nothing is lost."""
        if count := int(np.count_nonzero(infinite := np.isinf(values))):
            self.infinite[name] += count
            values[infinite] = np.nan
        with np.errstate(over="ignore"):
            narrow = values.astype(np.float32, copy=False)
        return narrow if ((narrow == values) | np.isnan(values)).all() else values
