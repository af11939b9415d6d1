"""Cubes that would take too long to build from rows."""

import numpy as np
from tilecube.specs.aggregates.parts import M2, SUM, part_of
from tilecube.tiles.cube import Cube, write_plane
from tilecube.tiles.storage.publish import publish


def scaled(location, factor):
    """Republish a cube, without tablets, as if every row occurred `factor` times."""
    cube = Cube.open(location)

    def scale(name, plane):
        if part_of(name).is_count:
            return plane.astype(np.uint64) * np.uint64(factor)
        return plane * factor if part_of(name) in (SUM, M2) else plane

    def rewrite(stored):
        tile = cube.load(stored, stored.planes).map(scale)
        planes = {name: write_plane(cube.store, plane) for name, plane in tile.planes.items()}
        return stored.model_copy(update={"planes": planes})

    manifest = cube.manifest
    changed = {
        "rows": manifest.rows * factor,
        "tiles": [rewrite(tile) for tile in manifest.tiles],
        "totals": [rewrite(tile) for tile in manifest.totals],
        "tablets": False,
    }
    publish(cube.store, manifest.model_copy(update=changed), keep=1)
    return location
