"""Read users' tables as batches of numbers, labels and times."""

from .fields import Field, Part, Split
from .opening import open_source
from .problems import Problems
from .table import Table

__all__ = ["Field", "Part", "Problems", "Split", "Table", "open_source"]
