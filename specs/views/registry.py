"""The kinds of view, by their `type`."""

from importlib import import_module
from pathlib import Path
from pkgutil import iter_modules
from typing import TYPE_CHECKING, Annotated, Any, Union, get_args

from pydantic import Discriminator, Tag

from .base import ViewSpec
from .charts import ChartSpec


def _other_models() -> dict[str, type[ViewSpec]]:
    names = [each.name for each in iter_modules([str(Path(__file__).parent)])]
    modules = [import_module(f".{name}", __package__) for name in names if name != "registry"]
    return {
        get_args(model.model_fields["type"].annotation)[0]: model
        for module in modules
        for model in vars(module).values()
        if isinstance(model, type) and issubclass(model, ViewSpec)
        if "type" in model.model_fields and model is not ChartSpec
    }


_CHART_TYPES = get_args(get_args(ChartSpec.model_fields["type"].annotation)[0])
_OTHERS = _other_models()
VIEW_TYPES: dict[str, type[ViewSpec]] = dict.fromkeys(_CHART_TYPES, ChartSpec) | _OTHERS


def view_tag(view: Any) -> str:
    """Its type, or "chart" for all that `ChartSpec` describes."""
    kind = view.get("type") if isinstance(view, dict) else getattr(view, "type", None)
    return "chart" if kind is None or kind in _CHART_TYPES else str(kind)


if TYPE_CHECKING:
    AnyView = ViewSpec
else:
    _TAGGED = [Annotated[m, Tag(tag)] for tag, m in ({"chart": ChartSpec} | _OTHERS).items()]
    AnyView = Annotated[Union[*_TAGGED], Discriminator(view_tag)]
