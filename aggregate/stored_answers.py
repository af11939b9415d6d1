"""Answer a query from the cheapest stored thing that covers it: a tile, or else a cuboid.

What neither covers is left to a scan of the rows.
"""

import logging
import threading
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from ..tiles.cube import Cube
from ..tiles.dimensions.axes import Axes
from ..tiles.manifest import StoredCuboid, StoredTile
from ..tiles.plan import TileLayout
from ..tiles.storage.store import DamagedCube
from ..tiles.tablet import Tablet
from ..tiles.tile import Filters, Tile
from .engines.engine import local_engine
from .job import Fold
from .scan.rows import Rows
from .scan.tile_job import TileJob, TileQuery

_Share = tuple[Tablet, Axes, list[int]]
"""A chunk of a cuboid, how to read its codes, and the numbers of the queries that it serves."""


def cheapest(
    cube: Cube, axes: Iterable[str], planes: Iterable[str], *, tiles: bool = True
) -> StoredTile | StoredCuboid | None:
    """`axes` are those of the result and of its filters."""
    axes, planes, manifest = list(axes), list(planes), cube.manifest
    levels = manifest.axes.levels(axes)
    options: list[tuple[int, StoredTile | StoredCuboid]] = [
        (cuboid.cells, cuboid)
        for cuboid in (cube.ledger.cuboids if manifest.cuboids else ())
        if cuboid.covers(levels, planes)
    ]
    if tiles and (tile := cube.covering(axes, planes)):
        options.append((tile.layout.cells, tile))
    return min(options, key=lambda option: option[0])[1] if options else None


def stored_answers(
    cube: Cube,
    queries: Sequence[TileQuery],
    stop: threading.Event | None = None,
    *,
    tiles: bool = True,
) -> list[Tile | None]:
    """Each query's exact tile, or None where it takes a scan."""
    answers: dict[int, Tile] = {}
    served: dict[int, tuple[StoredCuboid, list[int]]] = {}
    for number, ((axes, _, planes), where) in enumerate(queries):
        match cheapest(cube, [*axes, *where], planes, tiles=tiles):
            case StoredTile() as stored:
                answers[number] = cube.load(stored, planes).roll_up(axes, where)
            case StoredCuboid() as cuboid:
                served.setdefault(id(cuboid), (cuboid, []))[1].append(number)
    shares = [share for each in served.values() for share in _shares(cube, *each)]
    if shares:
        # Even a server that scans on Spark folds these here, sooner than a job would start.
        answers |= local_engine().run_shared(_Cells(queries), shares, stop or threading.Event())
    return [answers.get(number) for number in range(len(queries))]


def stored_tile(
    cube: Cube, layout: TileLayout, where: Filters, stop: threading.Event | None = None
) -> Tile | None:
    return stored_answers(cube, [TileQuery(layout, where)], stop)[0]


def stored_count(cube: Cube, where: Filters, stop: threading.Event | None = None) -> int | None:
    """How many rows pass the filters, if that takes no scan."""
    tile = stored_tile(cube, TileLayout((), (), ("count",)), where, stop)
    return tile and int(tile.planes["count"])


def _shares(cube: Cube, cuboid: StoredCuboid, numbers: list[int]) -> list[_Share]:
    axes = Axes(cube.manifest.dimensions, cuboid.levels)
    try:
        return [(cube.mapped(chunk), axes, numbers) for chunk in cuboid.chunks]
    except DamagedCube as error:
        if not cube.manifest.tablets:
            raise
        logging.getLogger("tilecube").warning("%s Until then the rows are scanned.", error)
        return []


@dataclass
class _Cells(Fold[dict[int, Tile], _Share]):
    """Folds cuboids into the tiles of the queries that they serve, by the queries' numbers."""

    queries: Sequence[TileQuery]

    def empty(self) -> dict[int, Tile]:
        return {}

    def fold(self, state: dict[int, Tile], share: _Share) -> dict[int, Tile]:
        chunk, axes, numbers = share
        tiles = [state.get(n) or Tile.empty(*self.queries[n].layout) for n in numbers]
        tiles = TileJob([self.queries[n] for n in numbers]).fold(tiles, Rows.of(chunk, axes))
        return state | dict(zip(numbers, tiles, strict=True))

    def merge(self, state: dict[int, Tile], other: dict[int, Tile]) -> dict[int, Tile]:
        both = {number: state[number].add(other[number]) for number in state.keys() & other}
        return state | other | both
