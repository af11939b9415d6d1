"""The JSON files of a cube. docs/internals/format.md describes them."""

from collections.abc import Collection, Iterable, Iterator, Mapping
from itertools import takewhile
from typing import Any, Literal

from .dimensions.axes import Axes, axis_name
from .dimensions.bins import Dimension
from .plan import TileLayout
from .record import FORMAT, Record

REVISION = 1
"""Raised when some file comes to be read otherwise, so that a refresh can correct its rows."""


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


class Cuboid(Record):
    """The occupied cells over some dimensions, with planes as a tile has."""

    levels: dict[str, int]
    """Its dimensions, each with the finest zoom level that it holds."""
    planes: tuple[str, ...]
    cells: int

    @property
    def axes(self) -> list[str]:
        return [axis_name(name, level) for name, level in self.levels.items()]

    def covers(self, levels: Mapping[str, int], planes: Iterable[str]) -> bool:
        held = all(self.levels.get(name, -1) >= level for name, level in levels.items())
        return held and set(planes) <= set(self.planes)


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
    cuboids: list[Cuboid] = []
    """What the server has for compound selections."""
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

    def __hash__(self) -> int:
        return hash(self.path)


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


class StoredCuboid(Cuboid):
    chunks: list[StoredTablet]
    bytes: int
    distinct: int
    """Its cells when they were last merged. A refresh may append chunks that repeat some."""


class StoredSample(Record):
    """A simple random sample of the rows in one file, so that a first estimate opens no other."""

    rows: StoredTablet
    every: int
    """Each row had one chance in this many."""
    counts: list[int]
    """How many of its rows came from each tablet, in order."""


class Coverage(Record):
    """How much of the brushing needs no scan."""

    bytes: int
    shares: list[float]
    """For one brush, two and so on: the share of charts that are answered without the rows."""
    any_number: bool
    """Whether that holds for all charts, under any brushes."""
    compound_mb: float | None = None
    """The budget that would give this, if it is not the spec's."""

    def report(self, with_more: "Coverage | None" = None) -> dict[str, Any]:
        """As `plan` and `build` print it in JSON."""
        instant = "any" if self.any_number else len(list(takewhile((1.0).__eq__, self.shares)))
        told = {"bytes": self.bytes, "instant_brushes": instant, "shares": self.shares}
        told |= {"compound_mb": self.compound_mb} if self.compound_mb else {}
        return told | ({"with_more": with_more.report()} if with_more else {})


class Compound(Record):
    """What a build precomputed for compound selections."""

    rows: int
    """How many rows the cuboids were chosen for."""
    cuboids: list[StoredCuboid] = []
    coverage: Coverage
    with_more: Coverage | None = None
    """What a larger budget would buy, if anything."""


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
    revision: int = 0
    """The `REVISION` by whose rules all the parts were read."""
    compound: Compound | None = None
    sample: StoredSample | None = None

    @property
    def cuboids(self) -> list[StoredCuboid]:
        return self.compound.cuboids if self.compound else []

    def derived_files(self) -> set[str]:
        """The files of the cuboids and the sample, which can be made again from the tablets."""
        chunks = {chunk.path for cuboid in self.cuboids for chunk in cuboid.chunks}
        return chunks | ({self.sample.rows.path} if self.sample else set())

    @property
    def tablets(self) -> list[StoredTablet]:
        return [tablet for part in self.parts.values() for tablet in part.tablets]
