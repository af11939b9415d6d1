"""Infer how each file writes its numbers and dates, before any of its rows are binned.

The spec decides first, then the file's own values, then the other files, those of earlier
builds included. What is still open to two readings after that is an error.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from ....specs.errors import quote
from ....specs.source import DateOrder, DecimalMark, Source
from ..values import time_patterns
from ..values.fields import Field
from ..values.numbers import ambiguous_number, decimal_votes
from ..values.times import EPOCHS, ambiguous_date, offsets_in, order_votes, zone_of
from .evidence import Evidence

Found = Sequence[tuple[Evidence, str]]
"""The files that hold a column as text, each with its own name for it."""

_NUMBER = r"^\D{0,4}[\d\s.,']+\D{0,4}$"
_ORDERS = {"dmy": "day first", "mdy": "month first"}


def usual_mark(source: Source, delimiter: str | None) -> DecimalMark | None:
    """The mark to expect without evidence. Those who write 1,5 do not separate with commas."""
    return source.decimal or ("." if delimiter in (",", None) else None)


@dataclass(frozen=True)
class LocaleInference:
    """Infers one field's decimal mark, date order and time zone in each file."""

    field: Field
    source: Source
    settled: dict[str, Any]
    notes: list[str]

    def infer(self, found: Found) -> dict[str, Sequence[Any]]:
        """For each attribute of a `Convention` that the field needs, its value in each file."""
        field, learnt = self.field, dict[str, Sequence[Any]]()
        if field.role in ("number", "raw") or field.format in EPOCHS:
            if not self.source.decimal:
                learnt["decimal"] = self._decimals(found)
        elif field.role == "time":
            learnt["zone"] = self._zones(found)
        if field.role in ("time", "raw") and not field.format and not self.source.date_order:
            learnt["date_order"] = self._date_orders(found)
        return learnt

    def _decimals(self, found: Found) -> list[DecimalMark | None]:
        own = [(evidence, *_own_mark(evidence, name)) for evidence, name in found]
        # A file with other delimiters comes from another program, and says nothing of this one.
        known: dict[str, list[DecimalMark]] = self._facts("decimal").setdefault(
            self.field.column, {}
        )
        for evidence, mark, _ in own:
            if mark:
                seen = known.setdefault(evidence.file.reader.delimiter or "", [])
                seen[:] = sorted({*seen, mark})
        marks: list[DecimalMark | None] = []
        for evidence, mark, doubt in own:
            delimiter = evidence.file.reader.delimiter
            others = known.get(delimiter or "", [])
            if mark or len(others) == 1:
                mark = mark or others[0]
            elif doubt is None:
                mark = usual_mark(self.source, delimiter)
            elif not others and (delimiter == "," or ("." in doubt and delimiter != ";")):
                mark = "."
            else:
                raise ambiguous_number(doubt).at(evidence.file.reader.name, self.field.column)
            if mark == ",":
                self._note("has decimal commas (source.decimal overrides this)")
            elif doubt and "," in doubt:
                self._note("has commas between thousands (source.decimal overrides this)")
            marks.append(mark)
        return marks

    def _date_orders(self, found: Found) -> list[DateOrder | None]:
        known: list[DateOrder] = self._facts("date_order").setdefault(self.field.column, [])

        def learn(order: DateOrder | None) -> DateOrder | None:
            known[:] = sorted({*known, order}) if order else known
            return order

        votes = [order_votes(evidence.heads[name]) for evidence, name in found]
        orders: list[DateOrder | None] = [learn(each.winner) for each in votes]

        def unsure() -> Iterator[tuple[int, Evidence, str]]:
            for i, each in enumerate(votes):
                if each.doubt and not orders[i] and len(known) != 1:
                    yield i, *found[i]

        # Sorted dates fit both orders until the 13th, so the start of a file may not tell.
        for i, evidence, name in unsure():
            orders[i] = learn(evidence.search(name, order_votes))
        for i, evidence, _ in unsure():
            orders[i] = learn(evidence.neighbours(order_votes, time_patterns.UNORDERED))
        for i, evidence, _ in unsure():
            doubt = ambiguous_date(votes[i].doubt or "")
            raise doubt.at(evidence.file.reader.name, self.field.column)
        if known and found:
            said = " in some files and ".join(_ORDERS[order] for order in known)
            self._note(f"has dates with the {said} (source.date_order overrides this)")
        return [order or (known[0] if len(known) == 1 else None) for order in orders]

    def _zones(self, found: Found) -> list[str | None]:
        column, format = self.field.column, self.field.format
        heads = [offsets_in(evidence.heads[name], format) for evidence, name in found]
        zoned = [each for each, head in zip(found, heads, strict=True) if head - {None}]
        offsets = set[int | None](self._facts("offsets").get(column, ())).union(*heads)
        # An offset that holds in January may not in July.
        texts = (text for evidence, name in zoned for text in evidence.whole(name))
        while zone_of(offsets) not in (None, "UTC") and (text := next(texts, None)) is not None:
            offsets |= offsets_in(text, format)
        zone = zone_of(offsets)
        if given := sorted(minutes for minutes in offsets if minutes is not None):
            self._facts("offsets")[column] = given
        if len(given) > 1:
            self._note('has several offsets, so it is in UTC unless given a "timezone"')
        if any(None in head and len(head) > 1 for head in heads):
            self._note(f"has times with and without offsets; those without are in {zone}")
        return [zone if head - {None} else None for head in heads]

    def _facts(self, kind: str) -> dict[str, Any]:
        return self.settled.setdefault(kind, {})

    def _note(self, what: str) -> None:
        self.notes.append(f"column {quote(self.field.column)} {what}")


def _own_mark(evidence: Evidence, name: str) -> tuple[DecimalMark | None, str | None]:
    """The decimal mark that a file itself shows, and a value in it that fits either."""
    votes = decimal_votes(evidence.heads[name])
    mark = votes.winner
    if votes.doubt and not mark:
        if "," in votes.doubt or evidence.file.reader.delimiter not in (",", None):
            mark = evidence.search(name, decimal_votes)
        mark = mark or evidence.neighbours(decimal_votes, _NUMBER)
    return mark, votes.doubt
