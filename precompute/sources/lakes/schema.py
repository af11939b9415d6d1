"""A lake table's columns, and how a file that was written under an older schema is read by them."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import pyarrow as pa

from ..values.conversion import unwrapped

_USUAL = {
    pa.large_string(): pa.string(),
    pa.string_view(): pa.string(),
    pa.large_binary(): pa.binary(),
    pa.binary_view(): pa.binary(),
}


@dataclass(frozen=True)
class Column:
    """A column as the table has it now, or a member of a nested one."""

    name: str
    type: pa.DataType
    members: tuple["Column", ...]
    """A struct's fields, a list's element, or a map's key and value."""
    id: int | None = None
    """Finds it in files that number their columns, whatever it was called then."""
    stored_as: tuple[str, ...] = ()
    """Its names in other files."""
    default: pa.Scalar | None = None
    """Its value in a file that lacks it."""
    in_log: bool = False
    """Whether the log gives its value for each file, whatever the file holds."""

    @classmethod
    def of(cls, field: pa.Field, identify: Callable[[pa.Field], dict[str, Any]]) -> "Column":
        """`identify` gives the optional attributes of a field, or of one nested in it."""
        kind = field.type
        if pa.types.is_map(kind):
            members = cls.of(kind.key_field, identify), cls.of(kind.item_field, identify)
            kind = pa.map_(members[0].type, members[1].type)
        elif pa.types.is_struct(kind):
            members = tuple(cls.of(each, identify) for each in kind)
            kind = pa.struct([(each.name, each.type) for each in members])
        elif pa.types.is_nested(kind):
            members = (cls.of(kind.value_field, identify),)
            kind = pa.list_(members[0].type)
        else:
            extension = isinstance(kind, pa.BaseExtensionType) and kind != pa.uuid()
            kind = kind.storage_type if extension else kind
            members, kind = (), _USUAL.get(kind, kind)
        return cls(field.name, kind, members, **identify(field))

    @property
    def identity(self) -> object:
        """What decides the values that an unchanged file gives for it, its members aside."""
        # A wider integer holds the same numbers, but a wider float is spelt with more digits.
        kind = "" if self.members or pa.types.is_integer(self.type) else str(self.type)
        return self.name, self.stored_as if self.id is None else self.id, kind, str(self.default)

    def walk(self) -> Iterator["Column"]:
        yield self
        for member in self.members:
            yield from member.walk()

    def index_in(self, fields: Sequence[pa.Field]) -> int | None:
        """Which of a file's fields holds it."""
        if self.in_log:
            return None
        ids, names = [field_id(field) for field in fields], [field.name for field in fields]
        if self.id is not None and any(each is not None for each in ids):
            return ids.index(self.id) if self.id in ids else None
        found = [i for i, name in enumerate(names) if name in self.stored_as]
        if not found and self.id is None:
            lower = {name.lower() for name in self.stored_as}
            found = [i for i, name in enumerate(names) if name.lower() in lower]
        return found[0] if found else None

    def filled(self, rows: int) -> pa.Array:
        """Its values in a file that lacks it."""
        if self.default is None or not self.default.is_valid:
            return pa.nulls(rows, self.type)
        return self.conform(pa.repeat(self.default, rows))

    def conform(self, array: pa.Array) -> pa.Array:
        """A file's values in the column's present type, with members under their present names."""
        kind, array = self.type, unwrapped(array)
        if pa.types.is_struct(kind):
            stored, found = array.flatten(), [m.index_in(list(array.type)) for m in self.members]
            arrays = [
                member.filled(len(array)) if i is None else member.conform(stored[i])
                for member, i in zip(self.members, found, strict=True)
            ]
            return pa.StructArray.from_arrays(arrays, fields=list(kind), mask=array.is_null())
        if self.members:
            is_map = pa.types.is_map(kind)
            array = array if is_map else array.cast(pa.list_(array.type.value_field))
            stored = array.values.flatten() if is_map else [array.values]
            arrays = map(Column.conform, self.members, stored)
            make = pa.MapArray.from_arrays if is_map else pa.ListArray.from_arrays
            return make(array.offsets.to_numpy(), *arrays, type=kind, mask=array.is_null())
        # Only times may lose digits: a file can hold nanoseconds where its table does not.
        return array.cast(kind, safe=not pa.types.is_timestamp(array.type))


def field_id(field: pa.Field) -> int | None:
    number = int((field.metadata or {}).get(b"PARQUET:field_id", -1))
    return number if number >= 0 else None


def arrow_schema(columns: Sequence[Column]) -> pa.Schema:
    return pa.schema([(column.name, column.type) for column in columns])


def along(columns: Sequence[Column], path: Sequence[str]) -> list[Column]:
    """The column at each step of a path through structs."""
    column = next(each for each in columns if each.name == path[0])
    return [column, *(along(column.members, path[1:]) if path[1:] else ())]


def with_defaults(
    columns: Sequence[Column], values: Mapping[str, pa.Scalar], prefix: str = ""
) -> tuple[Column, ...]:
    """The columns as one file has them, given its partition values by dotted name."""
    return tuple(
        replace(
            column,
            default=values.get(prefix + column.name, column.default),
            members=with_defaults(column.members, values, f"{prefix}{column.name}."),
        )
        if any(name.startswith(prefix + column.name) for name in values)
        else column
        for column in columns
    )
