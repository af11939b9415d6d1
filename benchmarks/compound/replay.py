"""Replay sequences of brushes with a real pointer, and check what the charts then show.

A step is timed from the pointer's arrival on a chart, through its press and drag, until every
chart is exact and painted. Nothing made earlier can shorten it: the server refuses prefetches, and
`unrepeated` keeps a step from asking what the page's or the server's cache holds.
"""

import random
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

from flask import Response, request
from playwright.sync_api import Browser
from tilecube.tiles.cube import Cube
from tilecube.viewer import create_app

from .. import measure
from ..driving import WINDOW, Driver, our_page
from .oracle import Bars, expected
from .sequences import Step, steps_of
from .tables import Generator


class Replayed(NamedTuple):
    step: Step
    seconds: float
    charts: dict[str, Bars]


@contextmanager
def page_without_prefetch(browser: Browser, cube: Cube) -> Iterator[Driver]:
    app = create_app(path := Path(cube.store.root))
    app.before_request(lambda: Response(status=403) if "prefetch" in request.args else None)
    with our_page(browser, path, app) as driver:
        for view in cube.manifest.views:
            box = driver.page.evaluate("id => tilecube.locate(id)", view["id"])
            measure.agree(box["y"] + box["height"] <= WINDOW[1], f"{view['id']} is out of sight")
        yield driver


def replay(driver: Driver, cube: Cube, sequence: Step) -> list[Replayed]:
    ids = [view["id"] for view in cube.manifest.views]
    return [
        Replayed(step, driver.brush(*step[-1]), {id: driver.bars(id) for id in ids})
        for step in steps_of(sequence)
    ]


def replay_all(browser: Browser, cube: Cube, sequences: Sequence[Step]) -> list[Replayed]:
    """The first sequence only warms the shaders and the kernels, and is left out."""
    done = []
    with page_without_prefetch(browser, cube) as driver:
        for sequence in sequences:
            done += replay(driver, cube, sequence)
            driver.page.evaluate("tilecube.select({}), probe.settled()")
    return done[len(sequences[0]) :]


def check(table: Generator, cube: Cube, done: Sequence[Replayed]) -> None:
    """Every chart if the table collapses. Otherwise each takes a pass, so two a step."""
    chance, asked = random.Random(0), []
    for each in done:
        *others, last = each.charts
        ids = each.charts if table.collapses else [chance.choice(others), last]
        asked += [(each, id) for id in ids]
    answers = expected(table, cube, [(each.step, id) for each, id in asked])
    for (each, id), bars in zip(asked, answers, strict=True):
        measure.agree(each.charts[id] == bars, f"{id} under {each.step}")
    filled = sum(map(bool, answers))
    measure.report("Charts that agree with SQL", f"all {len(answers)}, of which {filled} have rows")
