"""Find the columns whose zone is known only from Spark's footer, which revision 0 did not read."""

from collections.abc import Sequence

import pyarrow as pa

from ..values.fields import Field
from .columns import Columns
from .splits import SourcePart
from .table import Table


def parts_with_instants(table: Table, parts: Sequence[SourcePart], field: Field) -> set[str]:
    files = table.opened_files(parts)
    columns = Columns(files)
    return {f.part.name for f in files if columns.find(field.column, f) in f.reader.instants}


def has_instants(table: Table, fields: Sequence[Field] | None = None) -> bool:
    """In those fields, or in any column. A query may have used any column of its inputs."""
    if table.inputs:
        return any(map(has_instants, table.inputs))
    if fields is None:
        return any(file.reader.instants for file in table.opened_files(table.parts))
    return any(parts_with_instants(table, table.parts, field) for field in fields)


def is_zoned(table: Table, parts: Sequence[SourcePart], field: Field) -> bool:
    """Whether every part that has the column stores it as times with a zone."""
    files = table.opened_files(parts)
    columns = Columns(files)
    kinds = [f.type_of(name) for f in files if (name := columns.find(field.column, f))]
    return all(pa.types.is_timestamp(kind) and kind.tz for kind in kinds)
