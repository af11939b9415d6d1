"""Arrow data: IPC files, IPC streams and tables in memory."""

from collections.abc import Callable, Generator, Iterable, Iterator, Sequence, Set
from dataclasses import dataclass
from functools import partial

import pyarrow as pa
from pyarrow import ipc

from ....specs.source import Source
from ..files.file import File
from . import readers
from .readers import BATCH_ROWS, Batch, Reader, group_rows, leaf, leaves, rows_from

_END_OF_STREAM = b"\0\0\0\0"
_Batches = Iterator[pa.RecordBatch]


@dataclass(frozen=True)
class RecordBatches:
    """A fragment whose rows come from a function, as Arrow's record batches."""

    read: Callable[[Sequence[str]], Iterable[pa.RecordBatch]]
    """Gives batches that hold at least these columns."""
    start: int = 0
    rows: int | None = None

    def batches(self, columns: Sequence[str], labels: Set[str]) -> Generator[Batch]:
        start = self.start
        for batch in filter(len, _coalesced(self.read(columns))):
            known = leaves(batch.schema)
            arrays = [leaf(batch, known[name][0]) for name in columns]
            yield from Batch(len(batch), arrays, rows_from(start)).bounded()
            start += len(batch)


def _coalesced(stored: Iterable[pa.RecordBatch]) -> _Batches:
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


def _only(fields: list[int]) -> ipc.IpcReadOptions:
    return ipc.IpcReadOptions(use_threads=False, included_fields=fields)


def _checked(batch: pa.RecordBatch) -> pa.RecordBatch:
    # IPC buffers are used as they are, so a damaged offset would be read out of bounds.
    batch.validate(full=True)
    return batch


def open_arrow(file: File, source: Source) -> Reader:
    return IpcFileReader(file) if file.start(6) == b"ARROW1" else IpcStreamReader(file)


class IpcFileReader(Reader):
    def __init__(self, file: File) -> None:
        self._file, self._mappable = file, file.local and not file.packed
        with file.seekable() as data:
            self._schema = ipc.open_file(data).schema
        self.describe(file.name, self._schema)

    def fragments(self) -> list[RecordBatches]:
        with self._file.seekable() as data:
            # Only a batch knows its length, so read the column that is cheapest to read.
            widths = [t.bit_width if pa.types.is_primitive(t) else 999 for t in self._schema.types]
            reader = ipc.open_file(data, options=_only([widths.index(min(widths))]))
            sizes = [reader.get_batch(i).num_rows for i in range(reader.num_record_batches)]
        # A file of one huge batch still spreads over the cores, when it can be mapped.
        if len(sizes) == 1 and self._mappable:
            return [
                RecordBatches(partial(self._read, range(1), start, rows), start, rows)
                for start, rows in _slices(sizes[0])
            ]
        return [
            RecordBatches(partial(self._read, indices, 0, rows), start, rows)
            for indices, start, rows in group_rows(sizes)
        ]

    def _read(self, indices: range, skip: int, rows: int, columns: Sequence[str]) -> _Batches:
        file = self._file
        with (
            file.reading(),
            pa.memory_map(file.path) if self._mappable else file.seekable() as data,
        ):
            fields = _roots(ipc.open_file(data).schema, columns)
            reader = ipc.open_file(data, options=_only(fields))
            yield from (_checked(reader.get_batch(i).slice(skip, rows)) for i in indices)


class IpcStreamReader(Reader):
    def __init__(self, file: File) -> None:
        self._file = file
        with file.stream() as data:
            self.describe(file.name, ipc.open_stream(data).schema)
            if not file.packed:
                data.seek(file.size - len(_END_OF_STREAM))
                # A stream cut between two batches reads without any error.
                if data.read() != _END_OF_STREAM:
                    raise file.damaged("the Arrow stream has no end marker")

    def fragments(self) -> list[RecordBatches]:
        return [RecordBatches(self._read)]

    def _read(self, columns: Sequence[str]) -> _Batches:
        with self._file.stream() as data:
            reader = ipc.open_stream(data, options=_only([]))
            fields = _roots(reader.schema, columns)
            yield from (_checked(batch.select(fields)) for batch in reader)


class MemoryReader(Reader):
    def __init__(self, table: pa.Table, name: str) -> None:
        self.describe(name, table.schema)
        self._table = table

    def fragments(self) -> list[RecordBatches]:
        return [
            RecordBatches(_Slice(self._table.slice(*at)), *at) for at in _slices(len(self._table))
        ]


@dataclass(frozen=True)
class _Slice:
    table: pa.Table

    def __call__(self, columns: Sequence[str]) -> list[pa.RecordBatch]:
        return self.table.select(_roots(self.table.schema, columns)).to_batches()

    def __reduce__(self) -> tuple[object, ...]:
        # Pickling a slice would copy the whole of the buffers behind it.
        sink = pa.BufferOutputStream()
        with ipc.new_stream(sink, self.table.schema) as writer:
            writer.write_table(self.table)
        return _Slice, (ipc.open_stream(sink.getvalue()).read_all(),)


def _slices(rows: int) -> list[tuple[int, int]]:
    """The first row and the number of rows of each split."""
    step = readers.SPLIT_ROWS
    return [(start, min(step, rows - start)) for start in range(0, rows, step)]


class SpoolReader(Reader):
    """A stream that can be read only once, kept in temporary files of one split each."""

    def __init__(self, stream: pa.RecordBatchReader, folder: str, name: str) -> None:
        self.describe(name, stream.schema)
        self._fragments: list[RecordBatches] = []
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
            self._fragments.append(RecordBatches(partial(_read_spooled, path), start, rows))
            start += rows

    def fragments(self) -> list[RecordBatches]:
        return self._fragments


def _read_spooled(path: str, columns: Sequence[str]) -> _Batches:
    with pa.memory_map(path) as data:
        yield from ipc.open_stream(data)
