"""Values that could not be read: counted in full, and remembered in part."""

from collections import Counter
from collections.abc import Iterable
from typing import NamedTuple

from ....specs.errors import InputError, quote
from ....specs.source import Source
from .fields import Field

MOST_EXAMPLES = 3
_DEFAULT_SHARE = 0.05


class Example(NamedTuple):
    """An unreadable value and its place."""

    file: str
    position: int
    unit: str
    value: str

    @property
    def place(self) -> str:
        return f"{self.file}, {self.unit} {self.position}"


class Problems:
    """The count of unreadable values for each field. Give each thread its own, then merge."""

    def __init__(self) -> None:
        self.readable: Counter[Field] = Counter()
        self.unreadable: Counter[Field] = Counter()
        self.examples: dict[Field, list[Example]] = {}
        self.remarks: dict[str, tuple[int, list[str]]] = {}
        """For each thing to say about files, the rows that it concerns and the first files."""

    def remark(self, remark: str, rows: int, files: list[str]) -> None:
        total, known = self.remarks.get(remark, (0, []))
        self.remarks[remark] = (total + rows, sorted({*known, *files})[:2])

    def add(self, field: Field, count: int, examples: Iterable[Example]) -> None:
        self.unreadable[field] += count
        self.examples[field] = sorted({*self.examples.get(field, ()), *examples})[:MOST_EXAMPLES]

    def wants_examples(self, field: Field) -> bool:
        return len(self.examples.get(field, ())) < MOST_EXAMPLES

    def merge(self, other: "Problems") -> "Problems":
        merged = Problems()
        for side in (self, other):
            merged.readable.update(side.readable)
            for field, count in side.unreadable.items():
                merged.add(field, count, side.examples[field])
            for remark, (rows, files) in side.remarks.items():
                merged.remark(remark, rows, files)
        return merged

    def warnings(self) -> list[str]:
        lines = (
            f"column {quote(field.column)}: {count:,} {'value' if count == 1 else 'values'} could "
            f"not be read as {noun(field)} and counted as missing: {self._shown(field)}"
            for field, count in self.unreadable.items()
        )
        remarks = (
            f"{files[0]}{', like other files,' * (len(files) > 1)} {remark}"
            + (f" ({rows:,} in all)" if rows else "")
            for remark, (rows, files) in self.remarks.items()
        )
        return [*sorted(set(lines)), *sorted(remarks)]

    def check(self, rows: int, source: Source) -> None:
        """Fail if more of a column is unreadable than the spec allows."""
        given = source.max_unreadable
        share = _DEFAULT_SHARE if given is None else given
        for field, count in self.unreadable.items():
            # A mostly empty column of the wrong type would stay under any share of the rows.
            hopeless = given is None and not self.readable[field]
            if hopeless or count / max(rows, count) > share:
                extent = "and none can" if hopeless else f"more than the {share * 100:g}% allowed"
                raise InputError(
                    f"{field.place}: in column {quote(field.column)}, {count:,} of {rows:,} values "
                    f"cannot be read as {noun(field)}, {extent}: {self._shown(field)}. "
                    f"{remedy(field)}, or raise source.max_unreadable to count them as missing."
                )

    def _shown(self, field: Field) -> str:
        return "; ".join(f"{quote(each.value)} ({each.place})" for each in self.examples[field])


def noun(field: Field) -> str:
    if field.role == "time":
        return f"a time in the format {quote(field.format)}" if field.format else "a time"
    return "a number" if field.role == "number" else "the column's type"


def remedy(field: Field) -> str:
    if field.role == "time":
        return 'Give the dimension a "format" that fits, such as "%d/%m/%Y", "epoch_s" or "excel"'
    return 'Correct them, set source.decimal, make the column a "category"'
