"""Write the client's manifest types and limits from the Python models."""

import json
from collections.abc import Iterable
from types import NoneType, UnionType
from typing import Annotated, Any, Literal, Union, get_args, get_origin

from pydantic import BaseModel
from pydantic.fields import FieldInfo
from tilecube.specs import limits
from tilecube.specs.canvases.canvas import CanvasSpec
from tilecube.specs.dimensions import Cycle, Period
from tilecube.specs.views.base import ViewSpec
from tilecube.specs.views.registry import AnyView
from tilecube.tiles.dimensions.bins import Dimension
from tilecube.tiles.manifest import Manifest
from tilecube.tiles.record import FORMAT

HEAD = "// Written by `make docs` from {}. Do not edit.\n"
LIMITS = [
    "CELLS",
    "MATRIX_FIELDS",
    "PACE",
    "POINTS",
    "REFINED_CELLS",
    "REQUEST_QUERIES",
    "SKIPPED_ROWS",
]
ALIASES = {"TimeUnit": Period, "CycleUnit": Cycle, "DimensionSpec": get_args(Dimension)[0]}
PLAIN = {str: "string", int: "number", float: "number", bool: "boolean", Any: "unknown"}

# Where a manifest holds more or less than its models say. `None` leaves a key out.
AMENDED: dict[str, dict[str, str | None]] = {
    "Manifest": {"format": "format: number", "views": "views: ViewSpec[]"},
    "ChartSpec": {"type": None},  # Any, since the client draws a choropleth as a chart too.
    "ViewSpec": {"id": "id: string", "type": "type: string", "title": "title: string"},
    "LayerSpec": {"source": None, "key": None},
}


class _Declarations(dict[str, str]):
    """TypeScript declarations by name. Spelling a type declares all the models in it."""

    def spell(self, kind: Any, metadata: Iterable[Any] = ()) -> str:
        origin, inner = get_origin(kind), get_args(kind)
        if origin is Annotated:
            return self.spell(inner[0], [m for i in inner[1:] for m in getattr(i, "metadata", ())])
        if origin in (Literal, Union, UnionType):
            named = (name for name, aliased in ALIASES.items() if aliased == kind)
            return next(named, None) or self.union(kind)
        if origin is dict:
            return f"Record<string, {self.spell(inner[1])}>"
        if origin is tuple and ... not in inner:
            return f"[{', '.join(map(self.spell, inner))}]"
        if origin in (list, tuple):
            item = self.spell(inner[0])
            if any(getattr(bound, "max_length", None) == 2 for bound in metadata):
                return f"[{item}, {item}]"
            return f"({item})[]" if " | " in item else f"{item}[]"
        return "null" if kind is NoneType else PLAIN.get(kind) or self.model(kind)

    def union(self, kind: Any) -> str:
        spell = json.dumps if get_origin(kind) is Literal else self.spell
        return " | ".join(dict.fromkeys(map(spell, get_args(kind))))

    def key(self, name: str, field: FieldInfo) -> str:
        """`None` is never written, and an earlier release may not have known a key's default."""
        spelt = self.spell(field.annotation, field.metadata).removesuffix(" | null")
        return (
            f"{field.alias or name}{'' if field.is_required() or name == 'type' else '?'}: {spelt}"
        )

    def model(self, model: type[BaseModel]) -> str:
        name, base = model.__name__.lstrip("_"), model.__mro__[1]
        if name not in self:
            self[name] = ""
            own = {
                key: None if field.exclude else field
                for key, field in model.model_fields.items()
                if key in model.__annotations__
            } | AMENDED.get(name, {})
            keys = [k if isinstance(k, str) else self.key(n, k) for n, k in own.items() if k]
            shared = f"{self.model(base)} & " if getattr(base, "model_fields", None) else ""
            start = f"export type {name} = {shared}{{"
            line = f"{start} {'; '.join(keys)} }};"
            lines = "\n".join([start, *(f"  {key};" for key in keys), "};"])
            self[name] = line if len(line) <= 100 else lines
        return name


def manifest_types() -> str:
    declarations = _Declarations()
    for name, kind in ALIASES.items():
        declarations[name] = f"export type {name} = {declarations.union(kind)};"
    for root in (Manifest, ViewSpec, AnyView, CanvasSpec):
        declarations.spell(root)
    return HEAD.format("the models in tiles/ and specs/") + "\n".join(
        ["", *declarations.values(), ""]
    )


def client_limits() -> str:
    values = {"FORMAT": FORMAT} | {name: getattr(limits, name) for name in LIMITS}
    lines = [f"export const {name} = {json.dumps(value)};" for name, value in values.items()]
    return HEAD.format("specs/limits.py and tiles/record.py") + "\n".join(["", *lines, ""])
