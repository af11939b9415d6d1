"""What a spec declares for its views to use."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from .aggregates.kinds import OF_MEASURES, Aggregate, parse_aggregate
from .aggregates.parts import split_call
from .base import Fault
from .dimensions import DimensionSpec, MeasureSpec
from .errors import InputError, quote, suggest
from .titles import heading, phrase, place_name


@dataclass(frozen=True)
class Declared:
    """The names that a view may use."""

    dimensions: dict[str, DimensionSpec]
    measures: dict[str, MeasureSpec]
    details: Sequence[str]
    canvas_titles: Mapping[str, str | None]

    def dimension(self, name: str, *path: str | int) -> DimensionSpec:
        if name not in self.dimensions:
            if name in self.measures and path in (("x",), ("y",)):
                shown = quote(f"sum({name})")
                problem = f"{quote(name)} is a measure, and {path[0]} takes a dimension."
                raise Fault(f'{problem} To draw its total, write "value": {shown}.', *path)
            raise Fault(f"no dimension {quote(name)}. {suggest(name, self.dimensions)}", *path)
        return self.dimensions[name]

    def aggregate(self, text: str, *path: str | int) -> Aggregate:
        try:
            return parse_aggregate(text, self.measures)
        except InputError as error:
            kind, column = split_call(text)
            for name, measure in self.measures.items():
                if measure.column == column and kind in OF_MEASURES:
                    meant = quote(f"{kind}({name})")
                    raise Fault(
                        f"{quote(column)} is a column. Did you mean {meant}?", *path
                    ) from None
            about = self.dimensions.get(column)
            if about and about.type == "number" and kind in OF_MEASURES:
                entry = f'{quote(column)}: {{"column": {quote(about.column or column)}}}'
                problem = f"{quote(column)} is a dimension, and {kind} takes a measure."
                raise Fault(f'{problem} Add it to "measures": {entry}.', *path) from None
            raise Fault(str(error), *path) from None

    def title(self, name: str) -> str:
        return self.dimensions[name].title or heading(name)

    def measure_title(self, name: str) -> str:
        """It follows a word such as "Mean"."""
        return self.measures[name].title or phrase(name)

    def column_title(self, column: str) -> str:
        """A column is called what its charts call it. But a date's hour is not the date."""
        for name, about in self.dimensions.items():
            if (about.column or name) == column and (about.type != "time" or name == column):
                return self.title(name)
        return heading(column)

    def chart_title(self, names: Sequence[str], aggregate: Aggregate) -> str:
        x = self.dimensions[names[0]]
        parts = [(self.dimensions[name].title, name) for name in names]
        types = [self.dimensions[name].type for name in names]
        if types == ["longitude", "latitude"] and not x.title:
            parts = [(None, place_name(names[0]))]
        words = [title or phrase(name) for title, name in parts]
        if not aggregate.of:
            return " and ".join([parts[0][0] or heading(parts[0][1]), *words[1:]])
        word = aggregate.kind.title
        return f"{word} {self.measure_title(aggregate.of)} by {' and '.join(words)}"
