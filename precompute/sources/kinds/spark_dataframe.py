"""A Spark DataFrame as a table, whose splits are its partitions."""

import inspect
import uuid
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import partial, reduce
from typing import Any, cast

import pyarrow as pa
from pyspark.errors import PySparkException
from pyspark.sql import Column, DataFrame
from pyspark.sql.pandas.types import to_arrow_type
from pyspark.sql.types import DataType, StructType

from ....aggregate.engines.spark.engine import Partitions
from ....specs.errors import InputError, quote, suggest
from ....specs.source import Source
from ..tables.columns import folded
from ..tables.table import Table
from ..values.conversion import convert
from ..values.fields import Convention, Field, SourcePart, Split
from ..values.problems import Problems

_BATCH_ROWS = 2**16
# Later versions of PySpark need this argument, and earlier ones lack it.
_ZONE: dict[str, Any] = (
    {"timezone": "UTC"} if "timezone" in inspect.signature(to_arrow_type).parameters else {}
)


class SparkTable(Table):
    def __init__(
        self, name: str, frame: DataFrame, part: SourcePart, source: Source, *, strict: bool = False
    ) -> None:
        if frame.isStreaming:
            raise InputError(f"{name} is a stream, which has no end. Pass a batch DataFrame.")
        super().__init__(name, {part: list}, source, strict=strict)
        self._frame, self._title = frame, name
        self._leaves = _leaves(frame.schema)
        self._convention = Convention.of(source, strict=strict)

    @property
    def notes(self) -> list[str]:
        return []

    def splits(
        self,
        parts: Sequence[SourcePart],
        fields: Sequence[Field],
        settled: Mapping[str, Any] | None = None,
    ) -> list[Split]:
        if not parts:
            return []
        names = [self._checked(field) for field in fields]
        wanted = list(dict.fromkeys(names))
        frame = self._frame.select([self._column(n).alias(f"c{i}") for i, n in enumerate(wanted)])
        columns = [(field, wanted.index(name)) for field, name in zip(fields, names, strict=True)]
        item = partial(_Partition, parts[0].name, self._title, columns, self._convention)
        # The engine turns it into real splits, on the executors that hold the rows.
        return [cast("Split", _Whole(frame, item))]

    def _column(self, name: str) -> Column:
        root, *members = self._leaves[name][0]
        try:
            return reduce(Column.getField, members, self._frame[f"`{root.replace('`', '``')}`"])
        except PySparkException:
            raise InputError(
                f"{self._title} has more than one column called {quote(name)}. Rename one."
            ) from None

    def _checked(self, field: Field) -> str:
        """The frame's own name for the field's column, if its type can serve."""
        alike = [name for name in self._leaves if folded(name) == folded(field.column)]
        if field.column not in alike and len(alike) != 1:
            hint = suggest(field.column, self._leaves)
            raise InputError(
                f"{field.place}: no column {quote(field.column)} in {self._title}. {hint}"
            )
        name = field.column if field.column in alike else alike[0]
        kind = self._leaves[name][1]
        try:
            empty = pa.array([], to_arrow_type(kind, **_ZONE))
        except PySparkException:
            raise InputError(
                f"{field.place}: column {quote(name)} in {self._title} holds "
                f"{kind.simpleString()}, which Arrow cannot carry. Cast it in Spark first."
            ) from None
        convert(empty, field, Problems(), self._convention, self._title)
        return name


class _Whole(Partitions):
    rows = None


@dataclass
class _Partition:
    part: str
    title: str
    columns: list[tuple[Field, int]]
    convention: Convention
    number: int
    batches: Iterable[pa.RecordBatch]
    rows = None

    def __post_init__(self) -> None:
        # The same partition may hold other rows next time, so no receipt must ever match it.
        self.key = f"{self.number:09}-{uuid.uuid4().hex}"

    def read(self, problems: Problems) -> Iterator[list[pa.Array]]:
        place, done = f"partition {self.number} of {self.title}", 0
        for batch in _joined(self.batches):
            arrays = [_in_utc(array) for array in batch.columns]

            def locate(row: int, start: int = done) -> tuple[str, int]:
                return "row", start + row + 1

            converted = {
                field: convert(arrays[index], field, problems, self.convention, place, locate)
                for field, index in dict(self.columns).items()
            }
            yield [converted[field] for field, _ in self.columns]
            done += batch.num_rows


def _leaves(schema: StructType) -> dict[str, tuple[tuple[str, ...], DataType]]:
    """Each column's path and type. A struct's members are columns with names like `a.b`."""
    found: dict[str, tuple[tuple[str, ...], DataType]] = {}
    for each in schema.fields:
        if isinstance(each.dataType, StructType):
            for name, (path, kind) in _leaves(each.dataType).items():
                found.setdefault(f"{each.name}.{name}", ((each.name, *path), kind))
        else:
            found[each.name] = ((each.name,), each.dataType)
    return found


def _joined(batches: Iterable[pa.RecordBatch]) -> Iterator[pa.RecordBatch]:
    """Spark's batches are small by default, and each costs a round of Python calls."""
    held: list[pa.RecordBatch] = []
    rows = 0
    for batch in batches:
        held.append(batch)
        if (rows := rows + batch.num_rows) >= _BATCH_ROWS:
            yield pa.concat_batches(held) if len(held) > 1 else batch
            held, rows = [], 0
    if rows:
        yield pa.concat_batches(held)


def _in_utc(array: pa.Array) -> pa.Array:
    """Spark labels instants with the session's zone, which by default is the machine's."""
    zoned = pa.types.is_timestamp(array.type) and array.type.tz
    return array.cast(pa.timestamp(array.type.unit, "UTC")) if zoned else array
