"""Join a choropleth's category to the user's GeoJSON or TopoJSON."""

import json
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple, cast

from ..specs import limits
from ..specs.errors import InputError, quote, suggest
from ..specs.spec import Spec
from ..specs.views.choropleth import BUNDLED, ChoroplethSpec
from ..tiles.dimensions.bins import CategoryDimension, Dimension


class Joined(NamedTuple):
    """Shapes as a cube stores them."""

    content: bytes
    warning: str | None


@dataclass(frozen=True)
class Shapes:
    view: ChoroplethSpec
    place: str
    document: dict[str, Any]
    layers: dict[str, list[dict[str, Any]]]
    """The features of each object. GeoJSON has one."""

    def joined(self, dimensions: Mapping[str, Dimension]) -> Joined:
        """The shapes with each feature's value as its `id`.

        Other properties stay behind: they may be large, or not meant for viewers.
        """
        options = [
            (layer, key)
            for layer, features in self.layers.items()
            for key in ([self.view.key] if self.view.key else _keys(features))
        ]
        values = cast("CategoryDimension", dimensions[self.view.x]).values
        wanted = set(values)

        def found(option: tuple[str, str]) -> set[str]:
            return wanted & {_value(feature, option[1]) for feature in self.layers[option[0]]}

        layer, key = best = max(options, key=lambda option: len(found(option)))
        if values and not found(best):
            sample = [_value(feature, key) for feature in self.layers[layer][:3]]
            raise InputError(
                f"{self.place}: no value of {quote(self.view.x)}, such as {quote(values[0])}, "
                f'names a region. The regions have {quote(sample)} as {quote(key)}. Set "key".'
            )
        features = [
            _only(feature, "type", "geometry", "arcs", "geometries", "coordinates")
            | {"id": _value(feature, key), "properties": {"name": _value(feature, "name")}}
            for feature in self.layers[layer]
        ]
        document: dict[str, Any] = {"type": "FeatureCollection", "features": features}
        if self.document["type"] == "Topology":
            regions = {"type": "GeometryCollection", "geometries": features}
            document = _only(self.document, "type", "arcs", "transform")
            document["objects"] = {"regions": regions}
        unmatched = sorted(wanted - found(best))
        warning = f"{self.place}: {len(unmatched):,} values name no region: {quote(unmatched)}"
        content = json.dumps(document, separators=(",", ":")).encode()
        return Joined(content, warning if unmatched else None)


def shape_files(spec: Spec) -> dict[int, Path]:
    """The files that the spec's choropleths name, by the view's place."""
    return {
        index: Path(spec.folder, view.regions)
        for index, view in enumerate(spec.views)
        if isinstance(view, ChoroplethSpec) and view.regions not in BUNDLED
    }


def read_shapes(spec: Spec) -> dict[int, Shapes]:
    views: Any = spec.views
    return {
        index: _read(views[index], path, f"{spec.name}: views[{index}]")
        for index, path in shape_files(spec).items()
    }


def _read(view: ChoroplethSpec, path: Path, place: str) -> Shapes:
    at = f"{place}.regions: {view.regions}"
    try:
        if path.stat().st_size > limits.SHAPES_BYTES:
            raise InputError(
                f"{at} is over {limits.SHAPES_BYTES // 2**20} MB. Simplify its shapes."
            )
        document = json.loads(path.read_bytes())
        if document["type"] == "Topology":
            objects = document["objects"].items()
            layers = {name: about.get("geometries", [about]) for name, about in objects}
        else:
            layers = {"": document["features"]}
        keys = {key for features in layers.values() for key in _keys(features)}
        corner = _first_position(document)
    except OSError as error:
        hint = f"Give a file, or {' or '.join(map(quote, BUNDLED))}."
        raise InputError(f"{at} cannot be read: {error.strerror}. {hint}") from None
    except json.JSONDecodeError as error:
        raise InputError(f"{at}: line {error.lineno}, column {error.colno}: {error.msg}.") from None
    except (KeyError, TypeError, AttributeError, IndexError, UnicodeError, RecursionError):
        raise InputError(f"{at} is not a GeoJSON FeatureCollection or TopoJSON.") from None
    if abs(corner[0]) > 360 or abs(corner[1]) > 90.001:
        raise InputError(f"{at} is projected: it has {corner[:2]}. Convert it to degrees (WGS 84).")
    if view.object and view.object not in layers:
        hint = suggest(view.object, filter(None, layers))
        raise InputError(f"{place}.object: no object {quote(view.object)}. {hint}")
    if view.key and view.key not in keys:
        hint = suggest(view.key, sorted(keys))
        raise InputError(f"{place}.key: no property {quote(view.key)} in {view.regions}. {hint}")
    drawn = {view.object: layers[view.object]} if view.object else layers
    return Shapes(view, place, document, drawn)


def _first_position(document: dict[str, Any]) -> list[float]:
    if "transform" in document:
        scale, shift = document["transform"]["scale"], document["transform"]["translate"]
        return [document["arcs"][0][0][axis] * scale[axis] + shift[axis] for axis in (0, 1)]
    geometries = [feature["geometry"] or {} for feature in document.get("features", ())]
    nested = document.get("arcs") or [g["coordinates"] for g in geometries if g.get("coordinates")]
    while isinstance(nested[0], list):
        nested = nested[0]
    return [float(nested[0]), float(nested[1])]


def _only(given: dict[str, Any], *keys: str) -> dict[str, Any]:
    return {key: given[key] for key in keys if key in given}


def _keys(features: list[dict[str, Any]]) -> list[str]:
    properties = (key for feature in features for key in feature.get("properties") or ())
    return list(dict.fromkeys(["id", *properties]))


def _value(feature: dict[str, Any], key: str) -> str | None:
    value = (feature.get("properties") or {}).get(key, feature.get("id") if key == "id" else None)
    whole = isinstance(value, float) and value.is_integer()
    return None if value is None else str(int(value) if whole else value)
