"""Read a layer's own source into tablets, from which its index is sorted."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import pyarrow as pa

from ...aggregate.engines.engine import Counter
from ...aggregate.job import Fold
from ...specs.errors import InputError
from ...specs.source import Source
from ...specs.spec import Spec
from ...tiles import tablet
from ...tiles.manifest import StoredTablet
from ...tiles.storage.store import Store
from ...tiles.tablet import Tablet
from ..sources import Problems, Split
from ..sources.kinds.origins import origin_of

_BYTES = 2**26

Read = tuple[dict[tuple[str, str], list[StoredTablet]], Problems]
"""The tablets by part and key of their split, and what was unreadable."""


def resolved(spec: Spec, source: Source, data: Any) -> tuple[Source, Any]:
    """The source to open, and the data in place of its path. Bare SQL reads the cube's files."""
    if origin_of(source, spec.folder) or not re.search(r"(?i)\bsource\b", source.sql or ""):
        return source, None
    if isinstance(data, pa.RecordBatchReader):
        raise InputError("the cube's data is a stream, which can be read only once. Pass files.")
    own = source.model_dump(exclude_defaults=True) | {"tables": source.tables}
    return spec.source.model_copy(update=own), data


@dataclass
class Reading(Fold[Read, Split]):
    """The job that copies a layer's columns from its splits into tablets."""

    columns: Sequence[str]
    store: Store
    counter: Counter

    def empty(self) -> Read:
        return {}, Problems()

    def fold(self, state: Read, split: Split) -> Read:
        problems = Problems()
        tablets = self._tablets(split.read(problems))
        stored = [each.write(self.store, "indexes") for each in tablets]
        self.counter.add(sum(each.rows for each in stored))
        return self.merge(state, ({(split.part, split.key): stored}, problems))

    def merge(self, state: Read, other: Read) -> Read:
        return state[0] | other[0], state[1].merge(other[1])

    def _tablets(self, batches: Iterator[list[pa.Array]]) -> Iterator[Tablet]:
        held: list[list[pa.Array]] = []
        rows = size = 0
        for arrays in batches:
            held.append(arrays)
            rows, size = rows + len(arrays[0]), size + sum(array.nbytes for array in arrays)
            if rows >= tablet.ROWS or size >= _BYTES:
                yield self._joined(held, rows)
                held, rows, size = [], 0, 0
        if rows:
            yield self._joined(held, rows)

    def _joined(self, held: list[list[pa.Array]], rows: int) -> Tablet:
        columns = map(pa.concat_arrays, zip(*held, strict=True))
        return Tablet(rows, {}, columns=dict(zip(self.columns, columns, strict=True)))
