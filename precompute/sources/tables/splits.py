"""How a table is divided: into parts for a refresh, and into splits for an engine."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field

import pyarrow as pa

from ..files.file import File
from ..formats.readers import Fragment, Reader
from ..values.conversion import convert
from ..values.fields import Convention, Field
from ..values.problems import Problems


@dataclass(frozen=True)
class SourcePart:
    """What a refresh keeps or reads again as a whole: usually one file."""

    name: str
    """Relative to the source's root, so that a moved folder keeps its names."""
    fingerprint: str | None
    """Changes when its rows do. None when that cannot be known."""
    open: Callable[[], list[Reader]] = field(default=list, compare=False)
    partition_values: Mapping[str, str | None] = field(default_factory=dict, compare=False)
    """Columns that have one value for all of its rows, as text."""
    file: File | None = field(default=None, compare=False)
    """Set only if SQL engines may scan the file as it is, with its folders' partition values."""


@dataclass(frozen=True)
class Binding:
    """Where one file keeps a field's values."""

    field: Field
    column: str | None
    """The file's own name for the column. Without one, every row has the value `constant`."""
    constant: str | None
    convention: Convention


@dataclass(frozen=True)
class Split:
    """The unit of work: a fragment of a file, bound to the wanted fields. It can be pickled."""

    part: str
    key: str
    """Unique and stable within the part."""
    file: str
    fragment: Fragment
    bindings: tuple[Binding, ...]
    any_column: str
    """A column to read only to count the rows, if the file has none of those wanted."""

    @property
    def rows(self) -> int | None:
        return self.fragment.rows

    def read(self, problems: Problems) -> Iterator[list[pa.Array]]:
        """Batches of rows, with one array for each field."""
        stored = [(each.column, each.field) for each in self.bindings if each.column is not None]
        columns = list(dict(stored)) or [self.any_column]
        labels = {column for column, field in stored if field.role in ("category", "raw")}
        keys = [(each.field.column, each.field.role, each.field.format) for each in self.bindings]
        for batch in self.fragment.batches(columns, labels):
            for remark, rows in batch.remarks.items():
                problems.remark(remark, rows, [self.file])
            if not batch.rows:
                continue
            arrays: dict[str | None, pa.Array] = dict(zip(columns, batch.arrays, strict=True))
            done: dict[object, pa.Array] = {}
            for key, each in zip(keys, self.bindings, strict=True):
                if key not in done:
                    absent = each.column is None
                    array = repeated(each.constant, batch.rows) if absent else arrays[each.column]
                    done[key] = convert(
                        array, each.field, problems, each.convention, self.file, batch.locate
                    )
            yield [done[key] for key in keys]


def record_batches(
    splits: Iterable[Split], schema: pa.Schema, problems: Problems
) -> Iterator[pa.RecordBatch]:
    for split in splits:
        for arrays in split.read(problems):
            cast = [a.cast(f.type, safe=False) for a, f in zip(arrays, schema, strict=True)]
            yield pa.record_batch(cast, schema=schema)


def repeated(value: str | None, rows: int) -> pa.Array:
    if value is None:
        return pa.nulls(rows)
    return pa.DictionaryArray.from_arrays(pa.repeat(pa.scalar(0, pa.int32()), rows), [value])
