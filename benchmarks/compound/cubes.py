"""Build the generated tables' cubes, and keep them for the next benchmark or run.

They are in compound/cubes in the cache. Remove that folder after changing how cubes are built.
"""

import json
import shutil
from pathlib import Path
from typing import Any, NamedTuple

from tilecube.precompute import build
from tilecube.tiles.cube import Cube

from .. import measure, workloads
from .tables import TABLES, Generator


class Built(NamedTuple):
    path: Path
    seconds: float
    peak_bytes: int


def cached(*names: str) -> Path:
    path = workloads.CACHE.joinpath("compound", *names)
    path.parent.mkdir(parents=True, exist_ok=True)
    return path


def built(table: Generator, rows: int) -> Built:
    """From rows that are made as the build reads them, in a process that does nothing else."""
    path = cached("cubes", f"{table.name}-{rows}")
    record = path.with_suffix(".json")
    if not (record.exists() and path.exists()):
        shutil.rmtree(path, ignore_errors=True)
        call = f"build_generated({table.name!r}, {rows}, {str(path)!r})"
        seconds, peak = measure.in_fresh_process(f"from {__name__} import *; print({call})")
        record.write_text(json.dumps([float(seconds), int(peak)]))
    return Built(path, *json.loads(record.read_text()))


def build_generated(name: str, rows: int, out: str) -> float:
    return build(TABLES[name].spec, out, TABLES[name].source(rows)).seconds


def opened(table: Generator, rows: int) -> Cube:
    """The cube, after a line on what it holds."""
    made = built(table, rows)
    cube = Cube.open(made.path)
    cuboids = cube.ledger.cuboids
    size = sum(cuboid.bytes for cuboid in cuboids) / 1e6
    held = f"{len(cuboids)}, with {sum(c.cells for c in cuboids):,} cells in {size:,.0f} MB"
    took = f"generated and built in {measure.duration(made.seconds)}"
    measure.report(f"Cuboids of {rows:,} {table.name}", f"{held}; {took}")
    return cube


def view_of(cube: Cube, id: str) -> dict[str, Any]:
    return next(view for view in cube.manifest.views if view["id"] == id)
