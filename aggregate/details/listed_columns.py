"""The one door through which the cube's rows leave."""

from typing import Any

import pyarrow as pa
import pyarrow.compute

from ...specs.errors import InputError
from ...tiles.cube import Cube
from ..scan.rows import Rows

pc: Any = pyarrow.compute  # Its functions are made at import, so a type checker sees none.


class NoDetails(InputError):
    def __init__(self) -> None:
        super().__init__('this cube shows no rows. List their columns in the spec\'s "details".')


def listed_schema(cube: Cube) -> pa.Schema:
    """The columns in `details`. A build gives each one type, in all of its tablets."""
    if not cube.manifest.details:
        raise NoDetails
    columns = cube.tablet(0).columns
    return pa.schema((name, columns[name].type) for name in cube.manifest.details)


def table_of(rows: Rows, schema: pa.Schema) -> pa.Table:
    return pa.table([rows.column(field.name).cast(field.type) for field in schema], schema=schema)
