"""Brush six histograms of flights under one to five other brushes, against 2 million rows."""

import statistics
from itertools import islice

import numpy as np

from .. import measure
from ..browser import chromium
from ..driving import spread
from .cubes import opened
from .replay import check, replay_all
from .sequences import sequences, unrepeated
from .tables import FLIGHTS

FEW_ROWS = 2_000_000


def run(rows: int) -> None:
    trial = measure.is_trial(rows)
    cubes = [opened(FLIGHTS, size) for size in (rows, rows if trial else FEW_ROWS)]
    drawn = list(islice(unrepeated(sequences(cubes[1], 2 if trial else 6)), 2 if trial else 10))
    with chromium() as browser:
        replays = [replay_all(browser, cube, drawn) for cube in cubes]
    for cube, done in zip(cubes, replays, strict=True):
        alone = [each.seconds for each in done if len(each.step) == 1]
        measure.report(f"The first brush, {cube.manifest.rows:,} rows", spread(alone))
    many, few = ([each.seconds for each in done if len(each.step) > 1] for done in replays)
    what = f"of {len(many)} steps under other brushes"
    measure.report_within(f"Median {what}", statistics.median(many), statistics.median(few), 1.5)
    slow = [float(np.percentile(seconds, 95)) for seconds in (many, few)]
    measure.report_within(f"95th percentile {what}", *slow, limit=2)
    for cube, done in zip(cubes, replays, strict=True):
        check(FLIGHTS, cube, done)


if __name__ == "__main__":
    measure.main(run, 1_000_000_000)
