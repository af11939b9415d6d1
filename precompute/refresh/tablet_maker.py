"""Bin batches of source rows and gather them into tablets."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from functools import lru_cache

import numpy as np
import pyarrow as pa

from ...aggregate.scan.kernels import Array, frozen, gather, joined
from ...specs.spec import Spec
from ...tiles import tablet
from ...tiles.dimensions.bins import (
    Codes,
    Dimension,
    NumberDimension,
    TimeDimension,
)
from ...tiles.dimensions.periods import converted
from ...tiles.tablet import Tablet
from ..binning import bin_column, floats, relative

_SEED = 2013


@lru_cache(maxsize=8)
def _shuffle(rows: int) -> Array:
    return np.random.default_rng(_SEED).permutation(rows).astype(np.uint32)


def shuffled(plain: Tablet) -> Tablet:
    """In an order that makes any run of its rows a fair sample."""
    order = _shuffle(plain.rows)
    codes, values = (
        {name: gather(frozen(array), order) for name, array in arrays.items()}
        for arrays in (plain.codes, plain.values)
    )
    columns = {name: column.take(order) for name, column in plain.columns.items()}
    return Tablet(plain.rows, codes, plain.bases, values, columns)


class TabletMaker:
    """Makes the tablets of one split, and notes what it saw on the way."""

    def __init__(self, spec: Spec, dimensions: Mapping[str, Dimension]) -> None:
        self.spec = spec
        self.dimensions = dimensions
        self.spans: dict[str, tuple[int, int]] = {}
        self.infinite: Counter[str] = Counter()
        self.valued: set[str] = set()
        """Measures that have had a value."""
        self.fractional: set[str] = set()
        """Dimensions that were thought to hold whole numbers only."""
        self.zones: dict[str, str | None] = {}
        """The zone that each time dimension was binned in."""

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

    @np.errstate(invalid="ignore")
    def _codes(self, name: str, array: pa.Array) -> Array:
        dimension = self.dimensions[name]
        if pa.types.is_timestamp(array.type) and array.null_count < len(array):
            self.zones[name] = array.type.tz and (dimension.timezone or array.type.tz)
        whole = isinstance(dimension, NumberDimension) and dimension.whole
        if whole and pa.types.is_floating(array.type) and (np.floor(v := floats(array)) < v).any():
            self.fractional.add(name)
        return bin_column(array, dimension)

    def _joined(self, pieces: list[Tablet]) -> Tablet:
        codes, bases, values = {}, {}, {}
        for name, dimension in self.dimensions.items():
            codes[name] = joined([piece.codes[name] for piece in pieces])
            if isinstance(dimension, TimeDimension):
                codes[name], bases[name] = relative(codes[name])
                self._note_span(name, dimension, codes[name], bases[name])
        for name in self.spec.measures:
            values[name] = self._finite(name, joined([p.values[name] for p in pieces]))
        columns = {
            name: pa.concat_arrays([piece.columns[name] for piece in pieces])
            for name in self.spec.kept_columns
        }
        return Tablet(sum(piece.rows for piece in pieces), codes, bases, values, columns)

    def _note_span(self, name: str, dimension: TimeDimension, codes: Codes, base: int) -> None:
        if last := int(codes.max()):
            ends = converted(np.array([1, last]) + base, dimension.finest, dimension.unit).tolist()
            ends += self.spans.get(name, ())
            self.spans[name] = min(ends), max(ends)

    @np.errstate(over="ignore", invalid="ignore")
    def _finite(self, name: str, values: Array) -> Array:
        """Infinities become missing, as one would swamp every sum. Float32 if nothing is lost."""
        if count := int(np.count_nonzero(infinite := np.isinf(values))):
            self.infinite[name] += count
            values[infinite] = np.nan
        if name not in self.valued and not np.isnan(values).all():
            self.valued.add(name)
        narrow = values.astype(np.float32, copy=False)
        return narrow if ((narrow == values) | np.isnan(values)).all() else values
