"""Run `source.sql` with DuckDB."""

import hashlib
import json
import re
from collections import namedtuple
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pyarrow as pa

from ....specs.errors import InputError
from ....specs.source import Source
from ....tiles.storage.location import is_uri
from ..formats.arrow import SpoolReader
from ..formats.readers import BATCH_ROWS
from .duckdb_views import Input, literal, register

# Stored cubes hold hashes of this type's repr, so its names are part of the cube format.
_Part = namedtuple("Part", ["name", "fingerprint"])  # pyright: ignore[reportGeneralTypeIssues]
_RESULT = "the result of source.sql"
_SELF_CONTAINED = {"range", "generate_series", "unnest"}
_CHANGING = re.compile(
    r"(?i)\b(current_(date|time|timestamp|localtime\w*)|localtime(stamp)?|tablesample|using\s+sample)\b|"
    r"\b(now|today|random|uuid\w*|gen_random_uuid|age|ago|getenv|get_current_\w+|"
    r"transaction_timestamp)\s*\("
)


@dataclass(frozen=True)
class DuckDbQuery:
    sql: str
    inputs: Mapping[str, Input]
    base: str
    scratch: Callable[[], str]

    def fingerprint(self, source: Source) -> str | None:
        """Changes when the result may; None if the query reads more than its named inputs."""
        parts = {name: each.table.parts for name, each in sorted(self.inputs.items())}
        tree = self._tree()
        if tree is None or _CHANGING.search(self.sql):
            return None
        named = {name.lower() for name in self.inputs}
        for node in _nodes(tree):
            named.update(
                str(each["key"]).lower() for each in node.get("cte_map", {}).get("map", ())
            )
        for node in _nodes(tree):
            if node.get("type") == "BASE_TABLE" and node["table_name"].lower() not in named:
                return None
            if node.get("type") == "TABLE_FUNCTION" and _called(node) not in _SELF_CONTAINED:
                return None
        if any(part.fingerprint is None for each in parts.values() for part in each):
            return None
        options = source.model_dump(exclude={"path", "tables"})
        spelt = {name: [_Part(p.name, p.fingerprint) for p in each] for name, each in parts.items()}
        return hashlib.sha256(repr((options, spelt)).encode()).hexdigest()[:32]

    def run(self) -> SpoolReader:
        import duckdb

        with self._connection() as connection:
            statements = connection.extract_statements(self.sql)
            if [statement.type for statement in statements] != [duckdb.StatementType.SELECT]:
                raise InputError("source.sql: it must be one SELECT statement.")
            folder = self.scratch()
            connection.execute(f"SET temp_directory = {literal(folder + '/spill')}")
            connection.execute(f"SET file_search_path = {literal(str(Path(self.base).absolute()))}")
            # Otherwise the day of a zoned time would depend on the machine.
            connection.execute("SET TimeZone = 'UTC'")
            notes: list[str] = []
            for name, each in self.inputs.items():
                notes += register(connection, name, each, self.scratch)
            result = connection.sql(self._anchored())
            fetch = getattr(result, "to_arrow_reader", None) or result.fetch_arrow_reader
            reader = SpoolReader(fetch(BATCH_ROWS // 2), folder, _RESULT)
        reader.notes = [*reader.notes, *(f"draws on input where {note}" for note in notes)]
        return reader

    @contextmanager
    def _connection(self) -> Iterator[Any]:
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
            tables = ", ".join(self.inputs) or "none, since source.path is not set"
            hint = f" The tables are: {tables}." if "Table with name" in message else ""
            if "extension" in message.lower():
                hint = " Extensions are not loaded: name the file in source.tables instead."
            raise InputError(f"source.sql: {message}{hint}") from None

    def _tree(self) -> Any:
        with self._connection() as connection:
            (text,) = connection.execute("SELECT json_serialize_sql(?)", [self.sql]).fetchone()
        tree = json.loads(text)
        return None if tree.get("error") else tree

    def _anchored(self) -> str:
        """The query with absolute file names: DuckDB looks in the working directory first."""
        names: set[str] = set()
        for node in _nodes(self._tree()):
            if node.get("type") == "BASE_TABLE" and "." in node["table_name"]:
                names.add(node["table_name"])
            elif node.get("type") == "TABLE_FUNCTION":
                function = node["function"]
                if re.match(r"read_|parquet_|glob$", _called(node)):
                    arguments = function.get("children") or function.get("arguments") or []
                    names.update(_strings(arguments[:1]))
        sql = self.sql
        for name in names - self.inputs.keys():
            if not is_uri(name) and not name.startswith("~"):
                path = literal(str(Path(self.base, name).absolute()))
                sql = sql.replace(literal(name), path).replace(f'"{name}"', path)
        return sql


def _nodes(tree: Any) -> Iterator[dict[str, Any]]:
    pending = [tree]
    while pending:
        node = pending.pop()
        if isinstance(node, dict):
            yield node
            pending += node.values()
        elif isinstance(node, list):
            pending += node


def _called(node: dict[str, Any]) -> str:
    return node["function"].get("function_name", "").lower()


def _strings(tree: Any) -> Iterator[str]:
    """The file names in an argument that is one string or a list of them."""
    nodes = list(_nodes(tree))
    if all(node.get("function_name", "list_value") == "list_value" for node in nodes):
        for node in nodes:
            yield from (v for k, v in node.items() if k in ("value", "text") and isinstance(v, str))
