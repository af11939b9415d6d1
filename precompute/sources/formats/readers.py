"""What the reader of every format provides."""

import re
from collections.abc import Generator, Iterator, Mapping, Sequence, Set
from dataclasses import dataclass, field
from typing import Protocol

import pyarrow as pa

from ..values.conversion import Locator

BATCH_ROWS = 1 << 18
SPLIT_ROWS = 1 << 21

BLANK_ROWS = "has blank rows, which are left out unless source.keep_blank_rows is set"
TOTALS = "ends in what looks like a row of totals, which is counted unless you delete it"
TOTALS_ROW = re.compile(r'(?i)[\s"]*(grand )?(totals?|sum|summe|gesamt):?[\s"]*')


@dataclass(frozen=True)
class Batch:
    """Some rows of the columns that were asked for, as the file stores them."""

    rows: int
    arrays: list[pa.Array]
    locate: Locator
    remarks: Mapping[str, int] = field(default_factory=dict)
    """What the user should hear about the file, and how many rows it concerns."""

    def bounded(self) -> Iterator["Batch"]:
        for start in range(0, max(self.rows, 1), BATCH_ROWS):
            yield Batch(
                min(self.rows - start, BATCH_ROWS),
                [array.slice(start, BATCH_ROWS) for array in self.arrays],
                lambda row, start=start: self.locate(start + row),
                {} if start else self.remarks,
            )


class Fragment(Protocol):
    """Consecutive rows of a file that can be read on their own, in any process."""

    @property
    def rows(self) -> int | None: ...

    def batches(self, columns: Sequence[str], labels: Set[str]) -> Generator[Batch]:
        """Read the columns. Those in `labels` are shown as text, and best kept in dictionaries."""
        ...


class Reader:
    """An opened table: its columns are known, and its rows are still unread."""

    name: str
    """How messages refer to it."""
    types: dict[str, pa.DataType]
    schema: pa.Schema
    """As stored, in the formats that have one."""
    notes: Sequence[str] = ()
    untyped = False
    """Whether the file leaves its columns' types to be inferred."""
    loose = False
    """Whether each value has a type of its own, as in JSON."""
    instants: Set[str] = frozenset()
    """The columns that hold times in UTC, though the type that they are stored in has no zone."""
    delimiter: str | None = None
    rows = None

    def fragments(self) -> Sequence[Fragment]:
        """A format that cannot be divided implements `batches` instead, and is its own fragment."""
        return [self]

    def batches(self, columns: Sequence[str], labels: Set[str]) -> Generator[Batch]:
        raise NotImplementedError

    def describe(self, name: str, schema: pa.Schema) -> None:
        """Take the name, types and notes from a schema."""
        twice = [each for each in dict.fromkeys(schema.names) if schema.get_field_index(each) < 0]
        self.schema = schema
        self.name, self.types = name, {each: kind for each, (_, kind) in leaves(schema).items()}
        self.notes = [f"more than one column is named {n!r}, and the first is used" for n in twice]

    def discover(self, columns: Set[str] | None) -> None:
        """Look through the file for some or all columns, if its start need not show them all."""

    def scan(self, columns: Sequence[str]) -> Iterator[Batch]:
        for fragment in self.fragments():
            yield from (batch for batch in fragment.batches(columns, frozenset()) if batch.rows)


def rows_from(start: int) -> Locator:
    return lambda row: ("row", start + row + 1)


def group_rows(sizes: Sequence[int]) -> Iterator[tuple[range, int, int]]:
    """Group row groups or batches into splits: their indices, first row and number of rows."""
    begin = start = rows = 0
    for i, size in enumerate(sizes):
        rows += size
        if rows >= SPLIT_ROWS or (i == len(sizes) - 1 and rows):
            yield range(begin, i + 1), start, rows
            begin, start, rows = i + 1, start + rows, 0


def leaves(schema: Sequence[pa.Field]) -> dict[str, tuple[tuple[str, ...], pa.DataType]]:
    """Each column's path and type. A struct's members are columns with names like `a.b`."""
    found: dict[str, tuple[tuple[str, ...], pa.DataType]] = {}
    for each in schema:
        if pa.types.is_struct(each.type):
            for name, (path, kind) in leaves(list(each.type)).items():
                found.setdefault(f"{each.name}.{name}", ((each.name, *path), kind))
        elif each.name not in found or len(found[each.name][0]) > 1:
            found[each.name] = ((each.name,), each.type)
    return found


def readable(schema: Sequence[pa.Field]) -> dict[str, tuple[tuple[str, ...], pa.DataType]]:
    """The leaves, and each struct as a whole."""
    return {each.name: ((each.name,), each.type) for each in schema} | leaves(schema)


def leaf(batch: pa.RecordBatch, path: Sequence[str]) -> pa.Array:
    array = batch.column(batch.schema.get_all_field_indices(path[0])[0])
    for name in path[1:]:
        array = array.flatten()[array.type.get_all_field_indices(name)[0]]
    return array
