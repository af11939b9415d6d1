"""Requests for the objects in a box of a layer."""

import threading
from collections.abc import Iterator
from typing import Annotated, Any, Self
from weakref import WeakKeyDictionary

import numpy as np
from pydantic import Field, model_validator

from ...aggregate.details.layers.boxes import EVERYWHERE, Box, Found
from ...aggregate.details.layers.grouped import GroupedLayer
from ...aggregate.details.layers.indexed import IndexedLayer
from ...aggregate.details.layers.jump_filters import Value
from ...aggregate.engines.engine import Engine
from ...specs.base import Fault, Model
from ...specs.errors import InputError, quote, suggest
from ...tiles.cube import Cube
from .coordinator import Producer
from .frames import frame
from .json_columns import json_columns
from .requests import SlotRanges, checked_filters

_opened: WeakKeyDictionary[Cube, dict[tuple[str, int], IndexedLayer | GroupedLayer]]
_opened = WeakKeyDictionary()
"""Layers keep their blocks' boxes and their files mapped, for as long as their build is served."""


class ObjectsRequest(Model):
    manifest: str
    canvas: str
    layer: int
    box: Annotated[list[float], Field(min_length=4, max_length=4)] | None = None
    where: SlotRanges = {}
    match: dict[str, Value] = {}

    @model_validator(mode="after")
    def _check_box(self) -> Self:
        if self.box and (self.box[0] > self.box[2] or self.box[1] > self.box[3]):
            raise Fault("it is reversed. Write [left, top, right, bottom].", "box")
        return self


def objects_producer(request: ObjectsRequest, cube: Cube, engine: Engine | None) -> Producer:
    layer, box = _layer(request, cube), Box(*request.box) if request.box else EVERYWHERE
    where = checked_filters(cube, request.where)
    if where and layer["data"] == "source":
        raise InputError("a layer with its own source has no dimensions. Remove where.")

    def produce(stop: threading.Event) -> Iterator[bytes]:
        opened, key = _opened.setdefault(cube, {}), (request.canvas, request.layer)
        if key not in opened:
            grouped = layer["data"] == "aggregate"
            opened[key] = GroupedLayer(layer, engine) if grouped else IndexedLayer(cube, layer)
        yield _frame(opened[key].find(cube, box, where, request.match, stop))

    return produce


def _layer(request: ObjectsRequest, cube: Cube) -> dict[str, Any]:
    canvases = cube.manifest.canvases
    if request.canvas not in canvases:
        raise InputError(f"no canvas {quote(request.canvas)}. {suggest(request.canvas, canvases)}")
    layers = canvases[request.canvas]["layers"]
    if not 0 <= request.layer < len(layers) or layers[request.layer]["data"] == "none":
        raise InputError(f"{quote(request.canvas)} has no layer {request.layer} with data.")
    layer = layers[request.layer]
    for name in request.match:
        if name not in layer["filters"]:
            hint = suggest(name, layer["filters"])
            raise InputError(f"this layer cannot be filtered by {quote(name)}. {hint}")
    return layer


def _frame(found: Found) -> bytes:
    header = {
        "exact": True,
        "matched": found.matched,
        "estimated": found.estimated,
        "objects": len(found.ids),
        "columns": json_columns(found.rows),
        "extents": found.extents,
    }
    if found.density is not None:
        payload = found.density.astype("<f4").tobytes()
        return frame(header | {"density": found.density.shape}, payload)
    return frame(header, np.vstack([found.ends, found.ids]).astype("<f8").tobytes())
