"""Read one of a lake table's files: its live rows, under the table's present columns."""

from collections.abc import Callable, Generator, Iterator, Mapping, Sequence, Set
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import pyarrow as pa

from ....specs.errors import InputError, quote
from ....specs.source import Source
from ..files.file import File, file_info, reason
from ..formats.parquet import ParquetReader, RowGroups
from ..formats.readers import BATCH_ROWS, Batch, Reader, readable, rows_from
from .schema import Column, along, arrow_schema, field_id, with_defaults


@dataclass(frozen=True)
class DataFile:
    """A Parquet file that a snapshot lists."""

    name: str
    """Relative to the table's folder, if it lies there."""
    file: File
    stamp: object
    """Changes with the file's rows and with those that are deleted. Its repr is hashed."""
    partition_values: Mapping[str, pa.Scalar] = field(default_factory=dict)
    deleted: Callable[[], np.ndarray] | None = None
    """Gives the positions of the deleted rows."""


class DataFileReader(Reader):
    """Its columns are the table's, so the file is not opened until its rows are wanted."""

    def __init__(self, data: DataFile, columns: Sequence[Column]) -> None:
        self._data, self._columns = data, with_defaults(columns, data.partition_values)
        self.describe(data.file.name, arrow_schema(columns))

    def fragments(self) -> list["LiveRows"]:
        return self._fragments

    @cached_property
    def _fragments(self) -> list["LiveRows"]:
        parquet = self._open()
        groups = parquet.fragments()
        deleted = np.sort(self._data.deleted()) if self._data.deleted else np.empty(0, np.int64)
        if len(deleted) and not 0 <= deleted[0] <= deleted[-1] < sum(each.rows for each in groups):
            raise self._data.file.damaged("the table deletes rows that it does not have")
        fragments: list[LiveRows] = []
        for each in groups:
            first, last = np.searchsorted(deleted, [each.start, each.start + each.rows])
            rows, bits = each.rows, None
            if first < last:
                live = np.ones(each.rows, bool)
                live[deleted[first:last] - each.start] = False
                rows, bits = int(live.sum()), np.packbits(live)
            fragments.append(LiveRows(each, parquet.schema, self._columns, rows, bits))
        return [fragment for fragment in fragments if fragment.rows]

    def _open(self) -> ParquetReader:
        file = self._data.file
        try:
            parquet = ParquetReader(file, Source())
        except InputError:
            with file.reading():
                if file_info(file.filesystem, file.path).is_file:
                    raise
            raise InputError(
                f"{file.name}: the table's log lists this file, but it is gone. If a vacuum or "
                "an expiry removed it, build from a newer version of the table."
            ) from None
        numbered = any(field_id(each) is not None for each in parquet.schema)
        if not numbered and not any(column.stored_as for column in self._columns):
            raise InputError(
                f"{file.name}: the file has no field ids, and the table no name mapping. "
                "Set the table's property schema.name-mapping.default."
            )
        return parquet


@dataclass(frozen=True, eq=False)
class LiveRows:
    """Row groups without their deleted rows."""

    groups: RowGroups
    stored: pa.Schema
    columns: tuple[Column, ...]
    rows: int
    live: np.ndarray | None
    """A bit for each stored row, unless all are live."""

    def batches(self, columns: Sequence[str], labels: Set[str]) -> Generator[Batch]:
        """Besides a struct's members, `columns` may name a whole struct."""
        known = readable(arrow_schema(self.columns))
        routes = [self._route(known[name][0]) for name in columns]
        read = list(dict.fromkeys(route.stored for route in routes if route.stored is not None))
        encoded = {
            route.stored
            for name, route in zip(columns, routes, strict=True)
            if name in labels and route.stored and route.column.type == pa.string()
        }
        live = None if self.live is None else np.unpackbits(self.live).view(bool)
        done = 0
        for batch in self.groups.batches(read, encoded) if read else self._counted():
            stored = dict(zip(read, batch.arrays, strict=True))
            arrays = [self._values(route, stored, batch.rows, encoded) for route in routes]
            start, done = done, done + batch.rows
            if live is None:
                yield Batch(batch.rows, arrays, batch.locate)
                continue
            kept = np.flatnonzero(live[start:done])
            yield Batch(
                len(kept),
                [array.take(kept) for array in arrays],
                lambda row, kept=kept, locate=batch.locate: locate(int(kept[row])),
            )

    def _route(self, path: Sequence[str]) -> "_Route":
        steps, fields, names = along(self.columns, path), list(self.stored), list[str]()
        for step in steps:
            if (i := step.index_in(fields)) is None:
                # A member that the file lacks is still null wherever its struct is.
                return _Route(names[0] if names else None, steps[0], path[1:])
            names.append(fields[i].name)
            fields = list(fields[i].type) if pa.types.is_struct(fields[i].type) else []
        return _Route(".".join(names), steps[-1], ())

    def _values(
        self, route: "_Route", stored: Mapping[str, pa.Array], rows: int, encoded: Set[str]
    ) -> pa.Array:
        if route.stored is None:
            array = route.column.filled(rows)
        elif route.stored in encoded and _is_encoded_text(stored[route.stored].type):
            return stored[route.stored]
        else:
            try:
                array = route.column.conform(stored[route.stored])
            except (pa.ArrowInvalid, pa.ArrowNotImplementedError, pa.ArrowTypeError) as error:
                raise InputError(
                    f"{self.groups.file.name}: column {quote(route.column.name)} holds "
                    f"{stored[route.stored].type}, which cannot be read as the table's "
                    f"{route.column.type} ({reason(error)}). Rewrite the file."
                ) from None
        for member in route.members:
            array = array.flatten()[array.type.get_field_index(member)]
        return array

    def _counted(self) -> Iterator[Batch]:
        for done in range(0, self.groups.rows, BATCH_ROWS):
            rows = min(self.groups.rows - done, BATCH_ROWS)
            yield Batch(rows, [], rows_from(self.groups.start + done))


@dataclass(frozen=True)
class _Route:
    """How to get a wanted column: read `stored` as `column`, and go down through `members`."""

    stored: str | None
    column: Column
    members: Sequence[str]


def _is_encoded_text(kind: pa.DataType) -> bool:
    return pa.types.is_dictionary(kind) and kind.value_type in (pa.string(), pa.large_string())
