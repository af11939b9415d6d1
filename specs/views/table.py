"""The rows of the selection, a page at a time."""

from typing import Annotated, Any, Literal

from pydantic import Field

from .. import limits
from ..base import Fault, Name
from ..declared import Declared
from ..errors import quote, suggest
from .base import ViewSpec


class TableSpec(ViewSpec):
    """The selected rows, with the columns in `details`."""

    type: Literal["table"]
    sort: Name | None = None
    """The column to sort by at first."""
    descending: bool = False
    """Whether that sort starts with the highest."""
    page_size: Annotated[int, Field(ge=1, le=limits.PAGE_ROWS)] = 25
    """How many rows a page has."""

    needs_server = True

    def declare(self, declared: Declared) -> None:
        if not declared.details:
            raise Fault('a table shows the columns in "details". List some there.')
        if self.sort and self.sort not in declared.details:
            hint = suggest(self.sort, declared.details)
            raise Fault(f'{quote(self.sort)} is not in "details". {hint}', "sort")

    def defaults(self, declared: Declared) -> dict[str, Any]:
        if self.descending and not self.sort:
            raise Fault('say which column descends, with "sort".', "descending")
        return {"id": "table", "title": "Details"}
