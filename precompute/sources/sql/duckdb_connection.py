"""A DuckDB connection that loads no extension, and whose errors are blamed on `source.sql`."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import Any

import pyarrow as pa

from ....specs.errors import InputError


@contextmanager
def connect(tables: Iterable[str] = ()) -> Iterator[Any]:
    import duckdb

    config: dict[str, Any] = {
        "autoinstall_known_extensions": False,
        "autoload_known_extensions": False,
        "python_enable_replacements": False,
    }
    try:
        with duckdb.connect(config=config) as connection:
            connection.execute("SET enable_progress_bar = false")
            yield connection
    except (duckdb.Error, pa.ArrowException, OSError) as error:
        if isinstance(error, OSError) and error.errno:
            raise
        message = " ".join(str(error).partition("\n\nLINE")[0].split())[:600]
        known = ", ".join(tables) or "none, since source.path is not set"
        hint = f" The tables are: {known}." if "Table with name" in message else ""
        if "extension" in message.lower():
            hint = " Extensions are not loaded: name the file in source.tables instead."
        raise InputError(f"source.sql: {message}{hint}") from None


def literal(text: str) -> str:
    return "'" + text.replace("'", "''") + "'"


def identifier(name: str) -> str:
    return '"' + name.replace('"', '""') + '"'
