"""Warnings about rows that were read without fault, but are unlike what was expected."""

from collections import Counter
from collections.abc import Callable, Container, Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from ...specs.errors import quote
from ...specs.spec import Spec
from ...tiles.cube import Cube
from ...tiles.dimensions.bins import OTHER, Dimension
from ...tiles.tile import Plane
from ..report import INFER_AFRESH, spare_counts
from .assembly import counts_in
from .changes import Changes
from .ingest import Ingested

_MORE_STRAYS = 0.05
_MORE_MISSING = 0.25
"""By how much the new rows' share may pass that of the earlier ones."""


@dataclass(frozen=True)
class RowWarnings:
    spec: Spec
    new: Ingested
    lacking: Container[str]
    """The columns that some files lack, which have a warning already."""

    def warnings(
        self, dimensions: Mapping[str, Dimension], changes: Changes, before: Cube | None
    ) -> Iterator[str]:
        yield from self._measures()
        yield from self._zones(changes.dimensions if changes.kept else {})
        for name, old in changes.dimensions.items():
            if before:
                yield from self._drift(name, dimensions[name], old, before.counts(name))

    def _measures(self) -> Iterator[str]:
        receipts = self.new.receipts.values()
        for name, count in sum((Counter(r.infinite) for r in receipts), Counter[str]()).items():
            values = "1 infinite value is" if count == 1 else f"{count:,} infinite values are"
            yield f"measure {quote(name)}: {values} counted as missing."
        for name, about in self.spec.measures.items():
            empty = any(r.rows for r in receipts) and not any(name in r.valued for r in receipts)
            if empty and (about.column or name) not in self.lacking:
                yield f"measure {quote(name)} is missing in every row that was read."

    def _zones(self, kept: Mapping[str, Dimension]) -> Iterator[str]:
        for name in self.spec.dimensions:
            zones = {r.zones[name] for r in self.new.receipts.values() if name in r.zones}
            if len(zones := zones | ({kept[name].timezone} if name in kept else set())) > 1:
                clocks = " and ".join(sorted(f"in {z}" if z else "as written" for z in zones))
                way = 'Give it a "timezone".' if all(zones) else "Give all or none a zone."
                yield f"dimension {quote(name)} mixes times that are binned {clocks}. {way}"

    def _drift(self, name: str, dimension: Dimension, old: Dimension, was: Plane) -> Iterator[str]:
        counts = counts_in(self.new.folded.tiles, name)
        then, now, rows = spare_counts(old, was), spare_counts(dimension, counts), int(counts.sum())

        def grown(margin: float, *slots: str) -> str | None:
            count, earlier = (sum(each[slot] for slot in slots) for each in (now, then))
            if rows and count / rows > earlier / int(was.sum()) + margin:
                return f"{count:,} of {rows:,} new rows ({count / rows:.0%}) are"
            return None

        if strays := grown(_MORE_STRAYS, "below", "above", "other"):
            place = f"in {OTHER}" if now["other"] else "outside its domain"
            yield f"dimension {quote(name)} is drifting: {strays} {place}. {INFER_AFRESH}"
        column = self.spec.dimensions[name].column or name
        if (missing := grown(_MORE_MISSING, "missing")) and column not in self.lacking:
            share = then["missing"] / int(was.sum())
            yield f"dimension {quote(name)}: {missing} missing, against {share:.0%} before."


def place_warnings(spec: Spec, counts_of: Callable[[str], Plane]) -> Iterator[str]:
    """Warn of coordinates that are off the Earth."""
    kinds = {name: about.type for name, about in spec.dimensions.items()}
    maps = [chart.dimensions for chart in spec.charts() if len(chart.dimensions) == 2]
    for name in (name for name, kind in kinds.items() if kind in ("longitude", "latitude")):
        counts = counts_of(name)
        if not (strays := int(counts[1] + counts[-1])):
            continue
        hint = ""
        for other in (x for x, y in maps if y == name and kinds[x] == "longitude"):
            # The middle half of the longitude's bins is -90 to 90: all that a latitude can be.
            west, within, east = np.split(counts_of(other)[1:], [65, 193])
            if within.sum() > 20 * (west.sum() + east.sum()):
                hint = f" {quote(other)} would fit as a latitude: are the two swapped?"
        yield f"dimension {quote(name)}: {strays:,} rows are out of range, so off the map.{hint}"
