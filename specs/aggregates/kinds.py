"""The table of aggregates, such as `mean(late)`. To add one, give it an entry in `KINDS`."""

import re
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass
from functools import partial

import numpy as np

from ..errors import InputError, quote, suggest
from . import estimates
from .estimates import Estimate, Seen
from .parts import M2, MAX, MIN, SUM, Part, Plane, split_call, with_needs


@dataclass(frozen=True)
class Kind:
    """What all aggregates of one name, such as `mean`, have in common."""

    title: str
    estimate: Callable[[Seen], Estimate]
    parts: tuple[Part, ...] = ()
    """What it stores of its measure."""
    interval_parts: tuple[Part, ...] = ()
    """What a sample needs besides."""
    additive: bool = False
    """Whether a group's value is the sum of its cells' values."""
    refines: bool = False
    """Whether it follows from a group's size and the mean of a few of its values."""
    of_bins: bool = False
    """Whether it takes a number dimension, not a measure, and is right only to within a bin."""


KINDS = {
    "count": Kind("Count", estimates.count, additive=True, refines=True),
    "sum": Kind("Total", estimates.total, (SUM,), (M2,), additive=True, refines=True),
    "mean": Kind("Mean", estimates.mean, (SUM,), (M2,), refines=True),
    "min": Kind("Lowest", estimates.lowest, (MIN,)),
    "max": Kind("Highest", estimates.highest, (MAX,)),
    "std": Kind("Standard deviation of", estimates.deviation, (M2,)),
}
OF_MEASURES = [name for name, kind in KINDS.items() if kind.parts]
_ALSO_CALLED = {"avg": "mean", "average": "mean", "total": "sum", "stddev": "std"}


def _find_kind(name: str) -> Kind | None:
    """Percentiles, which are `median` and `pNN`, are too many to list."""
    if found := re.fullmatch(r"median|p(\d\d?(\.\d+)?)", name):
        share = float(found[1] or 50) / 100
        return Kind(name, partial(estimates.percentile, share), of_bins=True)
    return KINDS.get(name)


@dataclass(frozen=True)
class Aggregate:
    """A kind of aggregate, applied to one measure."""

    name: str
    of: str = ""
    """The measure, or for a percentile the number dimension."""

    def __str__(self) -> str:
        return f"{self.name}({self.of})" if self.of else self.name

    @property
    def kind(self) -> Kind:
        return _find_kind(self.name) or KINDS[self.name]

    @property
    def planes(self) -> tuple[str, ...]:
        """The planes of a tile that this is derived from."""
        return with_needs(part.plane(self.of) for part in self.kind.parts)

    @property
    def sample_planes(self) -> tuple[str, ...]:
        return with_needs([*self.planes, *(p.plane(self.of) for p in self.kind.interval_parts)])

    @property
    def axes(self) -> tuple[str, ...]:
        """The dimensions that its tile has after those that are grouped by."""
        return (self.of,) if self.kind.of_bins else ()

    @np.errstate(divide="ignore", invalid="ignore")
    def estimate(self, planes: Mapping[str, Plane], rows: int = 1, total: int = 1) -> Estimate:
        """From the planes of a simple random sample of `rows` out of `total` rows."""
        return self.kind.estimate(Seen(planes, self.of, rows, total))


def parse_aggregate(
    text: str, measures: Collection[str], numbers: Collection[str] | None = None
) -> Aggregate:
    """Read an aggregate. Given the number dimensions, percentiles are allowed too."""
    if text in ("count", "count(*)"):
        return Aggregate("count")
    name, of = split_call(text)
    if numbers is not None and (kind := _find_kind(name)) and kind.of_bins:
        known, noun = numbers, "number dimension"
    elif name in OF_MEASURES:
        known, noun = measures, "measure"
    else:
        choices = ["count", *(f"{n}({m})" for m in measures or ["m"] for n in OF_MEASURES)]
        hint = suggest(str(Aggregate(_ALSO_CALLED.get(name.lower(), name), of)), choices)
        raise InputError(f"unknown aggregate {quote(text)}. {hint}")
    if of not in known:
        hint = suggest(of, known) if known else "The spec declares none."
        raise InputError(f"no {noun} {quote(of)} for {name}. {hint}")
    return Aggregate(name, of)
