"""Warnings about what a spec says of a category's values, where the rows disagree."""

import difflib
import re
from collections.abc import Callable, Iterator, Sequence

from ...specs import limits
from ...specs.dimensions import CategorySpec
from ...specs.errors import quote, some
from ...specs.load import json_path
from ...specs.spec import Spec
from ...tiles.dimensions.bins import OTHER, CategoryDimension, Dimension
from ...tiles.tile import Plane

_MOST_TOLD = 5
_MOST_COMPARED = 100
_MOST_CANDIDATES = 1000
_LIKENESS = 0.75

AllValues = Callable[[str], Sequence[str]]
"""Reads the source for all the values of a category, those in (other) too."""


def category_warnings(
    spec: Spec,
    dimensions: dict[str, Dimension],
    counts_of: Callable[[str], Plane],
    all_values_of: AllValues | None,
) -> Iterator[str]:
    """Without `all_values_of`, nothing is known of the values in (other)."""
    for name, about in spec.dimensions.items():
        dimension = dimensions[name]
        if not (isinstance(about, CategorySpec) and isinstance(dimension, CategoryDimension)):
            continue
        place, counts = f"{spec.name}: {json_path(['dimensions', name])}", counts_of(name)
        others = int(counts[dimension.spares[OTHER]])
        binned = zip(dimension.values, counts[dimension.first :], strict=True)
        present = [value for value, count in binned if count]
        absent = _absent(about, dimension, present)
        if absent and others and all_values_of:
            absent = _absent(about, dimension, all_values_of(name))
        elif others:
            # A value without a bin may be in (other), so only a slip of case is worth telling.
            folded = set(map(str.casefold, present))
            absent = [a for a in absent if a[1] in dimension.values or a[1].casefold() in folded]
        for key, value, meant in absent[:_MOST_TOLD]:
            hint = f"Did you mean {quote(meant)}?" if meant else "Its bin is empty."
            yield f"{place}.{key}: no row has {quote(value)}. {hint}"
        if rest := [quote(value) for _, value, _ in absent[_MOST_TOLD:]]:
            yield f"{place}: nor has any row {some(rest)}."
        if others and name in spec.regional:
            yield _hidden_regions(place, about, others)


def _absent(
    about: CategorySpec, dimension: CategoryDimension, present: Sequence[str]
) -> list[tuple[str, str, str | None]]:
    """Each key and value that no row has, with the value that may have been meant."""
    named = {
        "values": about.values or [],
        "order": about.order if isinstance(about.order, list) else [],
        "labels": list(about.labels),
        "value_synonyms": list(about.value_synonyms),
    }
    known, binned = {*present, OTHER}, set(dimension.values)
    found: list[tuple[str, str, str | None]] = []
    for key, values in named.items():
        # A value that is listed itself is a neighbour, and not what was meant.
        listed = set(values)
        free = {value.casefold(): value for value in present if value not in listed}
        for index, value in enumerate(value for value in values if value not in known):
            meant = free.get(value.casefold())
            if meant is None and index < _MOST_COMPARED:
                near = _nearest(value.casefold(), list(free)[:_MOST_CANDIDATES])
                meant = near and free[near]
            # A label may wait for its value to arrive, but an empty bin shows on the page.
            if meant or (key in ("values", "order") and value in binned):
                found.append((key, value, meant))
    return found


def _nearest(value: str, choices: list[str]) -> str | None:
    """Values that differ in a number, as "Gate 12" and "Gate 13" do, are not misspellings."""
    digits = re.findall(r"\d+", value)
    alike = [choice for choice in choices if re.findall(r"\d+", choice) == digits]
    return next(iter(difflib.get_close_matches(value[:200], alike, 1, _LIKENESS)), None)


def _hidden_regions(place: str, about: CategorySpec, rows: int) -> str:
    problem = f"{rows:,} {'row is' if rows == 1 else 'rows are'} in {OTHER}, so in no region."
    if about.values:
        return f'{place}.values: {problem} List more values, or remove "values".'
    way = f'Raise "limit" above {about.limit:,}.' if about.limit < limits.BINS else "Group values."
    return f"{place}.limit: {problem} {way}"
