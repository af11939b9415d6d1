"""The user's own outlines for a layer of shapes, read as a choropleth's are."""

from collections.abc import Mapping
from pathlib import Path

from ...specs.canvases.layers import LayerSpec
from ...specs.errors import InputError
from ...specs.spec import Spec
from ...specs.views.choropleth import BUNDLED, ChoroplethSpec
from ...tiles.dimensions.bins import CategoryDimension, Dimension
from ..shapes import Joined, Shapes, read_shapes


def regions_file(spec: Spec, layer: LayerSpec) -> Path | None:
    own = layer.regions and layer.regions not in BUNDLED
    return Path(spec.folder, layer.regions or "") if own else None


def read_regions(spec: Spec, layer: LayerSpec, place: str) -> Shapes:
    column, regions = layer.region_column or "region", layer.regions or ""
    view = ChoroplethSpec(type="choropleth", x=column, regions=regions, key=layer.key)
    try:
        found = read_shapes(spec.model_copy(update={"views": [view]}))[0]
    except InputError as error:
        raise InputError(str(error).replace(f"{spec.name}: views[0]", place, 1)) from None
    return Shapes(view, place, found.document, found.layers)


def joined_regions(shapes: Shapes, layer: LayerSpec, dimensions: Mapping[str, Dimension]) -> Joined:
    """Only a category's values are known, to choose the key by. Otherwise it is `key`, or `id`."""
    name = shapes.view.x
    known = dimensions.get(name) if layer.data == "aggregate" else None
    if not isinstance(known, CategoryDimension):
        known = CategoryDimension(title=name, values=[])
    return shapes.joined({name: known})
