"""A source's files as one table."""

import itertools
from collections.abc import Iterable, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from copy import deepcopy
from typing import Any

import pyarrow as pa

from ....specs.errors import InputError, quote, some, suggest
from ....specs.source import Source
from ..values.fields import Field
from ..values.natural_types import raw_types
from ..values.times import zone_of
from .binding import OPENING_THREADS, bind
from .columns import Columns, OpenedFile, folded
from .sampling import take_sample
from .splits import SourcePart, Split

_MOST_SAMPLED_PARTS = 32


class Table:
    """A source's parts, listed at once and each opened only when its rows or columns are wanted."""

    in_process = False
    """Whether only this process can reach the rows."""
    arrow: pa.Table | None = None
    """The rows, if they are all in memory. SQL engines use this and `dataframe` without a copy."""
    dataframe: Any = None
    inputs: Sequence["Table"] = ()
    """For the result of a query, the tables that it reads."""
    version: int | None = None
    """Of the Delta or Iceberg table that the rows come from."""

    def __init__(
        self,
        name: str,
        parts: Iterable[SourcePart],
        source: Source,
        strict: bool = False,
        notes: Sequence[str] = (),
    ) -> None:
        self.parts = sorted(parts, key=lambda part: part.name)
        files = [part.file for part in self.parts if part.file]
        self.files = files if len(files) == len(self.parts) else []
        """The file of each part, if SQL engines may scan them all."""
        self.settled: dict[str, Any] = {}
        """Facts to pass to the next build's `splits`, so that it reads new files as this would."""
        self.revised = False
        """Whether new files overturned an earlier fact, so that the others must be read again."""
        self.gaps: dict[str, str] = {}
        """The wanted columns that some files lack, each with a warning: it may be renamed."""
        self._name, self._source, self._strict = name, source, strict
        self._opened: dict[str, list[OpenedFile]] = {}
        self._notes = list(notes)

    @property
    def notes(self) -> list[str]:
        """What was detected, with one line for all the files that have it in common."""
        alike: dict[str, list[str]] = {}
        for name, files in sorted(self._opened.items()):
            if not files:
                alike.setdefault("is empty", []).append(name)
            for file in files:
                for note in file.reader.notes:
                    alike.setdefault(note, []).append(file.reader.name)
        about = [
            f"{names[0]} {note}" if len(names) == 1 else f"each of {some(names)} {note}"
            for note, names in alike.items()
        ]
        return list(dict.fromkeys([*about, *self._notes]))

    def depend_on(self, fields: Sequence[Field]) -> None:
        """Promise that no other columns are read, so that fingerprints can leave the rest out."""

    def columns(self, *, thorough: bool = False) -> list[str]:
        """The union over all files, partition columns included.

        Unless `thorough`, only the first records of a JSON file are searched for keys.
        """
        files = self._open(self.parts)
        for file in files if thorough else ():
            file.reader.discover(None)
        return Columns(files).names

    def sample(self, rows: int) -> pa.Table:
        """Up to so many rows from all over the files, with text converted where it is plain."""
        count = min(len(self.parts), _MOST_SAMPLED_PARTS)
        last = len(self.parts) - 1
        spread = [self.parts[i * last // max(count - 1, 1)] for i in range(count)]
        columns = Columns(self._open(self.parts))
        self._check_not_empty(columns)
        return take_sample(self._open(spread), columns, rows, self._source, self._notes)

    def splits(
        self,
        parts: Sequence[SourcePart],
        fields: Sequence[Field],
        settled: Mapping[str, Any] | None = None,
    ) -> list[Split]:
        """Open the parts, check the fields against them, and divide them into units of work."""
        self.settled = {**self.settled, **deepcopy(dict(settled or {}))}
        if not parts:
            return []
        before = deepcopy(self.settled)
        files = self._open(parts)
        columns = self._checked_columns(files, fields)
        bindings = bind(
            files, fields, columns, self._source, self.settled, self._notes, self._strict
        )
        self.settled["columns"] = columns.names
        self.revised |= not _outcomes(before) <= _outcomes(self.settled)
        with ThreadPoolExecutor(OPENING_THREADS) as pool:
            fragments = list(pool.map(lambda file: file.reader.fragments(), files))
        splits: list[Split] = []
        keys = {part.name: map(str, itertools.count()) for part in parts}
        for file, bound, found in zip(files, bindings, fragments, strict=True):
            part, name, first = file.part.name, file.reader.name, next(iter(file.reader.types))
            splits += [Split(part, next(keys[part]), name, each, bound, first) for each in found]
        return splits

    def whole(self) -> tuple[list[Split], pa.Schema]:
        """Every column of every part in its natural type, as a query's input."""
        names = self.columns(thorough=True)
        splits = self.splits(self.parts, [Field(name, "raw", "source.sql") for name in names])
        kinds = raw_types(self.settled)
        return splits, pa.schema({name: kinds[name] for name in names})

    def opened_files(self, parts: Sequence[SourcePart]) -> list[OpenedFile]:
        return self._open(parts)

    def _open(self, parts: Sequence[SourcePart]) -> list[OpenedFile]:
        new = [part for part in parts if part.name not in self._opened]
        with ThreadPoolExecutor(OPENING_THREADS) as pool:
            # One part opens on this thread, since an interrupt must reach a long query or a stream.
            opened = [new[0].open()] if len(new) == 1 else pool.map(lambda part: part.open(), new)
            for part, readers in zip(new, opened, strict=True):
                self._opened[part.name] = [OpenedFile(part, reader) for reader in readers]
        return [file for part in parts for file in self._opened[part.name] if file.reader.types]

    def _checked_columns(self, files: list[OpenedFile], fields: Sequence[Field]) -> Columns:
        known: list[str] = self.settled.get("columns", [])
        columns = Columns(files, known)
        for file in files:
            file.reader.discover({f.column for f in fields if not columns.find(f.column, file)})
        columns = Columns(files, known)
        if any(field.column not in columns for field in fields):
            # The column may be in a file that was not asked for.
            columns = Columns(self._open(self.parts), known)
        self._check_not_empty(columns)
        for field in fields:
            if field.column not in columns:
                raise self._no_column(field, columns)
            lacking = [f.reader.name for f in files if columns.find(field.column, f) is None]
            if lacking:
                gap = (
                    f"column {quote(field.column)} is not in {some(lacking)}, "
                    "so it counts as missing there"
                )
                self._notes.append(gap)
                self.gaps[field.column] = gap
        self._check_related(files, fields, columns)
        return columns

    def _check_not_empty(self, columns: Columns) -> None:
        if not columns.names:
            raise InputError(f"{self._name}: there are no rows or columns. Check that it is whole.")

    def _no_column(self, field: Field, columns: Columns) -> InputError:
        hint = suggest(field.column, columns.names)
        if not hint.startswith("Did") and self.dataframe is None:
            # The cause may be a wrong guess at the layout.
            guesses = [note for note in self.notes if "title" in note or "sheets" in note]
            hint += "".join(f" Note that {note}." for note in guesses[:2])
            if columns.names[0] == "column_1":
                hint += " If there is no header, name the columns in source.columns."
            elif len(columns.names) == 1:
                hint += " If that is a title or several columns, set source.skip or delimiter."
        return InputError(f"{field.place}: no column {quote(field.column)} in {self._name}. {hint}")

    def _check_related(
        self, files: list[OpenedFile], fields: Sequence[Field], columns: Columns
    ) -> None:
        """A file of some other table would add rows in which everything is missing."""
        related = set[str](self.settled.get("columns", ()) if len(files) < len(self.parts) else ())
        unused: list[OpenedFile] = []
        for file in files:
            if any(columns.find(field.column, file) in file.reader.types for field in fields):
                related.update(file.reader.types)
            else:
                unused.append(file)
        related = set(map(folded, related))
        for file in unused:
            if related and related.isdisjoint(map(folded, file.reader.types)):
                raise InputError(
                    f"{file.reader.name}: it has no column in common with the other files "
                    f"(it has {some(list(map(quote, file.reader.types)))}). "
                    "Move it, or choose the files with a glob such as *.csv."
                )


def _outcomes(settled: Mapping[str, Any]) -> set[tuple[str, object]]:
    """The facts that hold for all files alike: each raw column's type, each time's zone."""
    zones = {(name, zone_of(set(each))) for name, each in settled.get("offsets", {}).items()}
    return {*raw_types(settled).items(), *zones}
