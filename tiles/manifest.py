"""The JSON files of a cube. docs/internals/format.md describes them."""

from collections.abc import Collection, Iterator
from typing import Any, Literal

from .dimensions.axes import Axes
from .dimensions.bins import Dimension
from .plan import TileLayout
from .record import FORMAT, Record


class Pointer(Record):
    """cube.json, which names the current build and the kept ones."""

    format: int = FORMAT
    manifest: str
    earlier: list[str] = []
    withdrawn: list[str] = []
    """Builds that were rolled back. They stay until the next build, for pages that are open."""

    @property
    def kept(self) -> list[str]:
        return [self.manifest, *self.earlier, *self.withdrawn]


class StoredPlane(Record):
    type: Literal["u32", "u64", "f64"]
    words: list[list[str]]


class StoredCells(Record):
    """A dense array of cells, as PNG files."""

    shape: tuple[int, ...]
    planes: dict[str, StoredPlane]

    def files(self) -> Iterator[str]:
        return (page for plane in self.planes.values() for word in plane.words for page in word)


class StoredTile(StoredCells):
    dimensions: tuple[str, ...]

    @property
    def layout(self) -> TileLayout:
        return TileLayout(self.dimensions, self.shape, tuple(self.planes))


class StoredPatch(StoredCells):
    """A part of one zoom level, from the slots in `start`."""

    start: tuple[int, ...]


class StoredPyramid(Record):
    dimensions: tuple[str, ...]
    zoomed: int
    side: int
    levels: list[list[StoredPatch]]
    """The patches of level 1, of level 2, and so on."""


class Measure(Record):
    title: str
    synonyms: list[str] | None = None


class Manifest(Record):
    """What a viewer may know of a build."""

    format: int = FORMAT
    title: str
    description: str | None = None
    credit: str | None = None
    noun: str = "rows"
    built: str
    rows: int
    dimensions: dict[str, Dimension]
    measures: dict[str, Measure]
    views: list[dict[str, Any]]
    tiles: list[StoredTile]
    totals: list[StoredTile] = []
    pyramids: list[StoredPyramid] = []
    shapes: list[str] = []
    details: list[str] = []
    headings: dict[str, str] = {}
    """The title of each column in `details`."""
    amounts: list[str] = []
    """The columns in `details` that measures read."""
    positions: dict[str, str] = {}
    """The column of each dimension whose column is in `details`."""
    canvases: dict[str, dict[str, Any]] = {}
    tablets: bool
    ledger: str

    @property
    def axes(self) -> Axes:
        return Axes(self.dimensions)

    def stores(self, dimensions: Collection[str], planes: Collection[str]) -> bool:
        """Whether a page needs no rows for these. It also rolls up a pyramid's first level."""
        held = [(tile.dimensions, tile.planes) for tile in self.tiles]
        held += [(p.dimensions, p.levels[0][0].planes) for p in self.pyramids if any(p.levels[:1])]
        return any(set(dimensions) <= set(d) and set(planes) <= set(p) for d, p in held)

    def files(self) -> set[str]:
        """The files that may be served with it."""
        patches = [patch for p in self.pyramids for level in p.levels for patch in level]
        tiles = (*self.tiles, *self.totals, *patches)
        return {*self.shapes, *(file for tile in tiles for file in tile.files())}


class StoredTablet(Record):
    path: str
    rows: int


class StoredPart(Record):
    """What came of one source file."""

    fingerprint: str | None = None
    rows: int = 0
    tablets: list[StoredTablet] = []
    spans: dict[str, tuple[int, int]] = {}
    """The first and last period of each time dimension."""


class StoredSegment(Record):
    """Some tablets' rows in spatial order."""

    rows: StoredTablet
    blocks: StoredTablet | None = None
    """The lowest and highest of each placing column, for each block of rows."""
    made_of: list[str]
    extents: dict[str, tuple[float, float]] = {}
    """The lowest and highest of each column of numbers or times."""
    unplaced: int = 0
    """Rows that lack a value in a placing column."""

    def files(self) -> list[str]:
        return [self.rows.path, *([self.blocks.path] if self.blocks else [])]


class StoredIndex(Record):
    stamp: str | None = None
    """For a layer's own source, a hash that changes when its rows may."""
    segments: list[StoredSegment]


class Ledger(Record):
    """What only the build and the server may know of a build."""

    spec: str
    """A hash of the whole spec."""
    reading: str
    """A hash of all that decides what tablets hold."""
    binning: dict[str, str]
    """A hash of each dimension's declaration."""
    settled: dict[str, Any] = {}
    """What was detected about the source's files."""
    parts: dict[str, StoredPart]
    indexes: dict[str, StoredIndex] = {}
    layers: str | None = None
    """A hash of the files that layers read for themselves."""

    @property
    def tablets(self) -> list[StoredTablet]:
        return [tablet for part in self.parts.values() for tablet in part.tablets]
