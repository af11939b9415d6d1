"""Sort groups of tablets into segments. A group's size is bounded, and so memory is."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pyarrow as pa

from ...aggregate.engines.engine import Counter as Progressing
from ...aggregate.scan.kernels import frozen, gather
from ...specs.errors import InputError, quote
from ...tiles.manifest import StoredSegment, StoredTablet
from ...tiles.spatial_index import blocks_tablet, is_measurable, measured
from ...tiles.storage.store import Store
from ...tiles.tablet import Tablet
from .hilbert import spatial_order

SEGMENT_ROWS = 2**22
SEGMENT_BYTES = 2**28
MOST_SMALL = 8
"""How many small segments, such as one a night, may gather before they are merged."""

Group = list[StoredTablet]


def regroup(
    tablets: Sequence[StoredTablet], earlier: Sequence[StoredSegment], sizes: Mapping[str, int]
) -> tuple[list[StoredSegment], list[Group]]:
    """The earlier segments that still hold, and the other tablets in groups to sort.

    `sizes` has the bytes of each file that there is.
    """

    def is_small(segment: StoredSegment) -> bool:
        held = sum(sizes.get(path, 0) for path in segment.made_of)
        return segment.rows.rows * 4 < SEGMENT_ROWS and held * 4 < SEGMENT_BYTES

    whole = [segment for segment in earlier if all(path in sizes for path in segment.files())]
    if sum(map(is_small, whole)) >= MOST_SMALL:
        whole = [segment for segment in whole if not is_small(segment)]
    # Equal files give equal tablets, so a path may count more than once.
    left, kept = Counter(tablet.path for tablet in tablets), []
    for segment in whole:
        if Counter(segment.made_of) <= left:
            left -= Counter(segment.made_of)
            kept.append(segment)
    groups: list[Group] = []
    rows = size = 0
    for tablet in tablets:
        if not left[tablet.path]:
            continue
        left[tablet.path] -= 1
        rows, size = rows + tablet.rows, size + sizes.get(tablet.path, 0)
        if not groups or rows > SEGMENT_ROWS or size > SEGMENT_BYTES:
            groups.append([])
            rows, size = tablet.rows, sizes.get(tablet.path, 0)
        groups[-1].append(tablet)
    return kept, groups


def check_place(place: str, column: str, kind: pa.DataType) -> None:
    if not is_measurable(kind):
        raise InputError(
            f"{place}: column {quote(column)} holds {kind}, not numbers or times. "
            "Compute a place in the layer's source.sql."
        )


@dataclass(frozen=True)
class Sorter:
    """Makes one segment of a group, wherever the engine runs it."""

    store: Store
    placed_by: Mapping[str, str]
    columns: Sequence[str]
    place: str
    counter: Progressing

    def __call__(self, group: Group) -> StoredSegment:
        tablets = [Tablet.open(self.store, stored, check=True) for stored in group]
        columns = {n: pa.chunked_array([t.columns[n] for t in tablets]) for n in self.columns}
        for key, name in self.placed_by.items():
            check_place(f"{self.place}.{key}", name, columns[name].type)
        made_of, rows = [stored.path for stored in group], sum(stored.rows for stored in group)
        extents, unplaced = {}, np.zeros(rows, bool)
        for name, column in columns.items():
            if is_measurable(column.type):
                missing = np.isnan(values := measured(column))
                unplaced |= missing if name in self.placed_by.values() else False
                if not missing.all():
                    extents[name] = float(np.nanmin(values)), float(np.nanmax(values))
        self.counter.add(rows)
        if not self.placed_by:
            [tablet] = group  # With nothing to sort by, a tablet is a segment as it stands.
            return StoredSegment(rows=tablet, made_of=made_of, extents=extents)

        order = spatial_order(self.placed_by, lambda name: measured(columns[name]), rows)
        joined = Tablet.joined([Tablet(t.rows, t.codes, t.bases) for t in tablets])
        codes = {name: gather(frozen(each), order) for name, each in joined.codes.items()}
        ordered = {name: column.combine_chunks().take(order) for name, column in columns.items()}
        segment = Tablet(rows, codes, joined.bases, columns=ordered)
        blocks = blocks_tablet(segment, sorted(set(self.placed_by.values())))
        return StoredSegment(
            rows=segment.write(self.store, "indexes"),
            blocks=blocks.write(self.store, "indexes"),
            made_of=made_of,
            extents=extents,
            unplaced=int(unplaced.sum()),
        )
