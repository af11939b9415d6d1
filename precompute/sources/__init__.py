"""Read users' tables as batches of numbers, labels and times."""

from .opening import open_source
from .tables.table import Table
from .values.fields import Field, SourcePart, Split
from .values.problems import Problems

__all__ = ["Field", "Problems", "SourcePart", "Split", "Table", "open_source"]
