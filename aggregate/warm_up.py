"""Get a server ready, so that its first scan is as quick as the later ones."""

import logging
from collections.abc import Iterable

from ..specs.aggregates.parts import N
from ..specs.errors import TilecubeError
from ..tiles.cube import Cube
from .engines.engine import Engine
from .queries import CubeLike, checked_layout
from .scan.progressive import Scan
from .scan.tile_job import TileJob, TileQuery
from .stored_answers import stored_answers


def warm_up(cubes: Iterable[CubeLike], engine: Engine | None) -> None:
    """Start the workers, and load or compile the kernels for each width of code and value."""
    try:
        for cube in map(Cube.open, cubes):
            manifest = cube.manifest
            widths = {(d.size > 256) + (d.size > 65_536): n for n, d in manifest.dimensions.items()}
            planes = [N.plane(measure) for measure in manifest.measures]
            queries = [
                TileQuery(checked_layout(cube, [name], planes), {name: ranges})
                for name in widths.values()
                for ranges in (((0, manifest.dimensions[name].size),), ((0, 1), (1, 2)))
            ]
            for cuboid in cube.ledger.cuboids[:1]:
                names = [min(cuboid.levels, key=lambda name: manifest.dimensions[name].size)]
                where = {name: ((0, manifest.axes[name].size),) for name in cuboid.axes}
                layout = checked_layout(cube, names, cuboid.planes)
                stored_answers(cube, [TileQuery(layout, where)], tiles=False)
            if manifest.tablets:
                scan = Scan(cube, TileJob(queries), engine=engine)
                # A large cube's tablets stay untouched, so that its first request has the disk.
                _ = next(scan.previewed()) if cube.ledger.sample else scan.advance(1000)
    except TilecubeError as error:
        logging.getLogger("tilecube").warning("%s", error)
