"""Pan over dots on a canvas of 1,000,000 × 100,000, by dynamic boxes, by tiles and by DuckDB.

A step's time runs from the viewport's move until all its dots have arrived over HTTP and are
parsed. Drawing is left out. Boxes and tiles are chosen as in the client's boxes.ts.
"""

import json
import math
import statistics
import struct
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path
from typing import Any
from urllib.request import urlopen

import numpy as np
import pyarrow as pa
from tilecube.precompute import build
from tilecube.tiles.cube import Cube
from tilecube.viewer import create_app
from tilecube.viewer.server import Server

from . import measure
from .workloads import duck, parquet_files, scratch

WIDTH, HEIGHT, VIEWPORT, STEPS = 1_000_000, 100_000, 1024, 24
CROWDED = (400_000, 50_000)
"""The corner, a fifth of the area, that has four fifths of the skewed dots."""
LIMIT, PARALLEL, DUCK_STEPS, BUDGET = 50_000, 4, 2, 0.5

Box = tuple[float, float, float, float]
Dots = tuple[int, np.ndarray]
"""How many a box has, and rows of their x, y and id."""
Fetch = Callable[[Box], Dots]

TRACES = {
    "aligned": ((94_208, 20_480), (1024, 0)),
    "not aligned": ((194_560 + 300, 32_768 + 700), (1024, 0)),
    "diagonal": ((391_000, 41_000), (724, 724)),
}
"""Each start and step. With skew, the first two are in the crowd and the third leaves it."""

SPEC = {
    "dimensions": {"x": {"type": "number", "domain": [0, WIDTH], "bins": 50}},
    "details": ["x", "y"],
    "canvases": {
        "dots": {"width": WIDTH, "height": HEIGHT, "layers": [{"x": "x", "y": "y", "limit": LIMIT}]}
    },
    "views": [{"type": "canvas", "canvas": "dots"}],
}


def _files(rows: int, skewed: bool) -> Path:
    def make(size: int, index: int) -> pa.Table:
        random = np.random.default_rng(index)
        x, y = random.random((2, size))
        if skewed:
            # The rest of the canvas is a strip beside the corner and a strip below it.
            (across, down), draw = CROWDED, random.random(size)
            beside, below = draw > 0.85, (draw > 0.8) & (draw <= 0.85)
            x = np.where(beside, across + x * (WIDTH - across), x * across) / WIDTH
            y = np.where(beside, y * HEIGHT, down * below + y * down) / HEIGHT
        return pa.table({"x": (x * WIDTH).astype("f4"), "y": (y * HEIGHT).astype("f4")})

    return parquet_files("skewed" if skewed else "uniform", rows, max(rows // 5_000_000, 2), make)


def _fetch(url: str, build: str, box: Box) -> Dots:
    body = {"manifest": build, "canvas": "dots", "layer": 0, "box": box}
    with urlopen(f"{url}api/objects", json.dumps(body).encode()) as response:
        text, size = struct.unpack("<II", response.read(8))
        header = json.loads(response.read(text))
        return header["matched"], np.frombuffer(response.read(size)).reshape(5, -1)[[0, 1, 4]]


def _holds(outer: Box, inner: Box) -> bool:
    return all(outer[i] <= inner[i] and outer[i + 2] >= inner[i + 2] for i in (0, 1))


class _Boxes:
    def __init__(self, fetch: Fetch) -> None:
        self._fetch, self._view = fetch, None
        self._held: tuple[Box, Dots] | None = None

    def __call__(self, view: Box) -> list[Dots]:
        heading = [view[axis] - self._view[axis] for axis in (0, 1)] if self._view else [0, 0]
        self._view = view
        if not (self._held and _holds(self._held[0], view)):
            room, furthest = VIEWPORT * self._margin(), max(map(abs, heading)) or 1
            step, leads = (
                2 ** math.floor(math.log2(room / 8)),
                [0.8 * h / furthest for h in heading],
            )
            low = [math.floor((view[i] + room * (leads[i] - 1)) / step) * step for i in (0, 1)]
            high = [math.ceil((view[i + 2] + room * (leads[i] + 1)) / step) * step for i in (0, 1)]
            box = (low[0], low[1], high[0], high[1])
            self._held = box, self._fetch(box)
        return [self._held[1]]

    def _margin(self) -> float:
        if not self._held:
            return 0.25
        (left, top, right, bottom), (matched, _) = self._held
        in_view = matched * VIEWPORT**2 / ((right - left) * (bottom - top))
        growth = math.sqrt(min(0.8 * LIMIT, 8000) / max(in_view, 1))
        return 0.25 if in_view > LIMIT else min(max((growth - 1) / 2, 0.05), 1)


class _Tiles:
    def __init__(self, fetch: Fetch, side: int, pool: ThreadPoolExecutor) -> None:
        self._fetch, self._side, self._pool = fetch, side, pool
        self._held: dict[Box, Dots] = {}

    def __call__(self, view: Box) -> list[Dots]:
        side = self._side
        xs, ys = (range(int(view[i] // side * side), int(view[i + 2]), side) for i in (0, 1))
        tiles: list[Box] = [(x, y, x + side, y + side) for y in ys for x in xs]
        new = [tile for tile in tiles if tile not in self._held]
        self._held.update(zip(new, self._pool.map(self._fetch, new), strict=True))
        return [self._held[tile] for tile in tiles]


def _in_view(pieces: list[Dots], view: Box) -> int | None:
    """None where a piece was past the limit, and so only a sample."""
    if any(matched > dots.shape[1] for matched, dots in pieces):
        return None
    x, y, ids = np.hstack([dots for _, dots in pieces])
    return len(np.unique(ids[(x >= view[0]) & (y >= view[1]) & (x <= view[2]) & (y <= view[3])]))


def _compare(files: Path, cube: Path, url: str, db: Any, pool: ThreadPoolExecutor) -> None:
    fetch = partial(_fetch, url, Cube.open(cube).build)
    opening = measure.timed(lambda: fetch((0, 0, 1, 1))).seconds
    measure.report("First request, which opens the index", measure.duration(opening))
    query = f"FROM '{files}/*.parquet' WHERE x BETWEEN $1 AND $3 AND y BETWEEN $2 AND $4"
    ours, theirs = [], []
    for trace, ((x, y), (dx, dy)) in TRACES.items():
        corners = [(x + dx * step, y + dy * step) for step in range(STEPS)]
        views: list[Box] = [(x, y, x + VIEWPORT, y + VIEWPORT) for x, y in corners]
        rivals: dict[str, Callable[[Box], Any]] = {"dynamic boxes": _Boxes(fetch)}
        rivals |= {f"tiles of {side:,}": _Tiles(fetch, side, pool) for side in (256, 1024, 4096)}
        runs = {
            name: [measure.timed(partial(rival, view)) for view in views]
            for name, rival in rivals.items()
        }
        checked = views[:: STEPS // DUCK_STEPS]
        scans = [measure.timed(lambda v=v: pa.table(db.sql(query, params=v))) for v in checked]
        for name, steps in runs.items():
            found = [_in_view(s.answer, view) for s, view in zip(steps, views, strict=True)]
            for count, scan in zip(found[:: STEPS // DUCK_STEPS], scans, strict=True):
                measure.agree(count in (None, len(scan.answer)), f"{name}, {trace}")
            seconds = [step.seconds for step in steps]
            mean, slow = statistics.mean(seconds), float(np.percentile(seconds, 95))
            verdict = f"{'within' if slow <= BUDGET else 'PAST'} 500 ms"
            figures = f"mean {measure.duration(mean)}, p95 {measure.duration(slow)} ({verdict})"
            measure.report(f"{trace}, {name}", figures + (", sampled" if None in found else ""))
        ours += [step.seconds for step in runs["dynamic boxes"]]
        theirs += (seconds := [scan.seconds for scan in scans])
        figures = f"mean {measure.duration(statistics.mean(seconds))}"
        measure.report(f"{trace}, DuckDB on Parquet ({DUCK_STEPS} steps)", figures)
    target = 20 if Cube.open(cube).manifest.rows >= 100_000_000 else None
    means = map(statistics.mean, (ours, theirs))
    measure.report_faster("Mean step, dynamic boxes and DuckDB", *means, target=target)


def run(rows: int) -> None:
    cases = [(size, skewed) for size in (rows // 10, rows) for skewed in (False, True)]
    for size, skewed in cases[-1:] if measure.is_trial(rows) else cases:
        print(f"{size:,} dots, {'skewed' if skewed else 'uniform'}", flush=True)
        files = _files(size, skewed)
        with scratch() as out, duck() as db, ThreadPoolExecutor(PARALLEL) as pool:
            report = build(SPEC, out, files)
            built = f"{measure.duration(report.seconds)}, {report.bytes / size:.0f} bytes a row"
            measure.report("Build, with the index", built)
            with Server(create_app(out)) as server:
                _compare(files, out, server.url, db, pool)


if __name__ == "__main__":
    measure.main(run, 100_000_000)
