"""Brush flights and events under other brushes, beside Mosaic on native DuckDB."""

import statistics
from typing import Any

from tilecube.tiles.cube import Cube

from .. import measure
from ..browser import chromium
from ..mosaic_page import mosaic_page
from ..workloads import duck
from .cubes import opened
from .oracle import slot_pieces
from .replay import page_without_prefetch, replay
from .sequences import sequences
from .tables import TABLES


def _charts(cube: Cube) -> list[dict[str, Any]]:
    axes = cube.manifest.dimensions
    sums = {f"sum({name})": name for name in cube.manifest.measures}
    return [
        {"id": v["id"], "x": v["x"], "bins": len(axes[v["x"]]), "sum": sums.get(v.get("value", ""))}
        for v in cube.manifest.views
    ]


def run(rows: int) -> None:
    for table in TABLES.values():
        cube = opened(table, rows)
        sequence = next(sequences(cube, 2 if measure.is_trial(rows) else 6))
        with duck() as db, chromium() as browser:
            with page_without_prefetch(browser, cube) as driver:
                ours = replay(driver, cube, sequence)
            for piece in slot_pieces(table, cube, db):
                db.execute(f"CREATE TABLE IF NOT EXISTS t AS {piece} LIMIT 0")
                db.execute(f"INSERT INTO t {piece}")
            with mosaic_page(browser, db, _charts(cube)) as driver:
                theirs = replay(driver, cube, sequence)
        for mine, other in zip(ours, theirs, strict=True):
            for id, bars in mine.charts.items():
                measure.agree(bars == other.charts[id], f"{id} under {mine.step}")
            measure.report_faster(f"  brush {len(mine.step)}", mine.seconds, other.seconds)
        medians = [statistics.median(each.seconds for each in side[1:]) for side in (ours, theirs)]
        measure.report_faster(f"Median under other brushes, {table.name}", *medians, target=30)


if __name__ == "__main__":
    measure.main(run, 100_000_000)
