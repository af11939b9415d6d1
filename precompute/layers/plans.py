"""Which indexes a spec's layers need. Layers that are placed by the same columns share one."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from ...specs.canvases.layers import LayerSpec
from ...specs.load import json_path
from ...specs.source import Source
from ...specs.spec import Spec
from ..columns import hash_of
from ..sources import Field


class Located(NamedTuple):
    """A layer, with its place in the spec."""

    canvas: str
    number: int
    layer: LayerSpec

    def place(self, spec: Spec, *below: str | int) -> str:
        return f"{spec.name}: {json_path(['canvases', self.canvas, 'layers', self.number, *below])}"


@dataclass
class IndexPlan:
    source: Source | None
    placed_by: dict[str, str]
    place: str
    fields: dict[str, Field] = field(default_factory=dict)
    """The columns to read from a source of its own."""


def all_layers(spec: Spec) -> Iterator[Located]:
    for name, canvas in spec.canvases.items():
        yield from (Located(name, number, layer) for number, layer in enumerate(canvas.layers))


def index_key(spec: Spec, layer: LayerSpec) -> str | None:
    if layer.data not in ("rows", "source"):
        return None
    data = layer.source.model_dump_json(exclude_defaults=True) if layer.source else spec.details
    return hash_of([data, layer.placed_by])


def jump_filters(spec: Spec, canvas: str) -> list[Field]:
    """The columns by which jumps filter a canvas."""
    return [
        Field(column, "raw", located.place(spec, "jumps", number, "filter", column))
        for located in all_layers(spec)
        for number, jump in enumerate(located.layer.jumps)
        for column in jump.filter
        if jump.to == canvas
    ]


def plan_indexes(spec: Spec) -> dict[str, IndexPlan]:
    plans: dict[str, IndexPlan] = {}
    for located in all_layers(spec):
        layer = located.layer
        if key := index_key(spec, layer):
            plan = IndexPlan(layer.source, layer.placed_by, located.place(spec))
            fields = plans.setdefault(key, plan).fields
            for column, path in layer.uses() if layer.source else ():
                fields.setdefault(column, Field(column, "raw", located.place(spec, *path)))
    return plans
