"""A Spark DataFrame as a table, whose splits are its partitions."""

import inspect
import uuid
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import partial, reduce
from operator import getitem
from typing import Any, cast

import pyarrow as pa
from pyspark.errors import PySparkException
from pyspark.sql import Column, DataFrame
from pyspark.sql.pandas.types import to_arrow_type
from pyspark.sql.types import DataType, StructType

from ....aggregate.engines.spark.failures import cause, spark_errors
from ....aggregate.engines.spark.run import Partitions
from ....specs.errors import InputError, quote
from ..formats.arrow import RecordBatches
from ..formats.readers import Reader, leaves
from ..tables.splits import Binding, SourcePart, Split
from ..tables.table import Table
from ..values.conversion import check_type
from ..values.fields import Convention, Field
from .origins import OpenContext

# Later versions of PySpark need this argument, and earlier ones lack it.
_ZONE: dict[str, Any] = (
    {"timezone": "UTC"} if "timezone" in inspect.signature(to_arrow_type).parameters else {}
)


class SparkTable(Table):
    def __init__(
        self, name: str, dataframe: DataFrame, context: OpenContext, fingerprint: str | None = None
    ) -> None:
        if dataframe.isStreaming:
            raise InputError(f"{name} is a stream, which has no end. Pass a batch DataFrame.")
        self.dataframe, self._schema = dataframe, pa.schema(_arrow_type(dataframe.schema))
        header = Reader()
        header.name, header.types = name, {n: kind for n, (_, kind) in leaves(self._schema).items()}
        part = SourcePart("sql" if context.source.sql else "data", fingerprint, lambda: [header])
        super().__init__(name, [part], context.source, context.strict)

    def splits(
        self,
        parts: Sequence[SourcePart],
        fields: Sequence[Field],
        settled: Mapping[str, Any] | None = None,
    ) -> list[Split]:
        if not parts:
            return []
        columns = self._checked_columns(opened := self._open(parts), fields)
        header, source = opened[0], self._source
        # Looking at its text first would compute the DataFrame once more, so only the spec counts.
        usual = Convention(source.decimal or ".", source.date_order, strict=self._strict)
        aliases: dict[str, str] = {}
        bindings: list[Binding] = []
        for field in fields:
            name = columns.find(field.column, header) or field.column
            if isinstance(kind := header.type_of(name), pa.OpaqueType):
                raise InputError(
                    f"{field.place}: column {quote(name)} in {self._name} holds "
                    f"{kind.type_name}, which Arrow cannot carry. Cast it in Spark first."
                )
            check_type(kind, field, self._name)
            bindings.append(
                Binding(field, aliases.setdefault(name, f"c{len(aliases)}"), None, usual)
            )
        selected = self.dataframe.select([self._column(n).alias(a) for n, a in aliases.items()])
        item = partial(_partition, parts[0].name, self._name, tuple(bindings))
        # The engine turns it into real splits, on the executors that hold the rows.
        return [cast("Split", _AllPartitions(selected, item))]

    def _column(self, name: str) -> Column:
        root, *members = leaves(self._schema)[name][0]
        try:
            column = reduce(getitem, members, self.dataframe[identifier(root)])
            # A Connect client leaves names to the server, and asks it only for a schema.
            self.dataframe.select(column).schema  # noqa: B018
            return column
        except PySparkException:
            raise InputError(
                f"{self._name} has more than one column called {quote(name)}. Rename one."
            ) from None


class _AllPartitions(Partitions):
    """Stands among splits, whose rows are summed for the progress bar."""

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


def _arrow_type(kind: DataType) -> pa.DataType:
    """Opaque where Arrow cannot carry the type, which matters only if that column is wanted."""
    if isinstance(kind, StructType):
        return pa.struct([(each.name, _arrow_type(each.dataType)) for each in kind.fields])
    try:
        return to_arrow_type(kind, **_ZONE)
    except PySparkException:
        return pa.opaque(pa.null(), kind.simpleString(), "Spark")


def identifier(name: str) -> str:
    return f"`{name.replace('`', '``')}`"


@contextmanager
def reported_at(place: str, syntax_hint: str = "") -> Iterator[None]:
    """Report Spark's errors as a mistake at that place in the spec."""
    try:
        yield
    except spark_errors() as error:
        why = cause(error)
        raise InputError(f"{place}: {why}.{syntax_hint * ('PARSE_SYNTAX' in why)}") from None
