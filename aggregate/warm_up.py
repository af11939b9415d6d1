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
            if manifest.tablets:
                Scan(cube, TileJob(queries), engine=engine).advance(1000)
    except TilecubeError as error:
        logging.getLogger("tilecube").warning("%s", error)
