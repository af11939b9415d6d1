"""Settle the bins of all of a spec's dimensions, reading the rows where they have a say."""

import copy
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, cast

import numpy as np
import pyarrow as pa

from ...aggregate.engines.engine import Counter, Engine
from ...aggregate.job import Fold
from ...specs.dimensions import CategorySpec, DimensionSpec, TimeSpec
from ...specs.errors import InputError
from ...specs.load import json_path
from ...specs.spec import Spec
from ...tiles.dimensions.bins import Dimension
from ...tiles.dimensions.scales import SCALES
from ...tiles.manifest import StoredPart
from ..binning import floats, wall_clock
from ..columns import dimension_field
from ..progress import Progress, counting
from ..sources import Field, Problems, SourcePart, Split, Table
from .bins import Sketch, infer, sketch_for
from .sketches import LabelCounts

_YEARS = (-62_135_596_800, 253_402_300_799)
"""The first and last second of the years 1 to 9999. Other times are below or above any axis."""


@dataclass
class Surveyed:
    """What a `Survey` has found so far."""

    sketches: dict[str, Sketch]
    problems: Problems
    rows: int = 0


@dataclass
class Survey(Fold[Surveyed, Split]):
    """The pass over the rows that sketches each column whose bins a spec leaves open."""

    blank: dict[str, Sketch]
    declared: Mapping[str, DimensionSpec]
    counter: Counter

    def empty(self) -> Surveyed:
        return Surveyed(copy.deepcopy(self.blank), Problems())

    def fold(self, state: Surveyed, split: Split) -> Surveyed:
        problems = Problems()
        for arrays in split.read(problems):
            state.rows += len(arrays[0])
            # Any further arrays are read only for their problems.
            for (name, sketch), array in zip(state.sketches.items(), arrays, strict=False):
                sketch.add(_sketched(array, self.declared[name]))
            self.counter.add(len(arrays[0]))
        state.problems = state.problems.merge(problems)
        return state

    def merge(self, state: Surveyed, other: Surveyed) -> Surveyed:
        same_kinds: dict[str, Any] = other.sketches
        sketches = {name: sketch.merge(same_kinds[name]) for name, sketch in state.sketches.items()}
        return Surveyed(sketches, state.problems.merge(other.problems), state.rows + other.rows)


def _sketched(array: pa.Array, about: DimensionSpec) -> Any:
    """The values that have a say in the bins."""
    if isinstance(about, CategorySpec):
        return array
    if isinstance(about, TimeSpec):
        values, (low, high) = wall_clock(array, about.timezone)[0].astype(np.float64), _YEARS
    else:
        scale = SCALES[about.scale]
        values, (low, high) = scale.wrapped(floats(array)), scale.limits
    return values[np.isfinite(values) & (values >= low) & (values <= high)]


def settle_dimensions(
    spec: Spec,
    table: Table,
    parts: Sequence[SourcePart],
    engine: Engine,
    progress: Progress | None = None,
    before: Mapping[str, Dimension] | None = None,
    kept: Sequence[StoredPart] = (),
    checked: Sequence[Field] = (),
) -> dict[str, Dimension]:
    """The spec's dimensions, for these parts together with the `kept` ones of an earlier build.

    The same pass makes sure that the `checked` fields can be read.
    """
    before = before or {}
    wanted = {name: sketch_for(about, before.get(name)) for name, about in spec.dimensions.items()}
    sketches = {name: sketch for name, sketch in wanted.items() if sketch is not None}
    if (sketches or checked) and parts:
        fields = [dimension_field(spec, name) for name in sketches]
        fields += [field for field in checked if field not in fields]
        splits = table.splits(parts, fields, table.settled)
        stage = "Inferring bins" if sketches else "Checking values"
        counter = counting(engine, progress, stage, splits)
        found = engine.run(Survey(sketches, spec.dimensions, counter), splits)
        # Fail before the longer pass, and in `plan` too. That pass reports what is only a warning.
        found.problems.check(found.rows, spec.source)
        sketches = found.sketches
    dimensions: dict[str, Dimension] = {}
    for name, about in spec.dimensions.items():
        ends = [end for part in kept for end in part.spans.get(name, ())]
        span = (min(ends), max(ends)) if ends else None
        try:
            named = {"title": spec.declared.title(name), "column": about.column or name}
            dimensions[name] = infer(about, named, sketches.get(name), before.get(name), span)
        except InputError as error:
            raise InputError(f"{spec.name}: {json_path(['dimensions', name])}: {error}") from None
    return dimensions


def all_values(
    spec: Spec, name: str, table: Table, engine: Engine, progress: Progress | None
) -> list[str]:
    """A category's values in the whole source, the most frequent first."""
    splits = table.splits(table.parts, [dimension_field(spec, name)], table.settled)
    counter = counting(engine, progress, "Checking labels", splits)
    found = engine.run(Survey({name: LabelCounts()}, spec.dimensions, counter), splits)
    return cast("LabelCounts", found.sketches[name]).most_frequent()
