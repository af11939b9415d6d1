"""Where a spec's rows come from."""

from .base import Model


class Source(Model):
    """The table to summarise."""

    path: str | None = None
    """A file, a glob or a folder, relative to the spec."""
