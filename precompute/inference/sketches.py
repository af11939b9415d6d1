"""Small summaries of a column, from which its bins are inferred."""

from dataclasses import dataclass, field
from typing import Self

import numpy as np
import pyarrow as pa

from ...aggregate.scan.kernels import Array
from ..binning import pc

_BUCKETS = 4096
_LABELS = 250_000


@dataclass
class NumberSketch:
    """Finite numbers in ordered buckets, each with its count and exact extremes.

    A bucket is the numbers whose floats share their leading bits, with as many bits as keeps the
    buckets few. So the result does not depend on how the rows were split or ordered, and both
    engines infer the same bins.
    """

    lows: Array = field(default_factory=lambda: np.empty(0))
    highs: Array = field(default_factory=lambda: np.empty(0))
    counts: Array = field(default_factory=lambda: np.empty(0, np.int64))
    dropped_bits: int = 0
    whole: bool = True

    def add(self, values: Array) -> None:
        values = np.sort(values).astype(np.float64) + 0.0  # No minus zero.
        self.whole = self.whole and bool((values == np.floor(values)).all())
        self.merge(_bucketed(values, values, None, self.dropped_bits))

    def merge(self, other: "NumberSketch") -> Self:
        order = np.argsort(lows := np.r_[self.lows, other.lows])
        highs, counts = np.r_[self.highs, other.highs], np.r_[self.counts, other.counts]
        bits = max(self.dropped_bits, other.dropped_bits)
        both = _bucketed(lows[order], highs[order], counts[order], bits)
        self.lows, self.highs, self.counts = both.lows, both.highs, both.counts
        self.dropped_bits, self.whole = both.dropped_bits, self.whole and other.whole
        return self

    def bulk(self, slack: float = 0, share: float = 0.5) -> tuple[float, float] | None:
        """The range of the numbers, without those further from the middle 98% than both `slack`
        and a `share` of its width. None is left out if that would gain little."""
        if not len(self.counts):
            return None
        low, high = float(self.lows[0]), float(self.highs[-1])
        counts, mode = self.counts.copy(), self.counts.argmax()
        # A value that most rows share, such as a cost of zero, says nothing about the others.
        dominant = counts[mode] * 2 > counts.sum() and self.lows[mode] == self.highs[mode]
        counts[mode] *= not dominant
        rows = int(counts.sum())
        if not rows:
            return low, high
        few = max(rows // 100, min(5, rows // 10))
        ends = np.searchsorted(counts.cumsum(), [few, rows - 1 - few], "right").tolist()
        ends += [mode] if dominant else []
        start, stop = float(self.lows[min(ends)]), float(self.highs[max(ends)])
        if high - low <= (1 + 4 * share) * (stop - start):
            return low, high
        reach = max((stop - start) * share, slack)
        near = (self.highs >= start - reach) & (self.lows <= stop + reach)
        return float(self.lows[near][0]), float(self.highs[near][-1])


def _bucketed(lows: Array, highs: Array, counts: Array | None, bits: int) -> NumberSketch:
    if not len(lows):
        return NumberSketch(dropped_bits=bits)
    patterns = lows.view(np.uint64)
    changes = patterns[1:] ^ patterns[:-1]
    while len(starts := np.flatnonzero(changes >= 1 << bits) + 1) >= _BUCKETS:
        # Dropping fewer bits than this would still leave too many buckets.
        bits = int(np.partition(changes, -_BUCKETS)[-_BUCKETS]).bit_length()
    starts = np.r_[0, starts]
    sizes = np.diff(starts, append=len(lows)) if counts is None else np.add.reduceat(counts, starts)
    return NumberSketch(lows[starts], np.maximum.reduceat(highs, starts), sizes, bits)


@dataclass
class LabelCounts:
    """How often each label occurs: exactly up to 250,000 labels, past which the rarest go."""

    tables: list[pa.Table] = field(default_factory=list)

    def add(self, labels: pa.Array) -> None:
        found = pc.value_counts(labels)
        columns = [found.field("values").cast(pa.large_string()), found.field("counts")]
        self.merge(LabelCounts([pa.table(columns, ["label", "rows"]).drop_null()]))

    def merge(self, other: "LabelCounts") -> Self:
        self.tables = self.tables + other.tables
        if len(self.tables) > 64 or sum(map(len, self.tables)) > 4 * _LABELS:
            self.tables = [self._top(_LABELS)]
        return self

    def most_frequent(self, limit: int = _LABELS) -> list[str]:
        return self._top(limit)["label"].to_pylist() if self.tables else []

    def _top(self, limit: int) -> pa.Table:
        groups = pa.concat_tables(self.tables).group_by("label", use_threads=False)
        totals = groups.aggregate([("rows", "sum")]).select(["label", "rows_sum"])
        order = pc.sort_indices(totals, [("rows_sum", "descending"), ("label", "ascending")])
        return totals.take(order[:limit]).rename_columns(["label", "rows"])
