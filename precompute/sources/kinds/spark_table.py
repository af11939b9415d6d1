"""A Spark DataFrame as a table, whose splits are its partitions."""

import inspect
import uuid
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import partial, reduce
from typing import Any, cast

import pyarrow as pa
from py4j.protocol import Py4JError
from pyspark.errors import PySparkException
from pyspark.sql import Column, DataFrame
from pyspark.sql.pandas.types import to_arrow_type
from pyspark.sql.types import DataType, StructType

from ....aggregate.engines.spark.engine import Partitions
from ....aggregate.engines.spark.failures import cause
from ....specs.errors import InputError, quote, suggest
from ..formats.arrow import RecordBatches
from ..tables.columns import folded
from ..tables.splits import Binding, SourcePart, Split
from ..tables.table import Table
from ..values.conversion import check_type
from ..values.fields import Convention, Field
from .origins import OpenContext

# Later versions of PySpark need this argument, and earlier ones lack it.
_ZONE: dict[str, Any] = (
    {"timezone": "UTC"} if "timezone" in inspect.signature(to_arrow_type).parameters else {}
)
_ALL_ROWS = SourcePart("data", None)


class SparkTable(Table):
    def __init__(
        self, name: str, dataframe: DataFrame, context: OpenContext, part: SourcePart = _ALL_ROWS
    ) -> None:
        if dataframe.isStreaming:
            raise InputError(f"{name} is a stream, which has no end. Pass a batch DataFrame.")
        super().__init__(name, [part], context.source, context.strict)
        self.dataframe, self._leaves = dataframe, _leaves(dataframe.schema)

    def columns(self, *, thorough: bool = False) -> list[str]:
        return list(self._leaves)

    def splits(
        self,
        parts: Sequence[SourcePart],
        fields: Sequence[Field],
        settled: Mapping[str, Any] | None = None,
    ) -> list[Split]:
        if not parts:
            return []
        names = {field: self._checked(field) for field in fields}
        aliases = {name: f"c{i}" for i, name in enumerate(dict.fromkeys(names.values()))}
        selected = self.dataframe.select([self._column(n).alias(a) for n, a in aliases.items()])
        # Looking at its text first would compute the DataFrame once more, so only the spec counts.
        usual = Convention(
            self._source.decimal or ".", self._source.date_order, strict=self._strict
        )
        bindings = tuple(Binding(field, aliases[names[field]], None, usual) for field in fields)
        # The engine turns it into real splits, on the executors that hold the rows.
        whole = _AllPartitions(selected, partial(_partition, parts[0].name, self._name, bindings))
        return [cast("Split", whole)]

    def _column(self, name: str) -> Column:
        root, *members = self._leaves[name][0]
        try:
            return reduce(Column.getField, members, self.dataframe[identifier(root)])
        except PySparkException:
            raise InputError(
                f"{self._name} has more than one column called {quote(name)}. Rename one."
            ) from None

    def _checked(self, field: Field) -> str:
        """The DataFrame's own name for the field's column, if its type can serve."""
        alike = [name for name in self._leaves if folded(name) == folded(field.column)]
        if field.column not in alike and len(alike) != 1:
            raise self._no_column(field, suggest(field.column, self._leaves))
        name = field.column if field.column in alike else alike[0]
        kind = self._leaves[name][1]
        try:
            check_type(to_arrow_type(kind, **_ZONE), field, self._name)
        except PySparkException:
            raise InputError(
                f"{field.place}: column {quote(name)} in {self._name} holds "
                f"{kind.simpleString()}, which Arrow cannot carry. Cast it in Spark first."
            ) from None
        return name


class _AllPartitions(Partitions):
    rows = None


def _partition(
    part: str, table: str, bindings: tuple[Binding, ...], number: int, batches: Iterable[Any]
) -> Split:
    # The same partition may hold other rows next time, so no receipt must ever match it.
    key = f"{number:09}-{uuid.uuid4().hex}"
    fragment = RecordBatches(lambda _: map(_in_utc, batches))
    return Split(part, key, f"partition {number} of {table}", fragment, bindings, "c0")


def _in_utc(batch: pa.RecordBatch) -> pa.RecordBatch:
    """Spark labels instants with the session's zone, which by default is the machine's."""
    for i, array in enumerate(batch.columns):
        if pa.types.is_timestamp(array.type) and array.type.tz:
            in_utc = array.cast(pa.timestamp(array.type.unit, "UTC"))
            batch = batch.set_column(i, batch.schema.names[i], in_utc)
    return batch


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


def identifier(name: str) -> str:
    return f"`{name.replace('`', '``')}`"


@contextmanager
def reported_at(place: str, syntax_hint: str = "") -> Iterator[None]:
    """Report Spark's errors as a mistake at that place in the spec."""
    try:
        yield
    except (Py4JError, PySparkException) as error:
        why = cause(error)
        raise InputError(f"{place}: {why}.{syntax_hint * ('PARSE_SYNTAX' in why)}") from None
