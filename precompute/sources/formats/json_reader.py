"""JSON files as tables. Nested objects give columns with names like `a.b`."""

from collections.abc import Generator, Iterable, Sequence, Set
from typing import Any

import pyarrow as pa
import pyarrow.json

from ....specs.source import Source
from ..files.decoding import TextFile, count_lines
from ..values.arrays import from_cells, pc
from .json_scanner import JsonBlock, scanner_for
from .readers import Batch, Reader, leaf

Path = tuple[str, ...]

_MOST_COLUMNS = 10_000
_DEEPEST = 8
_PLAIN: dict[frozenset[type], pa.DataType] = {
    frozenset({str}): pa.string(),
    frozenset({int}): pa.int64(),
    frozenset({float}): pa.float64(),
    frozenset({int, float}): pa.float64(),
    frozenset({bool}): pa.bool_(),
}


class JsonReader(Reader):
    loose = untyped = True

    def __init__(self, text: TextFile, source: Source) -> None:
        self.name, self.notes, self._scanner = text.file.name, text.notes, scanner_for(text)
        if self._scanner.key is not None:
            self.notes = [*self.notes, f"has its rows in the array {self._scanner.key!r}"]
        self._seen: dict[Path, set[type]] = {}
        self._complete = False
        self.types = {}
        self._learn(1000)

    def discover(self, columns: Set[str] | None) -> None:
        if not self._complete and (columns is None or not columns <= self.types.keys()):
            self._learn(None, columns)

    def batches(self, columns: Sequence[str], labels: Set[str]) -> Generator[Batch]:
        spellings: dict[str, list[Path]] = {}
        for path in self._seen:
            spellings.setdefault(".".join(path), []).append(path)
        paths = [spellings[name] for name in columns]
        # The one type that each column had in the first rows, or else text.
        kinds = {p: _PLAIN.get(frozenset(self._seen[p]), pa.string()) for p, *_ in paths}
        schema = pa.schema(_fields(kinds)) if all(len(each) == 1 for each in paths) else None
        for block in self._scanner.blocks():
            arrays = _regular(block, schema, [each[0] for each in paths]) if schema else None
            if arrays is None:
                arrays = [from_cells(_cells(block.records(), each)) for each in paths]
            yield from Batch(len(arrays[0]), arrays, block.locate, dict(block.remarks)).bounded()

    def _learn(self, rows: int | None, columns: Set[str] | None = None) -> None:
        for block in self._scanner.blocks():
            records = block.records()
            for record in records:
                self._visit(record, ())
            self.types = {".".join(path): pa.string() for path in self._seen}
            rows = None if rows is None else rows - len(records)
            if (rows is not None and rows <= 0) or (columns and columns <= self.types.keys()):
                return
        self._complete = True

    def _visit(self, record: dict[str, Any], parent: Path) -> None:
        for key, value in record.items():
            path = (*parent, key)
            if type(value) is dict and len(path) < _DEEPEST:
                self._visit(value, path)
            elif path in self._seen or len(self._seen) < _MOST_COLUMNS:
                self._seen.setdefault(path, set()).update(() if value is None else [type(value)])


def _fields(kinds: dict[Path, pa.DataType]) -> list[pa.Field]:
    fields: list[pa.Field] = []
    for name in dict.fromkeys(path[0] for path in kinds):
        inner = {path[1:]: kind for path, kind in kinds.items() if path[0] == name}
        members = _fields({path: kind for path, kind in inner.items() if path})
        fields.append(pa.field(name, pa.struct(members) if members else inner[()]))
    return fields


def _regular(block: JsonBlock, schema: pa.Schema, paths: list[Path]) -> list[pa.Array] | None:
    """Arrow's reading of JSON Lines, if every value has the type expected of it."""
    if not block.raw.startswith(b"{"):
        return None
    try:
        table = pyarrow.json.read_json(
            pa.BufferReader(block.raw),
            pyarrow.json.ReadOptions(use_threads=False, block_size=len(block.raw) + 1),
            pyarrow.json.ParseOptions(explicit_schema=schema, unexpected_field_behavior="ignore"),
        )
        table.validate(full=True)
    except pa.ArrowException:
        return None
    # Arrow takes a line that says null for a row.
    if table.num_rows != count_lines(block.raw) or b"\nnull" in block.raw:
        return None
    batch = table.combine_chunks().to_batches()[0]
    arrays = [leaf(batch, path) for path in paths]
    for array in arrays:
        rounded = array.type == pa.float64() and (pc.max(pc.abs(array)).as_py() or 0) >= 2**53
        if rounded or pa.types.is_struct(array.type):
            return None
    return arrays


def _cells(records: Iterable[Any], paths: list[Path]) -> list[Any]:
    """A column's values. Both {"a": {"b": 1}} and {"a.b": 1} give it."""
    found: list[Any] = []
    for path in paths:
        cells = [record.get(path[0]) for record in records]
        for key in path[1:]:
            cells = [cell.get(key) if type(cell) is dict else None for cell in cells]
        found = (
            [b if a is None else a for a, b in zip(found, cells, strict=True)] if found else cells
        )
    return found
