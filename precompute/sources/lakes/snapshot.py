"""One version of a lake table, as a `Table` with a part for each live file."""

import hashlib
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence, Set
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import pyarrow as pa

from ....specs.errors import InputError, quote
from ....specs.source import Source
from ..formats.readers import Reader, leaves
from ..tables.columns import folded
from ..tables.splits import Binding, SourcePart, Split
from ..tables.table import Table
from ..values.fields import Convention, Field
from ..values.labels import to_text
from ..values.problems import Problems
from .data_files import DataFile, DataFileReader
from .schema import Column, along, arrow_schema


@dataclass(frozen=True)
class Snapshot:
    """What a table's log says of one version."""

    format: str
    name: str
    version: int | None
    """None for an Iceberg table that has never been written to."""
    columns: Sequence[Column]
    files: Sequence[DataFile]
    unreadable: Mapping[str, str] = field(default_factory=dict)
    """Columns that are left out, each with its type."""


Snapshots = dict[object, Snapshot]
"""Those that a build has loaded, so that a table which it names twice is read at one version."""


class LakeTable(Table):
    def __init__(
        self, snapshot: Snapshot, source: Source, strict: bool, notes: Sequence[str] = ()
    ) -> None:
        self._snapshot = snapshot
        left_out = [
            f"column {quote(name)} of {snapshot.name} is left out, since it holds {kind}"
            for name, kind in snapshot.unreadable.items()
        ]
        read = f"{snapshot.name} is read from its {snapshot.format} log"
        read += "" if snapshot.version is None else f", at version {snapshot.version}"
        super().__init__(snapshot.name, self._parts(), source, strict, [read, *notes, *left_out])
        self.version = snapshot.version

    def depend_on(self, fields: Sequence[Field]) -> None:
        self.parts = self._parts({folded(each.column) for each in fields})

    def splits(
        self,
        parts: Sequence[SourcePart],
        fields: Sequence[Field],
        settled: Mapping[str, Any] | None = None,
    ) -> list[Split]:
        for each in fields:
            for name, kind in self._snapshot.unreadable.items():
                if f"{folded(each.column)}.".startswith(f"{folded(name)}."):
                    raise InputError(
                        f"{each.place}: column {quote(name)} in {self._name} holds {kind}, "
                        "which tilecube cannot read. Extract what you need into a plain column."
                    )
        return super().splits(parts, fields, settled)

    def whole(self) -> tuple[list[Split], pa.Schema]:
        """In the table's own types, so that a query has its decimals, structs and lists."""
        schema = pa.schema([(c.name, _for_query(c.type)) for c in self._snapshot.columns])
        bindings = tuple(
            Binding(Field(c.name, "raw", "source.sql"), c.name, None, Convention(raw_type=c.type))
            for c in schema
        )
        splits: list[Split] = [
            _StoredSplit(each.part, each.key, each.file, each.fragment, bindings, each.any_column)
            for each in self.splits(self.parts, [])
        ]
        return splits, schema

    def _parts(self, wanted: Set[str] | None = None) -> list[SourcePart]:
        """A change to the schema changes every fingerprint, if it touches a wanted column."""
        columns = self._snapshot.columns
        paths = {name: path for name, (path, _) in leaves(arrow_schema(columns)).items()}
        if wanted is not None and wanted <= set(map(folded, paths)):
            paths = {name: path for name, path in paths.items() if folded(name) in wanted}
        steps = [along(columns, paths[name]) for name in sorted(paths)]
        schema = _hash([[c.identity for c in (*way[:-1], *way[-1].walk())] for way in steps])
        parts, seen = list[SourcePart](), Counter[str]()
        for data in sorted(self._snapshot.files, key=lambda data: (data.name, repr(data.stamp))):
            # Iceberg lets a file be appended twice, and then counts its rows twice.
            name = f"{data.name}#{seen[data.name]}" if seen[data.name] else data.name
            seen[data.name] += 1
            parts.append(SourcePart(name, _hash([schema, data.stamp]), partial(self._read, data)))
        return parts or [SourcePart("no files", schema, self._header)]

    def _read(self, data: DataFile) -> list[Reader]:
        return [DataFileReader(data, self._snapshot.columns)]

    def _header(self) -> list[Reader]:
        header = _NoRows()
        header.describe(self._name, arrow_schema(self._snapshot.columns))
        return [header]


class _NoRows(Reader):
    def fragments(self) -> list[Any]:
        return []


class _StoredSplit(Split):
    """Gives its columns in their bindings' raw types, which may be nested."""

    def read(self, problems: Problems) -> Iterator[list[pa.Array]]:
        kinds = [each.convention.raw_type for each in self.bindings]
        for batch in self.fragment.batches([b.field.column for b in self.bindings], frozenset()):
            pairs = zip(batch.arrays, kinds, strict=True)
            yield [array if array.type == kind else to_text(array) for array, kind in pairs]


def _for_query(kind: pa.DataType) -> pa.DataType:
    """Text for the types that Spark lacks."""
    return pa.string() if kind in (pa.uuid(), pa.null()) or pa.types.is_time(kind) else kind


def _hash(value: object) -> str:
    return hashlib.sha256(repr(value).encode()).hexdigest()[:32]
