"""What a registered job makes of the selection."""

from typing import Any, Literal

from ..base import Name
from ..declared import Declared
from ..titles import heading
from .base import ViewSpec


class JobViewSpec(ViewSpec):
    """The picture made by a job that is registered on the server."""

    type: Literal["job"]
    job: Name
    """The job's registered name."""
    options: dict[str, Any] = {}
    """Arguments for the job."""

    needs_server = True

    def defaults(self, declared: Declared) -> dict[str, Any]:
        return {"id": self.job, "title": heading(self.job)}
