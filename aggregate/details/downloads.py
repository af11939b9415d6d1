"""The selected rows as a CSV or Parquet file, made a batch at a time."""

import io
from collections.abc import Iterator
from typing import Any

import pyarrow as pa
import pyarrow.csv
import pyarrow.parquet as pq

from ...tiles.cube import Cube
from ...tiles.dimensions.zones import is_named, spelled
from ...tiles.tile import Filters
from ..scan.rows import RowRange, Rows
from .listed_columns import listed_schema, pc, table_of

_BATCH_ROWS = 2**16
_GROUP_BYTES = 2**24

# Spreadsheets skip leading blanks, and some take the full-width signs for the plain ones.
_FORMULA = r"^([\t\r\n]|[\s\pZ]*[-=+@＝＋－＠])"
_PLAIN_NUMBER = r"^[-+]?[0-9]+(\.[0-9]+)?$"


def selected_tables(cube: Cube, where: Filters) -> Iterator[pa.Table]:
    schema = listed_schema(cube)
    for index, stored in enumerate(cube.tablets):
        for start in range(0, stored.rows, _BATCH_ROWS):
            batch = RowRange(cube.tablet(index), start, min(start + _BATCH_ROWS, stored.rows))
            if len(rows := Rows([batch], cube.manifest.dimensions).where(where)):
                yield table_of(rows, schema)


def csv_file(schema: pa.Schema, tables: Iterator[pa.Table]) -> Iterator[bytes]:
    names = _inert(pa.array(schema.names, pa.string())).to_pylist()

    def lines(table: pa.Table, header: bool) -> bytes:
        columns = [_inert(c) if pa.types.is_string(c.type) else c for c in table.columns]
        columns = [spelled(c) if is_named(c.type) else c for c in columns]
        sink = io.BytesIO()
        options = pyarrow.csv.WriteOptions(include_header=header)
        pyarrow.csv.write_csv(pa.table(columns, names), sink, options)
        return sink.getvalue()

    yield lines(schema.empty_table(), header=True)
    yield from (lines(table, header=False) for table in tables)


def parquet_file(schema: pa.Schema, tables: Iterator[pa.Table]) -> Iterator[bytes]:
    sink, held = _Drain(), []
    with pq.ParquetWriter(sink, schema, compression="zstd") as writer:
        yield sink.drained()
        for table in tables:
            held.append(table)
            if sum(each.nbytes for each in held) >= _GROUP_BYTES:
                writer.write_table(pa.concat_tables(held))
                held.clear()
                yield sink.drained()
        if held:
            writer.write_table(pa.concat_tables(held))
    yield sink.drained()


def _inert(texts: Any) -> Any:
    """An apostrophe before whatever a spreadsheet would run as a formula."""
    risky = pc.match_substring_regex(texts, _FORMULA)
    if not pc.any(risky).as_py():
        return texts
    risky = pc.and_not(risky, pc.match_substring_regex(texts, _PLAIN_NUMBER))
    return pc.if_else(risky, pc.binary_join_element_wise("'", texts, ""), texts)


class _Drain(io.RawIOBase):
    """A file that holds only what was written since it was last drained."""

    def __init__(self) -> None:
        self._pieces: list[bytes] = []

    def writable(self) -> bool:
        return True

    def write(self, content: Any) -> int:
        self._pieces.append(bytes(content))
        return len(self._pieces[-1])

    def drained(self) -> bytes:
        pieces, self._pieces = self._pieces, []
        return b"".join(pieces)
