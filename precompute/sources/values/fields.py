"""What a build asks of a column, and how the column is written."""

from dataclasses import dataclass
from typing import Literal

import pyarrow as pa

from ....specs.source import DateOrder, DecimalMark


@dataclass(frozen=True)
class Field:
    """One column wanted, and as what. A column may be wanted in several roles."""

    column: str
    role: Literal["number", "category", "time", "raw"]
    place: str
    """Where the spec asks for it, for errors."""
    format: str | None = None
    """For a time: a strptime pattern, or epoch_s, epoch_ms, epoch_us, epoch_ns or excel."""


@dataclass(frozen=True)
class Convention:
    """How one column is written. What is None is judged from each batch."""

    decimal: DecimalMark | None = None
    date_order: DateOrder | None = None
    zone: str | None = None
    """The zone given to times that are written with an offset."""
    raw_type: pa.DataType | None = None
    loose: bool = False
    """Each value has a type of its own, so a wrong type spoils a value and not the column."""
    strict: bool = False
