"""Tasks as steps of a DataFrame, whose rows are the pieces of their states."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial
from typing import TYPE_CHECKING, Any

import pyarrow as pa
from pyspark.sql.types import BinaryType, IntegerType, StructField, StructType

from .pickling import pack
from .run import Partitions
from .tasks import Piece, Tasks

if TYPE_CHECKING:
    from pyspark.sql import DataFrame

Batches = Iterable[pa.RecordBatch]

_ARROW = pa.schema(zip(Piece._fields, [*[pa.int32()] * 3, pa.binary()], strict=True))
_SPARK = StructType(
    [StructField(name, BinaryType() if name == "data" else IntegerType()) for name in Piece._fields]
)


def map_to_pieces(rows: "DataFrame", task: Callable[[Batches], Iterable[Piece]]) -> "DataFrame":
    def batches(given: Batches) -> Iterator[pa.RecordBatch]:
        return (
            pa.record_batch([[value] for value in piece], schema=_ARROW) for piece in task(given)
        )

    return rows.mapInArrow(batches, _SPARK)


def fold_partitions(whole: Partitions, tasks: Tasks) -> "DataFrame":
    return map_to_pieces(whole.dataframe, partial(tasks.fold_partition, pack(whole.item)))


def from_row(row: Sequence[Any]) -> Piece:
    task, number, of, data = row
    return Piece(task, number, of, bytes(data))


def from_batches(batches: Batches) -> Iterator[Piece]:
    for batch in batches:
        for row in range(batch.num_rows):
            yield from_row([batch[name][row].as_py() for name in Piece._fields])
