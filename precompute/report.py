"""What a build tells its caller."""

from dataclasses import dataclass, field
from typing import Any

from ..tiles.dimensions.bins import OTHER, Dimension
from ..tiles.tile import Plane

INFER_AFRESH = "Build with --full to infer its bins afresh."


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
    """Pairs of a brushed and a following chart that neither a tile nor a zoom level holds."""
    notes: list[str] = field(default_factory=list)
    """What was detected about the source."""
    warnings: list[str] = field(default_factory=list)
    compound: dict[str, Any] = field(default_factory=dict)
    """The `bytes` precomputed for several brushes; `instant_brushes`, how many need no scan, or
    "any"; the `shares` of charts that need none under one brush, two and so on; and `with_more`,
    the same for a larger budget, if that would help."""
    version: int | None = None
    """The version of the Delta table that was read, or the id of the Iceberg snapshot."""

    @property
    def drifting(self) -> bool:
        """Whether many new rows fell outside the bins that were kept."""
        return any(warning.endswith(INFER_AFRESH) for warning in self.warnings)


def spare_counts(dimension: Dimension, counts: Plane) -> dict[str, int]:
    names = {None: "missing", "below": "below", "above": "above", OTHER: "other"}
    spares = dimension.spares
    return {name: int(counts[spares[key]]) if key in spares else 0 for key, name in names.items()}
