"""Settle a dimension's bins from its declaration, the data and the build before."""

import re
from typing import Any, cast, get_args

from ...specs import limits
from ...specs.dimensions import (
    CategorySpec,
    Cycle,
    DimensionSpec,
    NumberSpec,
    Period,
    PlaceSpec,
    TimeSpec,
    finer_periods,
)
from ...specs.errors import InputError
from ...tiles.dimensions.bins import (
    OTHER,
    CategoryDimension,
    CycleDimension,
    Dimension,
    NumberDimension,
    PlaceDimension,
    TimeDimension,
)
from ...tiles.dimensions.periods import CYCLES, period_at, second_at, second_of
from ...tiles.dimensions.scales import SCALES
from .sketches import LabelCounts, NumberSketch

Sketch = NumberSketch | LabelCounts

_YEAR = 366 * 86_400
_NUMBER = re.compile(r"-?\d+(\.\d+)?")


def sketch_for(spec: DimensionSpec, before: Dimension | None) -> Sketch | None:
    """An empty sketch, where the data has a say in the bins."""
    match spec:
        case NumberSpec():
            return None if before is not None or (spec.domain and spec.bins) else NumberSketch()
        case PlaceSpec():
            return None if before is not None or spec.view else NumberSketch()
        case CategorySpec():
            full = before is not None and len(before) >= spec.limit
            return None if spec.values or full else LabelCounts()
        case TimeSpec():
            return None if spec.domain or spec.unit in CYCLES else NumberSketch()


def infer(
    spec: DimensionSpec,
    named: dict[str, Any],
    sketch: Sketch | None,
    before: Dimension | None,
    kept_span: tuple[int, int] | None,
) -> Dimension:
    """`sketch` is of the new rows. `kept_span` is the first and last period of the older ones."""
    named = named | {"synonyms": spec.synonyms or None}
    numbers = sketch if isinstance(sketch, NumberSketch) else NumberSketch()
    match spec:
        case NumberSpec() if before is not None:
            return before.model_copy(update=named)
        case NumberSpec():
            whole = numbers.whole and len(numbers.counts) > 0
            edges = SCALES[spec.scale].infer(spec, numbers.bulk(), whole)
            return NumberDimension(
                **named, edges=edges, whole=whole, zoom=spec.zoom, scale=spec.scale
            )
        case PlaceSpec():
            kept = before.view if isinstance(before, PlaceDimension) else None
            view = (spec.view[0], spec.view[1]) if spec.view else kept or numbers.bulk(share=0.15)
            return PlaceDimension(**named, type=spec.type, view=view)
        case CategorySpec():
            labels = sketch if isinstance(sketch, LabelCounts) else LabelCounts()
            return _category(spec, named, labels, cast("CategoryDimension | None", before))
    named |= {"format": spec.format, "timezone": spec.timezone}
    if spec.unit in CYCLES:
        unit, places = cast("Cycle", spec.unit), CYCLES[spec.unit]
        return CycleDimension(**named, unit=unit, start=places.start, bins=len(places))
    if isinstance(before, TimeDimension) and not spec.domain:
        unit, (first, last) = before.unit, _moved_axis(before, numbers, kept_span)
    else:
        unit, (first, last) = _new_axis(spec, numbers)
    if last - first >= limits.PERIODS:
        raise InputError(
            f"the data spans {last - first + 1:,} {unit}s, and the limit is "
            f"{limits.PERIODS:,}. Choose a longer unit, or give a domain."
        )
    finer = finer_periods(unit)
    zoom = finer[: finer.index(spec.zoom) + 1] if spec.zoom else []
    return TimeDimension(**named, unit=unit, start=first, bins=last - first + 1, zoom=zoom)


def _category(
    spec: CategorySpec, named: dict[str, Any], labels: LabelCounts, before: CategoryDimension | None
) -> CategoryDimension:
    old: list[str] = [] if before is None else before.coded
    listed = spec.order if isinstance(spec.order, list) else []
    frequent = [label for label in labels.most_frequent(spec.limit + 1) if label != OTHER]
    chosen = spec.values or list(dict.fromkeys([*old, *listed, *frequent]))[: spec.limit]
    if spec.values or isinstance(spec.order, list) or spec.order == "count":
        values = chosen
    elif spec.order == "label" or all(map(_NUMBER.fullmatch, chosen)):
        values = sorted(chosen, key=_label_order)
    else:
        shown: list[str] = [] if before is None else before.values
        values = list(dict.fromkeys(shown + chosen))
    position = {value: index for index, value in enumerate(values)}
    arrival = [position[value] for value in dict.fromkeys([*old, *values])]
    return CategoryDimension(
        **named,
        values=values,
        labels={value: label for value, label in spec.labels.items() if value in position},
        value_synonyms=spec.value_synonyms or None,
        arrival=None if arrival == sorted(arrival) else arrival,
    )


def _label_order(label: str) -> tuple[float, list[str], str]:
    """Numbers by size, then text without regard to case and with "B2" before "B10"."""
    size = float(label) if _NUMBER.fullmatch(label) else float("inf")
    runs = re.split(r"(\d+)", label.casefold())
    return size, [run.zfill(30) if run.isdigit() else run for run in runs], label


def _new_axis(spec: TimeSpec, numbers: NumberSketch) -> tuple[Period, tuple[int, int]]:
    if spec.domain:
        low, high = second_of(spec.domain[0]), second_of(spec.domain[1]) - 1
    else:
        unit = cast("Period", spec.unit or "day")
        slack = min(second_at(400, unit) - second_at(0, unit), 10 * _YEAR)
        low, high = map(int, numbers.bulk(slack) or (0, 0))
    units: list[Period] = [cast("Period", spec.unit)] if spec.unit else []
    if not units:
        # Dates gain nothing from bins shorter than a day.
        dates = len(numbers.lows) > 0 and not ((numbers.lows % 86_400).any() or high % 86_400)
        units = [unit for unit in get_args(Period)[: 5 if dates else 7] if unit != "quarter"]
    fitting: list[Period] = [u for u in units if period_at(high, u) - period_at(low, u) < 750]
    unit = fitting[-1] if fitting else units[0]
    return unit, (period_at(low, unit), period_at(max(low, high), unit))


def _moved_axis(
    before: TimeDimension, numbers: NumberSketch, kept_span: tuple[int, int] | None
) -> tuple[int, int]:
    """Grow the axis to new dates, and trim the periods that removed files left empty."""
    unit, first, last = before.unit, before.start, before.start + before.bins - 1
    start, end = second_at(first, unit), second_at(last + 1, unit)
    reach = min(max(end - start, second_at(400, unit) - second_at(0, unit)), 10 * _YEAR)
    near = (numbers.highs >= start - reach) & (numbers.lows <= end + reach)
    seconds = [*numbers.lows[near][:1], *numbers.highs[near][-1:]]
    # A far date is real if most new rows have it, unless it is a stand-in such as the year 9999.
    seconds += [s for s in numbers.bulk() or () if not kept_span or abs(s - end) < 50 * _YEAR]
    periods = [period_at(int(second), unit) for second in seconds]
    if kept_span and kept_span[0] <= last and kept_span[1] >= first:
        periods += [max(first, kept_span[0]), min(last, kept_span[1])]
    return (min(periods), max(periods)) if periods else (first, last)
