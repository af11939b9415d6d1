"""Check that a cube is what its build wrote."""

import os
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ..specs.aggregates.parts import part_of
from ..tiles.cube import Cube, damage, require_pointer
from ..tiles.manifest import StoredPyramid
from ..tiles.spatial_index import BLOCK, Segment, block_bounds
from ..tiles.storage.store import Store
from ..tiles.tablet import Tablet
from ..tiles.tile import Plane, Tile
from .cuboids.folding import Folder, Input, chunks_of
from .engines.engine import local_engine


class Verdict(NamedTuple):
    """What was checked, and what is wrong with it."""

    rows: int
    files: int
    problems: list[str]


def verify(location: str | os.PathLike[str]) -> Verdict:
    """Hash the files of every kept build, and compare all that the current one stores."""
    store = Store(location)
    pointer = require_pointer(store)
    files: set[str] = set()
    if problems := damage(store, pointer.manifest, files):
        return Verdict(0, len(files), problems)
    cube = Cube(store, pointer.manifest)
    problems = [*_wrong_totals(cube), *_wrong_indexes(cube), *_wrong_cuboids(cube)]
    for build in [] if problems else pointer.kept[1:]:
        if found := damage(store, build, files):
            problems.append(
                f"the current build is sound, but the kept build {build} is not: "
                f"{found[0].partition('. ')[0]}. It goes when later builds have replaced it."
            )
    return Verdict(cube.manifest.rows, len(files), problems)


def _wrong_totals(cube: Cube) -> Iterator[str]:
    manifest = cube.manifest
    expected = {name: cube.counts(name) for name in manifest.dimensions}
    for stored in manifest.tiles + manifest.totals:
        tile, label = cube.load(stored, ()), f"the tile over {', '.join(stored.dimensions)}"
        if (rows := int(tile.planes["count"].sum(dtype=np.uint64))) != manifest.rows:
            yield f"{label} holds {rows:,} rows, not {manifest.rows:,}."
        for name in stored.dimensions:
            if not np.array_equal(tile.roll_up([name]).planes["count"], expected[name]):
                yield f"{label} disagrees with the others about {name}."
    for pyramid in manifest.pyramids:
        yield from _wrong_levels(cube, pyramid, expected)
    if manifest.tablets:
        found = {name: np.zeros(len(counts), np.int64) for name, counts in expected.items()}
        for tablet in (Tablet.open(cube.store, stored) for stored in cube.tablets):
            for name, dimension in manifest.dimensions.items():
                slots = dimension.slots(tablet.codes[name], tablet.bases[name])
                found[name] += np.bincount(slots, minlength=dimension.size)
        for name, counts in expected.items():
            if not np.array_equal(found[name], counts):
                yield f"the tablets disagree with the tiles about {name}."


def _wrong_indexes(cube: Cube) -> Iterator[str]:
    for name, canvas in cube.manifest.canvases.items():
        for number, layer in enumerate(canvas["layers"]):
            if layer["data"] != "rows":
                continue
            segments = cube.ledger.indexes[layer["index"]].segments
            made_of = sorted(path for segment in segments for path in segment.made_of)
            rows = sum(segment.rows.rows for segment in segments)
            if rows != cube.manifest.rows or made_of != sorted(t.path for t in cube.tablets):
                yield f"the index of layer {number} of {name} does not hold the cube's rows."
    for stored in (s for index in cube.ledger.indexes.values() for s in index.segments):
        segment = Segment(cube.store, stored)
        for column, bounds in segment.bounds.items():
            if not np.array_equal(block_bounds(segment.rows.columns[column]), bounds, True):
                yield f"{stored.rows.path}: its blocks of {BLOCK} rows do not bound {column}."


def _wrong_levels(cube: Cube, stored: StoredPyramid, expected: dict[str, Plane]) -> Iterator[str]:
    grid, label = cube.grid(stored), f"the pyramid over {', '.join(stored.dimensions)}"
    children = None
    for level in range(len(stored.levels), 0, -1):
        found = cube.occupied(stored, level)
        if children and not (
            np.array_equal(children.keys, found.keys)
            and np.array_equal(children.cells.planes["count"], found.cells.planes["count"])
        ):
            yield f"level {level} of {label} is not the sum of the level below it."
        children = grid.coarsened(found, level - 1)
    if children:
        columns = np.unravel_index(children.keys, grid.shape(0))
        for name, slots in zip(stored.dimensions, columns, strict=True):
            counts = np.bincount(slots, children.cells.planes["count"], len(expected[name]))
            if not np.array_equal(counts, expected[name]):
                yield f"{label} disagrees with the tiles about {name}."


def _wrong_cuboids(cube: Cube) -> Iterator[str]:
    """Each is folded again from the tablets. Without those, the tiles are all there is to ask."""
    manifest, cuboids, sample = cube.manifest, cube.ledger.cuboids, cube.ledger.sample
    if sample and (len(sample.counts), sum(sample.counts)) != (len(cube.tablets), sample.rows.rows):
        yield "the sample is not of these tablets."
    folder = Folder(cube.store, manifest.dimensions, local_engine())
    again = folder.fold(cuboids, [Input(tablet) for tablet in cube.tablets])
    for cuboid, expected in zip(cuboids, again, strict=True):
        label = f"the cuboid over {', '.join(cuboid.axes)}"
        [found] = folder.fold([cuboid], chunks_of(cuboid))
        if not found or not expected:
            yield f"{label} has far more cells than its ledger says."
            continue
        slots = np.unravel_index(found.keys, manifest.axes.shape(cuboid.axes))
        for (name, level), own in zip(cuboid.levels.items(), slots, strict=True):
            coarse, counts = manifest.dimensions[name].parents(own, level, 0), cube.counts(name)
            totals = np.bincount(coarse, found.cells.planes["count"], len(counts))
            if not np.array_equal(totals, counts):
                yield f"{label} disagrees with the tiles about {name}."
        if manifest.tablets and not (
            np.array_equal(found.keys, expected.keys) and _alike(found.cells, expected.cells)
        ):
            yield f"{label} disagrees with the tablets."


def _alike(found: Tile, expected: Tile) -> bool:
    """Sums that were added in another order differ by their rounding."""

    def close(name: str, plane: Plane) -> bool:
        if part_of(name).is_count or not part_of(name).invert:
            return np.array_equal(plane, expected.planes[name])
        return np.allclose(plane, expected.planes[name], 1e-6, 1e-6 * abs(plane).mean())

    return all(close(name, plane) for name, plane in found.planes.items())
