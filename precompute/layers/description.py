"""Canvases as a manifest has them: in one shape, and with nothing of where their data is from."""

from collections.abc import Mapping
from typing import Any

from ...specs.canvases.canvas import CanvasSpec
from ...specs.canvases.encodings import PaletteSpec, ScaleSpec, is_color
from ...specs.canvases.jumps import JumpSpec, ViewportSpec
from ...specs.canvases.layers import PLACEMENT, LayerSpec
from ...specs.views.choropleth import BUNDLED
from ...tiles.dimensions.scales import SCALES

Described = dict[str, Any]

_SIZES = [2, 12]


def describe_canvas(name: str, canvas: CanvasSpec, layers: list[Described]) -> Described:
    plain = canvas.model_dump(mode="json", exclude={"layers"}, exclude_none=True)
    return {"title": name, "height": canvas.width} | plain | {"layers": layers}


def describe_layer(
    layer: LayerSpec, canvas: CanvasSpec, canvases: Mapping[str, CanvasSpec]
) -> Described:
    described = layer.model_dump(mode="json", exclude={"source", "key"}, exclude_none=True)
    for key in (*PLACEMENT, "size"):
        if key in described:
            described[key] = _amount(getattr(layer, key), key, None if layer.static else canvas)
    if isinstance(layer.color, PaletteSpec):
        described["color"] |= {"domain": layer.color.ends} if layer.color.domain else {}
    elif layer.color and not is_color(layer.color):
        described["color"] = {"column": layer.color, "scale": "linear", "values": {}}
    if layer.region_column:
        described["region"] = layer.region_column
    # Objects come with their boxes, so a column that only places them need not be sent. But an
    # axis has to know its column's type.
    unsent = [
        key for key in PLACEMENT if key not in ("x", "y") or canvas.axis_layer(key) is not layer
    ]
    return described | {
        "data": layer.data,
        "columns": list(dict.fromkeys(column for column, _ in layer.uses())),
        "sent": list(dict.fromkeys(c for c, path in layer.uses() if path[0] not in unsent)),
        "jumps": [_jump(jump, canvases[jump.to]) for jump in layer.jumps],
    }


def describe_viewport(viewport: ViewportSpec, canvas: CanvasSpec) -> Described:
    centre = {"x": viewport.x, "y": viewport.y}
    given = {key: _amount(at, key, canvas) for key, at in centre.items() if at is not None}
    return given | {"scale": viewport.scale}


def shapes_in(canvases: Mapping[str, Described]) -> list[str]:
    """The stored files of outlines."""
    regions = [layer.get("regions") for canvas in canvases.values() for layer in canvas["layers"]]
    return [path for path in regions if path and path not in BUNDLED]


def _jump(jump: JumpSpec, target: CanvasSpec) -> Described:
    described = jump.model_dump(mode="json", exclude_none=True)
    if isinstance(jump.viewport, ViewportSpec):
        described["viewport"] = describe_viewport(jump.viewport, target)
    return described


def _amount(amount: float | str | ScaleSpec, key: str, canvas: CanvasSpec | None) -> Any:
    """A number in the canvas's units, or a column with all that its scale needs."""
    whole = _SIZES
    if canvas and key[0] in "xy":
        whole = [0, canvas.width] if key[0] == "x" else [canvas.height or canvas.width, 0]
    if isinstance(amount, ScaleSpec):
        scaled = {"column": amount.column, "scale": amount.scale, "range": amount.range or whole}
        scaled |= {"title": amount.title} if amount.title else {}
        return scaled | ({"domain": amount.ends} if amount.domain else {})
    if not (canvas and canvas.projection and key[0] in "xy"):
        return {"column": amount} if isinstance(amount, str) else amount
    scale = "longitude" if key[0] == "x" else "latitude"
    if isinstance(amount, str):
        return {"column": amount, "scale": scale, "range": whole}
    return whole[0] + (whole[1] - whole[0]) * float(SCALES[scale].forward(amount))
