"""Data handed over in Python: Arrow tables and streams, and pandas and Polars dataframes."""

from typing import Any

import pyarrow as pa

from ....specs.errors import InputError
from ..formats.arrow import MemoryReader, SpoolReader
from ..formats.readers import Reader
from ..tables.splits import SourcePart
from ..tables.table import Table
from ..values.arrays import from_cells
from .origins import OpenContext

_NAME = "the data"


def open_in_memory(data: Any, context: OpenContext) -> Table:
    whole = data if isinstance(data, pa.Table) else None
    if is_dataframe(data, "pandas"):
        whole = _from_pandas(data)
    elif isinstance(data, pa.RecordBatch) or is_dataframe(data, "polars"):
        whole = _as_stream(data).read_all()
    elif not hasattr(data, "__arrow_c_stream__"):
        way = " Call collect() on it first." if hasattr(data, "collect") else ""
        raise InputError(
            f"data: cannot read a {type(data).__name__}. Pass a path, an Arrow table or stream, "
            f"or a pandas or Polars dataframe.{way}"
        )

    def open_part() -> list[Reader]:
        if whole is not None:
            return [MemoryReader(whole, _NAME)]
        return [SpoolReader(_as_stream(data), context.scratch(), _NAME)]

    table = Table(_NAME, [SourcePart("data", None, open_part)], context.source, context.strict)
    table.in_process, table.arrow = True, whole
    return table


def _as_stream(data: Any) -> pa.RecordBatchReader:
    if isinstance(data, pa.RecordBatchReader):
        return data
    try:
        return pa.RecordBatchReader.from_stream(data)
    except pa.ArrowException as error:
        raise InputError(f"data: this {type(data).__name__} is not a table ({error}).") from None


def is_dataframe(data: object, package: str) -> bool:
    """Whether it is a DataFrame of that package, which need not be installed."""
    homes = (kind.__module__ for kind in type(data).__mro__ if kind.__name__ == "DataFrame")
    return any(f"{home}.".startswith(f"{package}.") for home in homes)


def _from_pandas(dataframe: Any) -> pa.Table:
    """Column by column, so that one column of mixed objects does not spoil the rest."""
    columns = [(str(name), series) for name, series in dataframe.items()]
    for level, name in enumerate(dataframe.index.names):
        if name is not None and name not in dataframe.columns:
            columns.append((str(name), dataframe.index.get_level_values(level)))
    return pa.table([_column(series) for _, series in columns], [name for name, _ in columns])


def _column(series: Any) -> Any:
    # Arrow would hold a period as its ordinal, and an interval as a pair of numbers.
    values = str(getattr(series.dtype, "categories", series).dtype)
    if str(series.dtype).startswith("period"):
        return pa.array(series.array.to_timestamp(), from_pandas=True)
    if values.startswith(("period", "interval")):
        return _mixed(series)
    if series.dtype.kind == "O" and not hasattr(series.dtype, "na_value"):
        cells = series.to_numpy(dtype=object) if str(series.dtype) == "object" else ()
        # Arrow would take 1 among datetimes for a time, and True among floats for 1.0.
        if len(set(map(type, cells)) - {type(None)}) > 1:
            return _mixed(series)
    try:
        return pa.array(series, from_pandas=True)
    except (pa.ArrowException, OverflowError, TypeError):
        return _mixed(series)


def _mixed(series: Any) -> pa.Array:
    cells = zip(series.tolist(), series.isna().tolist(), strict=True)
    return from_cells([None if missing else _cell(cell) for cell, missing in cells])


def _cell(cell: Any) -> Any:
    # Among mixed values, only text can carry an offset.
    return cell.isoformat() if getattr(cell, "tzinfo", None) else cell
