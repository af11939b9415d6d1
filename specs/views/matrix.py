"""The generalized plot matrix: every pair of a table's fields."""

from collections.abc import Iterator
from itertools import combinations
from typing import TYPE_CHECKING, Annotated, Any, Literal

from pydantic import Field

from .. import limits
from ..aggregates.kinds import KINDS, Aggregate
from ..base import Fault, Name
from ..declared import Declared
from ..dimensions import MeasureSpec, NumberSpec
from ..errors import quote, suggest
from .base import Chart, ViewSpec

Fields = Annotated[list[Name], Field(min_length=2, max_length=limits.FIELDS)]
if TYPE_CHECKING:
    AggregateName = str
else:
    AggregateName = Literal[*KINDS]

_BINS = 40


class MatrixSpec(ViewSpec):
    """A matrix of heatmaps, bar charts and scatterplots, one for each pair of fields."""

    type: Literal["gplom"]
    fields: Fields
    """Category and time dimensions are categorical. Number dimensions and measures are
    continuous: each is both binned and aggregated."""
    shown: Annotated[Fields, Field(max_length=limits.MATRIX_FIELDS)] | None = None
    """The fields on the first screen. The page's picker offers the rest. Defaults to all."""
    aggregate: AggregateName = "mean"
    """What bars show at first."""
    measure: Name | None = None
    """The continuous field that heatmaps aggregate at first. Defaults to the number of rows."""
    scales: Literal["independent", "shared"] = "independent"
    """Whether the bar charts of one field share a scale, and the heatmaps theirs."""
    layout: Literal["standard", "reversed", "bars"] = "standard"
    """`reversed` puts the bar charts first, and `bars` shows nothing else."""

    def declare(self, declared: Declared) -> None:
        for index, name in enumerate(self.fields):
            dimension, measure = declared.dimensions.get(name), declared.measures.get(name)
            if name in self.fields[:index]:
                raise Fault(f"{quote(name)} is listed twice. Remove one.", "fields", index)
            if dimension is None and measure:
                declared.dimensions[name] = NumberSpec(type="number", bins=_BINS, **dict(measure))
            elif dimension is None:
                hint = suggest(name, [*declared.dimensions, *declared.measures])
                raise Fault(f"no dimension or measure {quote(name)}. {hint}", "fields", index)
            elif dimension.type in ("category", "time"):
                continue
            elif measure is None:
                shared = {key: getattr(dimension, key) for key in MeasureSpec.model_fields}
                declared.measures[name] = MeasureSpec(**shared)
            elif (measure.column or name) != (dimension.column or name):
                problem = f"the dimension and the measure {quote(name)} read different columns."
                raise Fault(f"{problem} Rename one.", "fields", index)

    def defaults(self, declared: Declared) -> dict[str, Any]:
        for index, name in enumerate(self.shown or ()):
            if name not in self.fields or name in (self.shown or [])[:index]:
                hint = suggest(name, set(self.fields) - set(self.shown or ()))
                raise Fault(f"{quote(name)} is not another of the fields. {hint}", "shown", index)
        continuous = _continuous(self.fields, declared)
        if self.measure and self.measure not in continuous:
            hint = suggest(self.measure, continuous)
            raise Fault(f"no continuous field {quote(self.measure)}. {hint}", "measure")
        return {"id": "matrix", "shown": self.fields[: limits.MATRIX_FIELDS], "width": 4}

    def charts(self, declared: Declared) -> Iterator[Chart]:
        """The first screen, and a selection on each of its fields."""
        continuous = _continuous(self.shown or [], declared)
        ordered = [name for name in self.shown or () if name not in continuous] + continuous

        def planes(measure: str | None) -> tuple[str, ...]:
            return Aggregate(self.aggregate, measure).planes if measure else ("count",)

        for name in ordered:
            yield Chart(f"{self.id}/{name}", (name,), ("count",), brush=True, extra=True)
        for column, row in combinations(ordered, 2):
            if column in continuous:
                shows = (column, row), planes(None)
            elif row in continuous:
                shows = (column,), planes(row)
            else:
                shows = (column, row), planes(self.measure)
            yield Chart(f"{self.id}/{row}/{column}", *shows, brush=False, extra=True)


def _continuous(names: list[str], declared: Declared) -> list[str]:
    return [name for name in names if declared.dimensions[name].type not in ("category", "time")]
