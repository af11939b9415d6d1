"""Read filters such as `carrier=UA` and `hour=6..12` as ranges of slots."""

import bisect
import re
from collections.abc import Iterable, Mapping
from datetime import datetime, timedelta
from typing import Any

import numpy as np

from ..specs.errors import InputError, quote, suggest
from ..tiles.cube import Cube
from ..tiles.dimensions import (
    MISSING,
    CategoryDimension,
    CycleDimension,
    Dimension,
    NumberDimension,
    TimeDimension,
)
from ..tiles.periods import period_at, period_key, second_at
from ..tiles.tile import Ranges, slot_ranges

Where = str | Iterable[str] | Mapping[str, Any]


def named_dimension(cube: Cube, name: str) -> Dimension:
    dimensions = cube.manifest.dimensions
    if name not in dimensions:
        raise InputError(f"no dimension {quote(name)}. {suggest(name, dimensions)}")
    return dimensions[name]


def parse_filters(cube: Cube, where: Where | None) -> dict[str, Ranges]:
    """Filters on one dimension are joined by OR."""
    terms: dict[str, list[Any]] = {}
    if isinstance(where, Mapping):
        terms = {name: _terms(named_dimension(cube, name), given) for name, given in where.items()}
    else:
        for text in [where] if isinstance(where, str) else where or ():
            name, term = _split(cube, text)
            terms.setdefault(name, []).append(term)
    filters = {}
    for name, listed in terms.items():
        dimension = named_dimension(cube, name)
        mask = np.zeros(dimension.size, bool)
        for term in listed:
            try:
                mask[_slots(cube, name, term)] = True
            except InputError as error:
                raise InputError(f"filter on {quote(name)}: {error}") from None
        filters[name] = slot_ranges(mask)
    return filters


def _split(cube: Cube, text: str) -> tuple[str, Any]:
    names = [name for name in cube.manifest.dimensions if text.startswith(f"{name}=")]
    if not names and "=" not in text:
        raise InputError(f"cannot read the filter {quote(text)}. Write D=VALUE or D=FROM..TO.")
    name = max(names, key=len, default=text.partition("=")[0])
    dimension, value = named_dimension(cube, name), text[len(name) + 1 :]
    if isinstance(dimension, CategoryDimension) and value in dimension.values:
        return name, value
    if value in ("", "null"):
        return name, None
    if ".." in value and not isinstance(dimension, CategoryDimension):
        return name, tuple(end or None for end in value.split("..", 1))
    return name, value


def _terms(dimension: Dimension, given: Any) -> list[Any]:
    """A selection as the page writes it: values, or for an ordered dimension a pair of edges."""
    if not isinstance(given, list | tuple):
        return [given]
    ordered = not isinstance(dimension, CategoryDimension)
    plain = not any(isinstance(end, list | tuple) or end in dimension.spares for end in given)
    return [given] if ordered and plain and len(given) == 2 else list(given)


def _slots(cube: Cube, name: str, term: Any) -> slice | int:
    dimension = cube.manifest.dimensions[name]
    if term is None:
        return MISSING
    if isinstance(term, str) and term in dimension.spares:
        return dimension.spares[term]
    if isinstance(dimension, CategoryDimension):
        text = str(term).lower() if isinstance(term, bool) else str(term)
        if text not in dimension.values:
            raise InputError(f"no bin for {quote(text)}. {suggest(text, dimension.values)}")
        return dimension.first + dimension.values.index(text)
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
    return slice(start, dimension.size if high is None else _on_axis(cube, name, high))


def _on_axis(cube: Cube, name: str, edge: int) -> int:
    """The slot that starts at an edge. Past a time axis there are no rows, unless some strayed."""
    dimension = cube.manifest.dimensions[name]
    inside = min(max(edge, 0), len(dimension))
    side = "below" if edge < 0 else "above"
    if inside != edge and (
        not isinstance(dimension, TimeDimension) or cube.counts(name)[dimension.spares[side]]
    ):
        ends = f"{dimension.bin_key(0)} to {dimension.bin_key(len(dimension))}"
        raise InputError(f"it reaches past the bins, which run from {ends}.")
    return dimension.first + inside


def _edge(dimension: NumberDimension | TimeDimension | CycleDimension, given: Any) -> int:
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
    index = bisect.bisect_left(dimension.edges, number)
    if number not in dimension.edges[index : index + 1]:
        around = range(max(index - 1, 0), min(index + 1, len(dimension.edges)))
        near = " or ".join(str(dimension.bin_key(edge)) for edge in around)
        raise InputError(f"{given} is not the edge of a bin. Use {near}, or leave that end open.")
    return index


def _second(given: Any) -> int:
    text = str(given)
    if re.fullmatch(r"\d{4}(-\d\d)?", text):
        text = f"{text}-01-01"[:10]
    try:
        return (datetime.fromisoformat(text) - datetime(1970, 1, 1)) // timedelta(seconds=1)
    except (TypeError, ValueError):
        raise InputError(
            f"{quote(given)} is not a date such as 2024-01-31, with no zone."
        ) from None
