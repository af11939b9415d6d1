"""Open whatever a spec or a caller names as its rows."""

import os
import tempfile
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from functools import cache, partial

import pyarrow as pa

from ...specs.errors import InputError, quote
from ...specs.source import Source
from ...tiles.storage.location import public_name
from .files.listing import ListedFile, list_files
from .formats.arrow import MemoryReader, SpoolReader
from .formats.registry import open_file
from .kinds.in_memory import as_stream, check_readable, in_memory
from .sql.duckdb_query import DuckDbQuery
from .sql.duckdb_views import Input
from .tables.columns import OpenedFile
from .tables.table import Table
from .values.fields import SourcePart

_DATA = "the data"


@contextmanager
def open_source(
    source: Source, base: str, data: object = None, *, strict: bool = False
) -> Iterator[Table]:
    """The source as a table, whose splits can be read until the context ends.

    `base` is the spec's folder. `data` replaces `source.path`: a path relative to the working
    directory, a URI, an Arrow table or stream, or a pandas or Polars frame. With `strict`, the
    first unreadable value is an error.
    """
    if isinstance(data, Table):
        yield data
        return
    if source.table and data is None:
        raise InputError(
            f"source.table: {quote(source.table)} is in Spark's catalog. "
            "Build with --engine spark, or give a file with --data."
        )
    with ExitStack() as stack:

        def scratch() -> str:
            folder = tempfile.TemporaryDirectory(prefix="tilecube-", ignore_cleanup_errors=True)
            return stack.enter_context(folder)

        inputs = {name: _files(path, base, source, strict) for name, path in source.tables.items()}
        if isinstance(data, str | os.PathLike):
            inputs["source"] = _files(os.fspath(data), ".", source, strict)
        elif data is not None:
            inputs["source"] = _handed_over(data, source, strict, scratch)
        elif source.path:
            inputs["source"] = _files(source.path, base, source, strict)
        if source.sql:
            query = DuckDbQuery(source.sql, inputs, base, scratch)
            part = SourcePart("sql", query.fingerprint(source))

            def run() -> list[OpenedFile]:
                return [OpenedFile(part.name, query.run(), {})]

            yield Table("the result of source.sql", {part: run}, source, strict=strict)
        elif inputs:
            yield inputs["source"].table
        else:
            raise InputError('source: no data is named. Set "path" or "sql", or pass --data.')


def _files(path: str, base: str, source: Source, strict: bool) -> Input:
    listed, notes = list_files(path, base, source.max_unpacked_ratio)

    def open_part(each: ListedFile) -> list[OpenedFile]:
        return [OpenedFile(each.part.name, one, each.keys) for one in open_file(each.file, source)]

    openers = {each.part: partial(open_part, each) for each in listed}
    return Input(Table(public_name(path), openers, source, strict=strict, notes=notes), listed)


def _handed_over(data: object, source: Source, strict: bool, scratch: Callable[[], str]) -> Input:
    whole: pa.Table | None = in_memory(data)
    if whole is None:
        check_readable(data)

    @cache
    def open_part() -> list[OpenedFile]:
        if whole is not None:
            return [OpenedFile("data", MemoryReader(whole, _DATA), {})]
        return [OpenedFile("data", SpoolReader(as_stream(data), scratch(), _DATA), {})]

    return Input(
        Table(_DATA, {SourcePart("data", None): open_part}, source, strict=strict), [], whole
    )
