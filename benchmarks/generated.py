"""A source whose rows are made as they are read, so that a billion need no file."""

from collections.abc import Callable, Iterable, Sequence

import pyarrow as pa
from tilecube.precompute.sources import SourcePart, Table
from tilecube.precompute.sources.formats.arrow import RecordBatches
from tilecube.precompute.sources.formats.readers import Reader
from tilecube.specs.source import Source

_SPLIT_ROWS = 2**23

Make = Callable[[int, int], Iterable[pa.RecordBatch]]
"""Gives some rows, from the number of the first and how many they are."""


class _Generated(Reader):
    def __init__(self, schema: pa.Schema, rows: int, make: Make) -> None:
        self.describe("generated rows", schema)
        self._rows, self._make = rows, make

    def fragments(self) -> list[RecordBatches]:
        return [self._fragment(*each) for each in spans(0, self._rows, _SPLIT_ROWS)]

    def _fragment(self, first: int, rows: int) -> RecordBatches:
        return RecordBatches(lambda _: self._make(first, rows), first, rows)


def spans(first: int, rows: int, most: int) -> Sequence[tuple[int, int]]:
    """Cuts some rows into runs, each as its first row and its length."""
    return [(at, min(most, first + rows - at)) for at in range(first, first + rows, most)]


def generated(schema: pa.Schema, rows: int, make: Make, fingerprint: str | None = None) -> Table:
    part = SourcePart("rows", fingerprint, lambda: [_Generated(schema, rows, make)])
    return Table("generated", [part], Source())
