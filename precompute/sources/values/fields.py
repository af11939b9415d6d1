"""What a build asks of a source, and the units in which it gets it."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING, Literal, Protocol, Self

import pyarrow as pa

from ....specs.source import DateOrder, DecimalMark, Source

if TYPE_CHECKING:
    from .problems import Problems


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
class SourcePart:
    """A file: the unit of incremental refresh."""

    name: str
    """Relative to the source's root, so that a moved folder keeps its names."""
    fingerprint: str | None
    """Changes when the file does. None when that cannot be known."""


class Split(Protocol):
    """The unit of work. It can be pickled, and read any number of times."""

    @property
    def part(self) -> str: ...

    @property
    def key(self) -> str:
        """Unique and stable within the part."""
        ...

    @property
    def rows(self) -> int | None:
        """How many rows it holds, if that is known without reading them."""
        ...

    def read(self, problems: "Problems") -> Iterator[list[pa.Array]]:
        """Batches of rows, with one array for each field."""
        ...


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

    @classmethod
    def of(cls, source: Source, *, strict: bool = False) -> Self:
        """What the spec alone says, for batches whose table cannot be surveyed first."""
        return cls(source.decimal or ".", source.date_order, strict=strict)
