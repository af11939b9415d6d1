"""A simple random sample of the rows: it sizes cuboids, and gives a scan its first estimate."""

from collections import defaultdict
from collections.abc import Container, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from ...aggregate.engines.engine import Counter, Engine
from ...aggregate.job import Fold
from ...specs.spec import Spec
from ...tiles.cube import Cube
from ...tiles.dimensions.bins import Dimension
from ...tiles.manifest import StoredSample, StoredTablet
from ...tiles.storage.store import DamagedCube, Store
from ...tiles.tablet import Tablet
from ..sources import Problems, Split
from .tablet_maker import TabletMaker

SAMPLE_ROWS = 2**19
"""A sample has between half of this and all of it."""
STORED_FROM = 2**22
"""A smaller table is quick to read even from a cold disk."""


@dataclass(frozen=True)
class Drawn:
    """Rows that each had one chance in `every`, tablet by tablet, out of `total`."""

    pieces: list[Tablet]
    every: int = 1
    total: int = 0

    def write(self, store: Store) -> StoredSample:
        rows = Tablet.joined(self.pieces).write(store, "indexes")
        return StoredSample(rows=rows, every=self.every, counts=[p.rows for p in self.pieces])


def keeps_sample(spec: Spec, rows: int) -> bool:
    return spec.tablets and rows > STORED_FROM


def draw_sample(
    tablets: Sequence[StoredTablet],
    new: Container[StoredTablet],
    store: Store,
    engine: Engine,
    before: Cube | None,
) -> Drawn:
    """Tablets that were sampled before keep their rows, until the table has doubled or halved."""
    total = sum(tablet.rows for tablet in tablets)
    every, earlier = _every(total), defaultdict[StoredTablet, list[Tablet]](list)
    if before and (stored := before.ledger.sample) and stored.every == every:
        try:
            rows, ends = Tablet.open(store, stored.rows, check=True), np.cumsum(stored.counts)
            for tablet, end, count in zip(before.tablets, ends, stored.counts, strict=True):
                earlier[tablet].append(rows.take(np.arange(end - count, end)))
        except DamagedCube:
            pass
    kept = [earlier[tablet].pop() if earlier[tablet] else None for tablet in tablets]
    wanted = [(i, t, t not in new) for i, t in enumerate(tablets) if kept[i] is None]
    drawn = iter(engine.map(partial(_draw_from, store, every), wanted))
    return Drawn([piece or next(drawn) for piece in kept], every, total)


def _every(rows: int) -> int:
    return 1 << ((rows - 1) // SAMPLE_ROWS).bit_length() if rows else 1


def _draw_from(store: Store, every: int, wanted: tuple[int, StoredTablet, bool]) -> Tablet:
    """A tablet is shuffled, so any range of it will do. But all share one shuffle."""
    place, stored, check = wanted
    random = np.random.default_rng([place, *stored.path.encode()])
    at = random.integers(stored.rows) + np.arange(random.binomial(stored.rows, 1 / every))
    return Tablet.open(store, stored, check=check).take(at % stored.rows)


@dataclass
class SourceSampler(Fold[Drawn, Split]):
    """Bins the source and keeps only a sample, for `plan`, which has no tablets."""

    spec: Spec
    dimensions: Mapping[str, Dimension]
    counter: Counter

    def empty(self) -> Drawn:
        return Drawn([])

    def fold(self, state: Drawn, split: Split) -> Drawn:
        for tablet in TabletMaker(self.spec, self.dimensions).tablets(split.read(Problems())):
            self.counter.add(tablet.rows)
            state = self.merge(state, Drawn([tablet], 1, tablet.rows))
        return state

    def merge(self, state: Drawn, other: Drawn) -> Drawn:
        total = state.total + other.total
        every, random = _every(total), np.random.default_rng(total)
        pieces = [
            piece.take(np.flatnonzero(random.random(piece.rows) * every < own.every))
            if own.every < every
            else replace(piece, columns={})
            for own in (state, other)
            for piece in own.pieces
        ]
        return Drawn(pieces, every, total)
