"""Read users' tables as batches of numbers, labels and times.

Each folder builds on those before it: values, files, formats, tables, lakes, kinds, sql. A new file
format goes in `formats/registry.py`, and a new kind of source in `kinds/registry.py`.
"""

from .lakes.snapshot import Snapshots
from .opening import open_source
from .tables.splits import SourcePart, Split
from .tables.table import Table
from .values.fields import Field
from .values.problems import Problems

__all__ = ["Field", "Problems", "Snapshots", "SourcePart", "Split", "Table", "open_source"]
