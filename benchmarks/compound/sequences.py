"""Seeded sequences of brushes, each on another chart than those before it."""

import itertools
import random
from collections.abc import Iterator
from typing import NamedTuple

from tilecube.tiles.cube import Cube

_LABELS_IN_SIGHT = 8
_WIDTHS = ("mixed", "broad", "narrow")


class Brush(NamedTuple):
    """On the chart of one dimension, which has its name."""

    name: str
    first: int
    last: int
    """The bins at its ends, counted from 0."""

    @property
    def slots(self) -> tuple[int, int]:
        return self.first + 2, self.last + 3


Step = tuple[Brush, ...]
"""The brushes that stand after a step. The last is the one that it draws."""


def steps_of(sequence: Step) -> list[Step]:
    return [sequence[: length + 1] for length in range(len(sequence))]


def sequences(cube: Cube, length: int, seed: int = 0) -> Iterator[Step]:
    """Broad and narrow brushes mixed, then only broad ones, then only narrow ones, and so on."""
    chance, names = random.Random(seed), list(cube.manifest.dimensions)
    weights = {name: _weights(cube, name) for name in names}
    for first, width in zip(
        itertools.cycle(chance.sample(names, len(names))), itertools.cycle(_WIDTHS)
    ):
        others = chance.sample([name for name in names if name != first], length - 1)
        broad = [width == "broad" or (width == "mixed" and i % 2 == 0) for i in range(length)]
        charts = zip([first, *others], broad, strict=True)
        yield tuple(_brush(name, weights[name], wide, chance) for name, wide in charts)


def unrepeated(drawn: Iterator[Step]) -> Iterator[Step]:
    """No chart is entered twice under the same brush, so no cache can hold a step's answers."""
    seen: set[tuple[str, Brush]] = set()
    for sequence in drawn:
        entries = {(new.name, old) for old, new in itertools.combinations(sequence, 2)}
        if seen.isdisjoint(entries):
            seen |= entries
            yield sequence


def _weights(cube: Cube, name: str) -> list[int]:
    """The rows in each bin that a pointer can reach without scrolling."""
    axis = cube.manifest.dimensions[name]
    bins = min(len(axis), _LABELS_IN_SIGHT) if axis.type == "category" else len(axis)
    return cube.counts(name)[axis.first :][:bins].tolist()


def _brush(name: str, weights: list[int], broad: bool, chance: random.Random) -> Brush:
    """Around a row's bin: 30 to 60% of the bins if broad, and otherwise one bin or 2% of them."""
    bins = len(weights)
    width = max(round(bins * chance.uniform(0.3, 0.6)), 2) if broad else max(bins // 50, 1)
    [middle] = chance.choices(range(bins), weights)
    first = min(max(middle - width // 2, 0), bins - width)
    return Brush(name, first, first + width - 1)
