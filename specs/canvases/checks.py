"""Check the names that canvases use, without reading any data."""

from collections.abc import Mapping, Sequence

from ..aggregates.kinds import OF_MEASURES
from ..aggregates.parts import split_call
from ..base import Fault
from ..declared import Declared
from ..errors import quote, suggest
from .canvas import CanvasSpec
from .layers import LayerSpec

Path = tuple[str | int, ...]


def check_canvases(
    canvases: Mapping[str, CanvasSpec], starts: Mapping[int, str], declared: Declared
) -> None:
    """`starts` has the first canvas of each view that shows one, by the view's place."""

    def known(name: str, *path: str | int) -> CanvasSpec:
        if name not in canvases:
            raise Fault(f"no canvas {quote(name)}. {suggest(name, canvases)}", *path)
        return canvases[name]

    for index, name in starts.items():
        known(name, "views", index, "canvas")
    reached = list(starts.values())
    for name, canvas in canvases.items():
        for index, layer in enumerate(canvas.layers):
            path = ("canvases", name, "layers", index)
            _check_columns(layer, declared, path)
            for number, jump in enumerate(layer.jumps):
                target = known(jump.to, *path, "jumps", number, "to")
                for column in jump.filter:
                    at = (*path, "jumps", number, "filter", column)
                    _check_filter(column, target, declared, at)
                for dimension, column in jump.select.items():
                    at = (*path, "jumps", number, "select", dimension)
                    _check_select(dimension, column, layer, declared, at)
    for name in reached:
        leads = {jump.to for layer in canvases[name].layers for jump in layer.jumps}
        reached += sorted(leads.difference(reached))
    for name in canvases:
        if name not in reached:
            problem = "no view starts on it, and no jump leads to it from one that does."
            raise Fault(f"{problem} Add either, or remove it.", "canvases", name)


def filterable(layer: LayerSpec, declared: Declared) -> list[str]:
    """What a jump can filter a layer over the cube by."""
    categories = [name for name, about in declared.dimensions.items() if about.type == "category"]
    by_data = {"rows": [*declared.details, *categories], "aggregate": categories}
    return by_data.get(layer.data, []) if layer.follow else []


def _check_columns(layer: LayerSpec, declared: Declared, path: Path) -> None:
    details = declared.details
    for column, below in layer.uses():
        at = (*path, *below)
        if below == ("color",) and _is_like_no_column(column, layer, details):
            home = '"details"' if layer.by is None else '"by"'
            raise Fault(
                f"{quote(column)} is not in {home}, and is no colour. Add the column there, or "
                'write a colour in hex, such as "#d62728", or a theme\'s, such as "@accent".',
                *at,
            )
        if layer.data == "rows" and column not in details:
            hint = suggest(column, details) if details else 'The spec has no "details".'
            problem = f'{quote(column)} is not in "details", the only columns that rows may show.'
            raise Fault(f"{problem} {hint}", *at)
        if layer.by is None:
            continue
        if below[0] == "by":
            declared.dimension(column, *at)
        elif column not in layer.by and (column == "count" or split_call(column)[1]):
            declared.aggregate(column, *at)
        elif column not in layer.by:
            hint = suggest(column, [*layer.by, "count"])
            raise Fault(f'{quote(column)} is not in "by", and is no aggregate. {hint}', *at)


def _is_like_no_column(word: str, layer: LayerSpec, details: Sequence[str]) -> bool:
    """Such a word may have been meant as a colour, as "red" is."""
    if layer.source or (layer.by is not None and split_call(word)[0] in OF_MEASURES):
        return False
    columns = details if layer.by is None else [*layer.by, "count"]
    return not suggest(word, columns).startswith("Did")


def _check_filter(column: str, target: CanvasSpec, declared: Declared, path: Path) -> None:
    if any(layer.source and layer.follow for layer in target.layers):
        return  # Only the file can tell.
    choices = [name for layer in target.layers for name in filterable(layer, declared)]
    if column not in choices:
        hint = suggest(column, dict.fromkeys(choices))
        raise Fault(f"no layer of the target can be filtered by {quote(column)}. {hint}", *path)


def _check_select(name: str, column: str, layer: LayerSpec, declared: Declared, path: Path) -> None:
    """A brush is whole bins, which hold more than one object's own number or time."""
    by = layer.by or []
    if declared.dimension(name, *path).type != "category" and not (name == column and name in by):
        raise Fault(
            f"{quote(name)} is selected by the bin, and only an object of a layer with "
            f'"by": [{quote(name)}] is one. There, write {quote(name)}: {quote(name)}.',
            *path,
        )
    labelled = column in by and declared.dimensions[column].type == "category"
    if layer.by is not None and name != column and not labelled:
        problem = f"{quote(column)} holds no labels, so it cannot select a value of {quote(name)}."
        raise Fault(f'{problem} Name a category in "by".', *path)
