"""The aggregates that views and queries name, such as `mean(late)`."""

import re
from collections.abc import Collection
from dataclasses import dataclass

from .errors import InputError, quote, suggest

DRAWN = ("sum", "mean", "min", "max")
_ALSO_CALLED = {"avg": "mean", "average": "mean", "total": "sum", "stddev": "std"}
_PARTS = {
    "sum": ("n", "sum"),
    "mean": ("n", "sum"),
    "min": ("n", "min"),
    "max": ("n", "max"),
    "std": ("n", "sum", "m2"),
}


@dataclass(frozen=True)
class Aggregate:
    kind: str
    of: str = ""
    """The measure, or for a percentile the number dimension."""

    def __str__(self) -> str:
        return f"{self.kind}({self.of})" if self.of else self.kind

    @property
    def share(self) -> float | None:
        """The share of rows below a percentile, or None for any other aggregate."""
        if self.kind == "median":
            return 0.5
        found = re.fullmatch(r"p(\d\d?(\.\d+)?)", self.kind)
        return float(found[1]) / 100 if found else None

    @property
    def planes(self) -> tuple[str, ...]:
        """The planes of a tile that this is derived from."""
        return ("count", *(f"{part}({self.of})" for part in _PARTS.get(self.kind, ())))


def split_call(text: str) -> tuple[str, str]:
    """`"sum(a (b))"` as `("sum", "a (b)")`, and `"count"` as `("count", "")`."""
    found = re.fullmatch(r"([\w.]+)\((.*)\)", text, re.DOTALL)
    return (found[1], found[2]) if found else (text, "")


def parse_aggregate(
    text: str, measures: Collection[str], numbers: Collection[str] | None = None
) -> Aggregate:
    """Read an aggregate. Given the number dimensions, `std` and percentiles are allowed too."""
    if text in ("count", "count(*)"):
        return Aggregate("count")
    aggregate = Aggregate(*split_call(text))
    kinds = DRAWN if numbers is None else tuple(_PARTS)
    if numbers is not None and aggregate.share is not None:
        known, noun = numbers, "number dimension"
    elif aggregate.kind in kinds:
        known, noun = measures, "measure"
    else:
        choices = ["count", *(f"{kind}({name})" for name in measures or ["m"] for kind in kinds)]
        meant = Aggregate(_ALSO_CALLED.get(aggregate.kind.lower(), aggregate.kind), aggregate.of)
        raise InputError(f"unknown aggregate {quote(text)}. {suggest(str(meant), choices)}")
    if aggregate.of not in known:
        hint = suggest(aggregate.of, known) if known else "The spec declares none."
        raise InputError(f"no {noun} {quote(aggregate.of)} for {aggregate.kind}. {hint}")
    return aggregate
