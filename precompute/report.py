"""What a build tells its caller."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field

import numpy as np

from ..specs.errors import quote
from ..specs.spec import Spec
from ..tiles.dimensions import OTHER, Dimension
from ..tiles.tile import Plane

_DRIFT = 0.05
_INFER_AFRESH = "Build with --full to infer its bins afresh."


@dataclass(frozen=True)
class Report:
    """What a build did. Its attributes are the fields of `tilecube build --json`."""

    changed: bool
    """False when neither the spec nor any file had changed, so nothing was published."""
    build: str
    """The path of the current manifest in the cube."""
    rows: int
    rows_read: int
    files_read: int
    files_reused: int
    files_removed: int
    tiles: int
    bytes: int
    """The size of the build's tiles and tablets."""
    seconds: float
    dimensions: dict[str, dict[str, int]]
    """For each dimension, the rows that are `missing`, `below`, `above` or in `other`."""
    streamed: list[tuple[str, str]] = field(default_factory=list)
    """Pairs of a brushed and a following chart that the budget left out."""
    notes: list[str] = field(default_factory=list)
    """What was detected about the source."""
    warnings: list[str] = field(default_factory=list)

    @property
    def drifting(self) -> bool:
        """Whether many new rows fell outside the bins that were kept."""
        return any(warning.endswith(_INFER_AFRESH) for warning in self.warnings)


def spare_counts(dimension: Dimension, counts: Plane) -> dict[str, int]:
    names = {None: "missing", "below": "below", "above": "above", OTHER: "other"}
    spares = dimension.spares
    return {name: int(counts[spares[key]]) if key in spares else 0 for key, name in names.items()}


def drift_warnings(
    name: str, then: Mapping[str, int], rows_then: int, now: Mapping[str, int], rows_now: int
) -> Iterator[str]:
    """Warn where new rows fall outside the kept bins much more often than the earlier ones did."""
    stray_then, stray_now = (c["below"] + c["above"] + c["other"] for c in (then, now))
    if rows_now and stray_now / rows_now > stray_then / rows_then + _DRIFT:
        place = f"in {OTHER}" if now["other"] else "outside its domain"
        yield (
            f"dimension {quote(name)} is drifting: {stray_now:,} of {rows_now:,} new rows "
            f"({stray_now / rows_now:.0%}) are {place}. {_INFER_AFRESH}"
        )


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
