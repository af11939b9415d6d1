"""Read users' tables as batches of numbers, labels and times."""

from .conversion import convert
from .fields import Convention, Field, Part, Split
from .opening import open_source
from .problems import Problems
from .table import Table

__all__ = ["Convention", "Field", "Part", "Problems", "Split", "Table", "convert", "open_source"]
