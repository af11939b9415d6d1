"""Data handed over in Python: Arrow tables and streams, and pandas and Polars frames."""

from typing import Any

import pyarrow as pa

from ....specs.errors import InputError
from ..values.arrays import from_cells


def in_memory(data: Any) -> pa.Table | None:
    """The data as an Arrow table, if it is all in memory already."""
    if isinstance(data, pa.Table):
        return data
    if _is_frame(data, "pandas"):
        return _from_pandas(data)
    if isinstance(data, pa.RecordBatch) or _is_frame(data, "polars"):
        return as_stream(data).read_all()
    return None


def check_readable(data: object) -> None:
    if not hasattr(data, "__arrow_c_stream__"):
        way = " Call collect() on it first." if hasattr(data, "collect") else ""
        raise InputError(
            f"data: cannot read a {type(data).__name__}. Pass a path, an Arrow table or stream, "
            f"or a pandas or Polars frame.{way}"
        )


def as_stream(data: Any) -> pa.RecordBatchReader:
    if isinstance(data, pa.RecordBatchReader):
        return data
    try:
        return pa.RecordBatchReader.from_stream(data)
    except pa.ArrowException as error:
        raise InputError(f"data: this {type(data).__name__} is not a table ({error}).") from None


def _is_frame(data: object, library: str) -> bool:
    return any(
        kind.__name__ == "DataFrame" and kind.__module__.partition(".")[0] == library
        for kind in type(data).__mro__
    )


def _from_pandas(frame: Any) -> pa.Table:
    """Column by column, so that one column of mixed objects does not spoil the frame."""
    columns = [(str(name), series) for name, series in frame.items()]
    for level, name in enumerate(frame.index.names):
        if name is not None and name not in frame.columns:
            columns.append((str(name), frame.index.get_level_values(level)))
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
