"""A table's partition columns, with the same types for every SQL engine."""

from collections.abc import Sequence

import pyarrow as pa

from ..tables.splits import SourcePart
from ..values.conversion import convert
from ..values.fields import Convention, Field
from ..values.natural_types import natural_type, shown_type
from ..values.problems import Problems


def partition_text(parts: Sequence[SourcePart]) -> dict[str, pa.Array]:
    """For each key, every part's value as its folder spells it."""
    given = [part.partition_values for part in parts]
    keys = dict.fromkeys(key for each in given for key in each)
    return {key: pa.array([each.get(key) for each in given], pa.string()) for key in keys}


def typed(key: str, text: pa.Array) -> pa.Array:
    """Numbers or times where nothing is lost, so 007 stays text."""
    usual = Convention(".", raw_type=shown_type(natural_type(text, Convention("."))))
    return convert(text, Field(key, "raw", "source.sql"), Problems(), usual)
