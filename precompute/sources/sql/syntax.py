"""What a query reads, told from DuckDB's syntax tree."""

import hashlib
import json
import re
from collections import namedtuple
from collections.abc import Iterator, Mapping, Set
from pathlib import Path
from typing import Any

from ....specs.source import Source
from ....tiles.storage.location import is_uri
from ..tables.table import Table
from .duckdb_connection import connect, literal

RESULT_NAME = "the result of source.sql"
_SELF_CONTAINED = {"range", "generate_series", "unnest"}
_READ_ROWS = {"read_parquet", "parquet_scan", "query_table"}
_CHANGING = re.compile(
    r"(?i)\b(current_(date|time|timestamp|localtime\w*)|localtime(stamp)?|tablesample|using\s+sample)\b|"
    r"\b(now|today|random|uuid\w*|gen_random_uuid|age|ago|getenv|get_current_\w+|"
    r"transaction_timestamp)\s*\("
)
# Stored cubes hold hashes of this type's repr, so its names are part of the cube format.
Part = namedtuple("Part", ["name", "fingerprint"])


def fingerprint(sql: str, inputs: Mapping[str, Table], source: Source) -> str | None:
    """Changes when the result may; None if the query reads more than its named inputs."""
    parts = {n: [Part(p.name, p.fingerprint) for p in inputs[n].parts] for n in sorted(inputs)}
    known = all(part.fingerprint for each in parts.values() for part in each)
    if not known or _CHANGING.search(sql) or not (nodes := _parse(sql)):
        return None
    named = {name.lower() for name in inputs}
    for node in nodes:
        named.update(str(each["key"]).lower() for each in node.get("cte_map", {}).get("map", ()))
    for node in nodes:
        if node.get("type") == "BASE_TABLE" and node["table_name"].lower() not in named:
            return None
        if node.get("type") == "TABLE_FUNCTION" and _called(node) not in _SELF_CONTAINED:
            return None
    options = source.model_dump(exclude={"path", "tables", "iceberg", "version"})
    return hashlib.sha256(repr((options, parts)).encode()).hexdigest()[:32]


def with_absolute_paths(sql: str, tables: Set[str], base: str) -> str:
    """The query with its file names under `base`: DuckDB looks in the working directory first."""
    names: set[str] = set()
    for node in _parse(sql):
        if node.get("type") == "BASE_TABLE" and "." in node["table_name"]:
            names.add(node["table_name"])
        elif node.get("type") == "TABLE_FUNCTION" and re.match(
            r"read_|parquet_|glob$", _called(node)
        ):
            names.update(_strings(_arguments(node)[:1]))
    for name in names - tables:
        if not is_uri(name) and not name.startswith("~"):
            path = literal(str(Path(base, name).absolute()))
            sql = sql.replace(literal(name), path).replace(f'"{name}"', path)
    return sql


def file_patterns(connection: Any, sql: str) -> Iterator[str]:
    """The names and globs of the files whose rows the query may read, even if it computes them."""
    for node in _parse(sql):
        if node.get("type") == "BASE_TABLE" and "." in node["table_name"]:
            yield node["table_name"]
        elif node.get("type") == "TABLE_FUNCTION" and _called(node) in (*_READ_ROWS, "query"):
            for value in _evaluated(connection, _arguments(node)[:1]):
                yield from file_patterns(connection, value) if _called(node) == "query" else [value]


def _evaluated(connection: Any, arguments: list[Any]) -> list[str]:
    """The strings that a table function's argument comes to. Such an argument is constant."""
    # It stays the argument of a table function, since only there is a "name" taken for a string.
    serialized = connection.execute("SELECT json_serialize_sql('FROM repeat(0, 1)')").fetchone()[0]
    tree = json.loads(serialized)
    _arguments(tree["statements"][0]["node"]["from_table"])[: len(arguments)] = arguments
    select = connection.execute("SELECT json_deserialize_sql(?)", [json.dumps(tree)]).fetchone()[0]
    value = connection.execute(select).fetchone()[0]
    return [each for each in (value if isinstance(value, list) else [value]) if each]


def _arguments(node: dict[str, Any]) -> list[Any]:
    return node["function"].get("children") or node["function"].get("arguments") or []


def _parse(sql: str) -> list[dict[str, Any]]:
    """The nodes of the query's tree, or none if DuckDB cannot parse it."""
    with connect() as connection:
        tree = json.loads(connection.execute("SELECT json_serialize_sql(?)", [sql]).fetchone()[0])
    return [] if tree.get("error") else list(_nodes(tree))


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
