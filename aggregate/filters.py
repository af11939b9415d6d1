"""Read filters such as `carrier=UA` and `hour=6..12` as ranges of slots."""

import bisect
import re
from collections.abc import Iterable, Mapping
from typing import Any

from ..specs.errors import InputError, quote, suggest
from ..tiles.cube import Cube
from ..tiles.dimensions.bins import (
    Axis,
    CategoryDimension,
    CycleDimension,
    ScaledDimension,
    TimeDimension,
)
from ..tiles.dimensions.periods import period_at, period_key, second_at, second_of
from ..tiles.tile import Ranges, united

Where = str | Iterable[str] | Mapping[str, Any]


def parse_filters(cube: Cube, where: Where | None) -> dict[str, Ranges]:
    """Filters on one dimension are joined by OR."""
    terms: dict[str, list[Any]] = {}
    if isinstance(where, Mapping):
        terms = {name: _terms(cube.manifest.axes[name], given) for name, given in where.items()}
    else:
        for text in [where] if isinstance(where, str) else where or ():
            name, term = _split(cube, text)
            terms.setdefault(name, []).append(term)
    return dict(_filter(cube, name, listed) for name, listed in terms.items())


def _filter(cube: Cube, name: str, terms: list[Any]) -> tuple[str, Ranges]:
    """On the coarsest zoom level that has all the edges named."""
    levels = cube.manifest.axes[name].levels if name in cube.manifest.dimensions else 0
    failure = None
    for axis in (name, *(f"{name}@{level + 1}" for level in range(levels))):
        try:
            return axis, united(_slots(cube, axis, term) for term in terms)
        except InputError as error:
            failure = error
    raise InputError(f"filter on {quote(name)}: {failure}")


def _split(cube: Cube, text: str) -> tuple[str, Any]:
    names = [name for name in cube.manifest.dimensions if text.startswith(f"{name}=")]
    if not names and "=" not in text:
        raise InputError(f"cannot read the filter {quote(text)}. Write D=VALUE or D=FROM..TO.")
    name = max(names, key=len, default=text.partition("=")[0])
    dimension, value = cube.manifest.axes[name], text[len(name) + 1 :]
    if isinstance(dimension, CategoryDimension) and value in dimension.values:
        return name, value
    if value in ("", "null"):
        return name, None
    if ".." in value and not isinstance(dimension, CategoryDimension):
        return name, tuple(end or None for end in value.split("..", 1))
    return name, value


def _terms(dimension: Axis, given: Any) -> list[Any]:
    """A selection as the page writes it: values, or for an ordered dimension a pair of edges."""
    if not isinstance(given, list | tuple):
        return [given]
    ordered = not isinstance(dimension, CategoryDimension)
    plain = not any(isinstance(end, list | tuple) or end in dimension.spares for end in given)
    return [given] if ordered and plain and len(given) == 2 else list(given)


def _slots(cube: Cube, name: str, term: Any) -> tuple[int, int]:
    dimension = cube.manifest.axes[name]
    if isinstance(term, str | None) and term in dimension.spares:
        return dimension.spares[term], dimension.spares[term] + 1
    if isinstance(dimension, CategoryDimension):
        text = str(term).lower() if isinstance(term, bool) else str(term)
        if text not in dimension.values:
            meant = {label: value for value, label in dimension.labels.items()}.get(text, text)
            raise InputError(f"no bin for {quote(text)}. {suggest(meant, dimension.values)}")
        slot = dimension.first + dimension.values.index(text)
        return slot, slot + 1
    if isinstance(term, list | tuple):
        if len(term) != 2:
            raise InputError(f"a range has two ends, not {quote(term)}.")
        low, high = (None if end is None else _edge(dimension, end) for end in term)
        if low is not None and high is not None and low >= high:
            raise InputError(f"the range {term[0]}..{term[1]} is empty or reversed.")
    else:
        low = _edge(dimension, term)
        high = low + 1
    # An open end takes in what is beyond the axis too.
    start = 1 if low is None else _on_axis(cube, name, low)
    return start, dimension.size if high is None else _on_axis(cube, name, high)


def _on_axis(cube: Cube, name: str, edge: int) -> int:
    """The slot that starts at an edge. Past a time axis there are no rows, unless some strayed."""
    dimension = cube.manifest.axes[name]
    inside = min(max(edge, 0), len(dimension))
    declared, side = cube.manifest.axes.dimension_of(name), 1 if edge < 0 else -1
    if inside != edge and (not isinstance(dimension, TimeDimension) or cube.counts(declared)[side]):
        ends = f"{dimension.bin_key(0)} to {dimension.bin_key(len(dimension))}"
        raise InputError(f"it reaches past the bins, which run from {ends}.")
    return dimension.first + inside


def _edge(dimension: Axis, given: Any) -> int:
    """Which edge this is, counted from the first."""
    if isinstance(dimension, TimeDimension):
        second, unit = _second(given), dimension.unit
        period = period_at(second, unit)
        if second_at(period, unit) != second:
            near = f"{period_key(period, unit)} and {period_key(period + 1, unit)}"
            raise InputError(f"{given} does not start a {unit}. The nearest edges are {near}.")
        return period - dimension.start
    try:
        number = float(given)
    except (TypeError, ValueError):
        raise InputError(f"{quote(given)} is not a number.") from None
    if isinstance(dimension, CycleDimension):
        if not number.is_integer():
            raise InputError(f"{given} is not a whole number.")
        return int(number) - dimension.start
    if not isinstance(dimension, ScaledDimension):
        raise InputError("a window cannot be filtered. Filter its dimension.")
    edges = range(len(dimension) + 1)
    index = bisect.bisect_left(edges, number, key=dimension.edge)
    if index not in edges or dimension.edge(index) != number:
        around = edges[max(index - 1, 0) : index + 1]
        near = " or ".join(str(dimension.bin_key(edge)) for edge in around)
        raise InputError(f"{given} is not the edge of a bin. Use {near}, or leave that end open.")
    return index


def _second(given: Any) -> int:
    text = str(given)
    if re.fullmatch(r"\d{4}(-\d\d)?", text):
        text = f"{text}-01-01"[:10]
    try:
        return second_of(text)
    except (TypeError, ValueError):
        raise InputError(
            f"{quote(given)} is not a date such as 2024-01-31, with no zone."
        ) from None
