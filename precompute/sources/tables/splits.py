"""A piece of a file, bound to the fields that a build wants from it."""

from collections.abc import Iterator
from dataclasses import dataclass

import pyarrow as pa

from ..formats.readers import Fragment
from ..values.conversion import convert
from ..values.fields import Convention, Field
from ..values.problems import Problems


@dataclass(frozen=True)
class Binding:
    """Where one file keeps a field's values."""

    field: Field
    column: str | None
    """The file's own name for the column. Without one, every row has the value `constant`."""
    constant: str | None
    convention: Convention


@dataclass(frozen=True)
class BoundSplit:
    part: str
    key: str
    file: str
    fragment: Fragment
    bindings: tuple[Binding, ...]
    filler: str
    """A column to read only to count the rows, if the file has none of those wanted."""

    @property
    def rows(self) -> int | None:
        return self.fragment.rows

    def read(self, problems: Problems) -> Iterator[list[pa.Array]]:
        stored = [each for each in self.bindings if each.column is not None]
        columns = list(dict.fromkeys(str(each.column) for each in stored)) or [self.filler]
        labels = {str(each.column) for each in stored if each.field.role in ("category", "raw")}
        for batch in self.fragment.batches(columns, labels):
            problems.remark(self.file, batch.remarks)
            if not batch.rows:
                continue
            arrays = dict(zip(columns, batch.arrays, strict=True))
            done: dict[tuple[object, ...], pa.Array] = {}
            result: list[pa.Array] = []
            for each in self.bindings:
                field = each.field
                key = (field.column, field.role, field.format)
                if key not in done:
                    if each.column is None:
                        array = repeated(each.constant, batch.rows)
                    else:
                        array = arrays[each.column]
                    done[key] = convert(
                        array, field, problems, each.convention, self.file, batch.locate
                    )
                result.append(done[key])
            yield result


def repeated(value: str | None, rows: int) -> pa.Array:
    if value is None:
        return pa.nulls(rows)
    return pa.DictionaryArray.from_arrays(pa.repeat(pa.scalar(0, pa.int32()), rows), [value])
