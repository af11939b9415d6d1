"""The pass over the rows that settles the bins which a spec leaves open."""

import copy
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..aggregate.engine import Counter, Engine
from ..aggregate.job import Fold
from ..specs.dimensions import DimensionSpec, PlaceSpec, TimeSpec
from ..specs.errors import InputError
from ..specs.load import json_path
from ..specs.spec import Spec
from ..tiles.dimensions import Dimension
from ..tiles.manifest import StoredPart
from .binning import floats, on_earth, wall_clock
from .columns import dimension_field
from .inference import Sketch, infer, sketch_for
from .progress import Progress, counting
from .sketches import Tally
from .sources import Part, Problems, Split, Table

_YEARS = range(-62_135_596_800, 253_402_300_800)
"""The seconds of the years 1 to 9999. Other times are below or above any axis."""


@dataclass
class Survey(Fold[dict[str, Sketch], Split]):
    blank: dict[str, Sketch]
    declared: Mapping[str, DimensionSpec]
    counter: Counter

    def empty(self) -> dict[str, Sketch]:
        return copy.deepcopy(self.blank)

    def fold(self, state: dict[str, Sketch], split: Split) -> dict[str, Sketch]:
        # Unreadable values are reported by the pass that bins them.
        for arrays in split.read(Problems()):
            for (name, sketch), array in zip(state.items(), arrays, strict=True):
                if isinstance(sketch, Tally):
                    sketch.add(array)
                elif isinstance(about := self.declared[name], TimeSpec):
                    seconds, _ = wall_clock(array, about.timezone)
                    dated = (seconds >= _YEARS.start) & (seconds < _YEARS.stop)
                    sketch.add(seconds[dated].astype(np.float64))
                elif isinstance(about, PlaceSpec):
                    sketch.add(on_earth(array, about.type == "latitude"))
                else:
                    sketch.add(floats(array))
            self.counter.add(len(arrays[0]))
        return state

    def merge(self, state: dict[str, Sketch], other: dict[str, Sketch]) -> dict[str, Sketch]:
        same_kinds: dict[str, Any] = other
        return {name: sketch.merge(same_kinds[name]) for name, sketch in state.items()}


def settle_dimensions(
    spec: Spec,
    table: Table,
    parts: Sequence[Part],
    engine: Engine,
    progress: Progress | None = None,
    before: Mapping[str, Dimension] | None = None,
    kept: Sequence[StoredPart] = (),
) -> dict[str, Dimension]:
    """The spec's dimensions, for these parts together with the `kept` ones of an earlier build."""
    before = before or {}
    wanted = {name: sketch_for(about, before.get(name)) for name, about in spec.dimensions.items()}
    sketches = {name: sketch for name, sketch in wanted.items() if sketch is not None}
    if sketches and parts:
        fields = [dimension_field(spec, name) for name in sketches]
        splits = table.splits(parts, fields, table.settled)
        counter = counting(engine, progress, "Inferring bins", splits)
        sketches = engine.run(Survey(sketches, spec.dimensions, counter), splits)
    dimensions: dict[str, Dimension] = {}
    for name, about in spec.dimensions.items():
        ends = [end for part in kept for end in part.spans.get(name, ())]
        span = (min(ends), max(ends)) if ends else None
        try:
            title = spec.declared.title(name)
            found = infer(about, title, sketches.get(name), before.get(name), span)
            dimensions[name] = found.model_copy(update={"column": about.column or name})
        except InputError as error:
            raise InputError(f"{spec.name}: {json_path(['dimensions', name])}: {error}") from None
    return dimensions
