"""Settle how each file writes its numbers and dates, before any of its rows are binned.

The spec has the first word, then the file's own values, then the other files, those of earlier
builds included. What is still open to two readings after that is an error.
"""

from collections.abc import Sequence
from typing import Any

from ....specs.errors import InputError, quote
from ....specs.source import DateOrder, DecimalMark, Source
from ..values import time_patterns
from ..values.numbers import Ambiguous, ambiguous_number, decimal_evidence
from ..values.times import ambiguous_date, offsets_in, order_evidence, zone_of
from .evidence import Evidence, Votes

Found = Sequence[tuple[Evidence, str]]
"""The files that hold a column as text, each with its own name for it."""

_NUMBER = r"^\D{0,4}[\d\s.,']+\D{0,4}$"
_ORDERS = {"dmy": "day first", "mdy": "month first"}


def usual_mark(source: Source, delimiter: str | None) -> DecimalMark | None:
    """The mark to expect without evidence. Those who write 1,5 do not separate with commas."""
    return source.decimal or ("." if delimiter in (",", None) else None)


class LocaleInference:
    def __init__(self, source: Source, settled: dict[str, Any], notes: list[str]) -> None:
        self._source, self._settled, self._notes = source, settled, notes

    def decimals(self, column: str, found: Found) -> list[DecimalMark | None]:
        if self._source.decimal:
            return [self._source.decimal] * len(found)
        votes = [self._decimal_votes(evidence, name) for evidence, name in found]
        # A file with other delimiters comes from another program, and says nothing of this one.
        known: dict[str, list[DecimalMark]] = self._facts("decimal").setdefault(column, {})
        for (evidence, _), (points, commas, _) in zip(found, votes, strict=True):
            if points or commas:
                seen = known.setdefault(evidence.file.reader.delimiter or "", [])
                seen[:] = sorted({*seen, "," if commas > points else "."})
        marks: list[DecimalMark | None] = []
        for (evidence, _), (points, commas, doubt) in zip(found, votes, strict=True):
            delimiter = evidence.file.reader.delimiter
            others = known.get(delimiter or "", [])
            if points or commas:
                mark = "," if commas > points else "."
            elif len(others) == 1:
                mark = others[0]
            elif doubt is None:
                mark = usual_mark(self._source, delimiter)
            elif not others and (delimiter == "," or ("." in doubt and delimiter != ";")):
                mark = "."
            else:
                raise _stop(evidence, column, ambiguous_number(doubt))
            if mark == ",":
                self._note(column, "has decimal commas (source.decimal overrides this)")
            elif doubt and "," in doubt:
                self._note(column, "has commas between thousands (source.decimal overrides this)")
            marks.append(mark)
        return marks

    def date_orders(self, column: str, found: Found) -> list[DateOrder | None]:
        if self._source.date_order:
            return [self._source.date_order] * len(found)
        known: list[DateOrder] = self._facts("date_order").setdefault(column, [])

        def learn(votes: Votes) -> DateOrder | None:
            if not votes[0] and not votes[1]:
                return None
            order = "dmy" if votes[0] > votes[1] else "mdy"
            known[:] = sorted({*known, order})
            return order

        votes = [order_evidence(evidence.head(name)) for evidence, name in found]
        orders: list[DateOrder | None] = [learn(each) for each in votes]
        # Sorted dates fit both orders until the 13th, so the start of a file may not tell.
        unsure = [i for i, each in enumerate(votes) if each[2] and not orders[i]]
        for i in unsure:
            if len(known) != 1:
                orders[i] = learn(found[i][0].search(found[i][1], order_evidence))
        for i in unsure:
            if len(known) != 1 and not orders[i]:
                orders[i] = learn(found[i][0].neighbours(order_evidence, time_patterns.UNORDERED))
        for i in unsure:
            if len(known) != 1 and not orders[i]:
                raise _stop(found[i][0], column, ambiguous_date(votes[i][2] or ""))
        if known and found:
            said = " in some files and ".join(_ORDERS[order] for order in known)
            self._note(column, f"has dates with the {said} (source.date_order overrides this)")
        return [order or (known[0] if len(known) == 1 else None) for order in orders]

    def zones(self, column: str, format: str | None, found: Found) -> list[str | None]:
        heads = [offsets_in(evidence.head(name), format) for evidence, name in found]
        zoned = [each for each, head in zip(found, heads, strict=True) if head - {None}]
        earlier: set[int | None] = set(self._facts("offsets").get(column, ()))
        offsets = earlier.union(*heads)
        # An offset that holds in January may not in July.
        texts = (text for evidence, name in zoned for text in evidence.whole(name))
        while zone_of(offsets) not in (None, "UTC") and (text := next(texts, None)) is not None:
            offsets |= offsets_in(text, format)
        zone = zone_of(offsets)
        if zone is None:
            return [None] * len(found)
        given = sorted(minutes for minutes in offsets if minutes is not None)
        self._facts("offsets")[column] = given
        if len(given) > 1:
            self._note(column, 'has several offsets, so it is in UTC unless given a "timezone"')
        if any(None in head and len(head) > 1 for head in heads):
            self._note(column, f"has times with and without offsets; those without are in {zone}")
        return [zone if head - {None} else None for head in heads]

    def _decimal_votes(self, evidence: Evidence, name: str) -> Votes:
        points, commas, doubt = decimal_evidence(evidence.head(name))
        if doubt and not points and not commas:
            if "," in doubt or evidence.file.reader.delimiter not in (",", None):
                points, commas, _ = evidence.search(name, decimal_evidence)
            if not points and not commas:
                points, commas, _ = evidence.neighbours(decimal_evidence, _NUMBER)
        return points, commas, doubt

    def _facts(self, kind: str) -> dict[str, Any]:
        return self._settled.setdefault(kind, {})

    def _note(self, column: str, what: str) -> None:
        if (note := f"column {quote(column)} {what}") not in self._notes:
            self._notes.append(note)


def _stop(evidence: Evidence, column: str, doubt: Ambiguous) -> InputError:
    return InputError(f"{evidence.file.reader.name}: column {quote(column)}: {doubt}")
