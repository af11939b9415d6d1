"""Arrow data: IPC files, IPC streams and tables in memory."""

from collections.abc import Generator, Iterable, Iterator, Sequence, Set
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import pyarrow as pa
from pyarrow import ipc

from ..files.file import File
from . import readers
from .readers import BATCH_ROWS, Batch, Reader, leaf, leaves, repeated_names, rows_from, runs

_END_OF_STREAM = b"\0\0\0\0"


def _batches(
    stored: Iterable[pa.RecordBatch], columns: Sequence[str], start: int
) -> Generator[Batch]:
    paths: list[tuple[str, ...]] | None = None
    for whole in stored:
        if paths is None:
            known = leaves(whole.schema)
            paths = [known[name][0] for name in columns]
        for offset in range(0, whole.num_rows, BATCH_ROWS):
            batch = whole.slice(offset, BATCH_ROWS)
            yield Batch(batch.num_rows, [leaf(batch, path) for path in paths], rows_from(start))
            start += batch.num_rows


def _coalesced(stored: Iterable[pa.RecordBatch]) -> Iterator[pa.RecordBatch]:
    """Join small batches, since each batch costs a round of Python calls further on."""
    held: list[pa.RecordBatch] = []
    rows = 0
    for batch in stored:
        if held and rows + batch.num_rows > BATCH_ROWS // 4:
            yield from _joined(held)
            held, rows = [], 0
        held.append(batch)
        rows += batch.num_rows
    yield from _joined(held)


def _joined(batches: list[pa.RecordBatch]) -> list[pa.RecordBatch]:
    try:
        return [pa.concat_batches(batches)] if len(batches) > 1 else batches
    except (pa.ArrowInvalid, pa.ArrowNotImplementedError):
        # Dictionaries that differ may not fit their index type together.
        return batches


def _roots(schema: pa.Schema, columns: Sequence[str]) -> list[int]:
    known = leaves(schema)
    return sorted({schema.get_all_field_indices(known[name][0][0])[0] for name in columns}) or [0]


class _ArrowReader(Reader):
    def _describe(self, name: str, schema: pa.Schema) -> None:
        self.name, self.notes = name, repeated_names(schema)
        self.types = {column: kind for column, (_, kind) in leaves(schema).items()}


class MemoryReader(_ArrowReader):
    def __init__(self, table: pa.Table, name: str) -> None:
        self._describe(name, table.schema)
        self._table = table

    def fragments(self) -> list["Slice"]:
        step = readers.SPLIT_ROWS
        starts = range(0, self._table.num_rows, step)
        return [Slice(self._table.slice(start, step), start) for start in starts]


@dataclass(frozen=True)
class Slice:
    table: pa.Table
    start: int

    @property
    def rows(self) -> int:
        return self.table.num_rows

    def batches(self, columns: Sequence[str], labels: Set[str]) -> Generator[Batch]:
        table = self.table.select(_roots(self.table.schema, columns))
        return _batches(_coalesced(table.to_batches()), columns, self.start)

    def __reduce__(self) -> tuple[Any, ...]:
        # Pickling a slice would copy the whole of the buffers behind it.
        sink = pa.BufferOutputStream()
        with ipc.new_stream(sink, self.table.schema) as writer:
            writer.write_table(self.table)
        return _unpickled, (sink.getvalue(), self.start)


def _unpickled(stream: pa.Buffer, start: int) -> Slice:
    return Slice(ipc.open_stream(stream).read_all(), start)


@contextmanager
def _mapped(file: File) -> Iterator[Any]:
    if file.local and not file.packed:
        with file.reading(), pa.memory_map(file.path) as data:
            yield data
    else:
        with file.seekable() as data:
            yield data


def _only(fields: list[int]) -> ipc.IpcReadOptions:
    return ipc.IpcReadOptions(use_threads=False, included_fields=fields)


def _checked(batch: pa.RecordBatch) -> pa.RecordBatch:
    # IPC buffers are used as they are, so a damaged offset would be read out of bounds.
    batch.validate(full=True)
    return batch


class IpcFileReader(_ArrowReader):
    def __init__(self, file: File) -> None:
        self._file = file
        with file.seekable() as data:
            self._schema = ipc.open_file(data).schema
        self._describe(file.name, self._schema)

    def fragments(self) -> list["RecordBatches"]:
        with self._file.seekable() as data:
            # Only a batch knows its length, so read the column that is cheapest to read.
            widths = [
                f.type.bit_width if pa.types.is_primitive(f.type) else 999 for f in self._schema
            ]
            reader = ipc.open_file(data, options=_only([widths.index(min(widths))]))
            sizes = [reader.get_batch(i).num_rows for i in range(reader.num_record_batches)]
        step = readers.SPLIT_ROWS
        # A file of one huge batch still spreads over the cores, when it can be mapped.
        if len(sizes) == 1 and self._file.local and not self._file.packed:
            return [
                RecordBatches(self._file, range(1), start, min(step, sizes[0] - start), start)
                for start in range(0, sizes[0], step)
            ]
        return [RecordBatches(self._file, *run) for run in runs(sizes)]


@dataclass(frozen=True)
class RecordBatches:
    file: File
    indices: range
    start: int
    rows: int
    skip: int = 0

    def batches(self, columns: Sequence[str], labels: Set[str]) -> Generator[Batch]:
        with _mapped(self.file) as data:
            fields = _roots(ipc.open_file(data).schema, columns)
            reader = ipc.open_file(data, options=_only(fields))
            stored = (
                _checked(reader.get_batch(i).slice(self.skip, self.rows)) for i in self.indices
            )
            yield from _batches(_coalesced(stored), columns, self.start)


class IpcStreamReader(_ArrowReader):
    rows = None

    def __init__(self, file: File) -> None:
        self._file = file
        with file.stream() as data:
            self._describe(file.name, ipc.open_stream(data).schema)
            if not file.packed:
                data.seek(file.size - len(_END_OF_STREAM))
                # A stream cut between two batches reads without any error.
                if data.read() != _END_OF_STREAM:
                    raise file.damaged("the Arrow stream has no end marker")

    def fragments(self) -> list["IpcStreamReader"]:
        return [self]

    def batches(self, columns: Sequence[str], labels: Set[str]) -> Generator[Batch]:
        with self._file.stream() as data:
            reader = ipc.open_stream(data, options=_only([]))
            fields = _roots(reader.schema, columns)
            stored = (_checked(batch.select(fields)) for batch in reader)
            yield from _batches(_coalesced(stored), columns, 0)


class SpoolReader(_ArrowReader):
    """A stream that can be read only once, kept in temporary files of one split each."""

    def __init__(self, stream: pa.RecordBatchReader, folder: str, name: str) -> None:
        self._describe(name, stream.schema)
        self._fragments: list[Spooled] = []
        batches = _coalesced(stream)
        batch, start = next(batches, None), 0
        while batch is not None:
            path, rows = f"{folder}/{start}.arrows", 0
            # Unlike the file format, the stream format lets each batch bring its own dictionary.
            with pa.OSFile(path, "wb") as sink, ipc.new_stream(sink, stream.schema) as writer:
                while batch is not None and rows < readers.SPLIT_ROWS:
                    writer.write_batch(batch)
                    rows += batch.num_rows
                    batch = next(batches, None)
            self._fragments.append(Spooled(path, start, rows))
            start += rows

    def fragments(self) -> list["Spooled"]:
        return self._fragments


@dataclass(frozen=True)
class Spooled:
    path: str
    start: int
    rows: int

    def batches(self, columns: Sequence[str], labels: Set[str]) -> Generator[Batch]:
        with pa.memory_map(self.path) as data:
            yield from _batches(ipc.open_stream(data), columns, self.start)
