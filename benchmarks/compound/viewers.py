"""Fifty viewers brush flights under other brushes over HTTP, against one viewer."""

import itertools
import math
import random
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from tilecube.tiles.cube import Cube

from .. import measure
from ..driving import spread
from ..serving import Frame, Refused, Served, served
from ..workloads import duck
from .cubes import opened
from .oracle import cells, where
from .sequences import Step, sequences, steps_of
from .tables import FLIGHTS

VIEWERS = 50
THINKING_SECONDS = 3.4
"""The median time to the next chart in the Crossfilter Benchmark (Battle and others, 2020)."""
_CHECKED = 60


class Entry(NamedTuple):
    """A viewer entered the chart of the step's last brush. No frame means that it was refused."""

    step: Step
    seconds: float
    frame: Frame | None


def _charts(cube: Cube, standing: Step, entered: str) -> list[str]:
    """Those that no tile answers: all but the one entered, and one that has the only brush."""
    others = [name for name in cube.manifest.dimensions if name != entered]
    return [n for n in others if any(brush.name not in (n, entered) for brush in standing)]


class Viewers:
    def __init__(self, server: Served, cube: Cube) -> None:
        self.server, self.cube, self._serial = server, cube, itertools.count()

    def steps(self, seed: int) -> Iterator[Step]:
        for sequence in sequences(self.cube, 6, seed):
            yield from steps_of(sequence)[1:]

    def enter(self, step: Step) -> Entry:
        began = time.perf_counter()
        try:
            *_, frame = self.server.stream(self._request(step[:-1], step[-1].name))
        except Refused:
            frame = None
        return Entry(step, time.perf_counter() - began, frame)

    def browse(self, seed: int, thinking: float, until: float) -> list[Entry]:
        """While thinking, the page prefetches for one chart. Here that never shortens a wait."""
        chance, entries = random.Random(seed), []
        time.sleep(chance.uniform(0, thinking))
        for step in self.steps(seed):
            entries.append(self.enter(step))
            arrival = time.monotonic() + chance.lognormvariate(math.log(thinking), 0.6)
            if arrival > until:
                break
            guess = chance.choice([n for n in self.cube.manifest.dimensions if n != step[-1].name])
            with suppress(Refused):
                list(self.server.stream(self._request(step, guess), prefetch=True))
            time.sleep(max(arrival - time.monotonic(), 0))
        return entries

    def _request(self, standing: Step, entered: str) -> dict[str, Any]:
        queries = [
            {
                "dimensions": [name, entered],
                "where": {b.name: [b.slots] for b in standing if b.name not in (name, entered)},
            }
            for name in _charts(self.cube, standing, entered)
        ]
        # The serial number keeps the server from sharing or remembering an answer.
        options = {"serial": next(self._serial)}
        return {"manifest": self.cube.build, "queries": queries, "mixed": True, "options": options}


def _check(cube: Cube, entries: list[Entry]) -> None:
    with duck() as db:
        db.register("cells", cells(FLIGHTS, cube))
        db.execute("CREATE TABLE t AS FROM cells")
        for step, _, frame in entries:
            assert frame
            standing, entered = step[:-1], step[-1].name
            for index, name in enumerate(_charts(cube, standing, entered)):
                sql = (
                    f"SELECT {name}, {entered}, sum(n)::BIGINT FROM t WHERE {where(standing, name)}"
                )
                x, y, n = db.execute(f"{sql} GROUP BY ALL").fetchnumpy().values()
                counts = np.zeros(frame.counts(index).shape, np.int64)
                counts[x, y] = n
                measure.agree(np.array_equal(frame.counts(index), counts), f"{name} under {step}")


def run(rows: int) -> None:
    cube, trial = opened(FLIGHTS, rows), measure.is_trial(rows)
    thinking, seconds, alone = (0.5, 0.5, 5) if trial else (THINKING_SECONDS, 40, 100)
    with served(Path(cube.store.root)) as server, ThreadPoolExecutor(VIEWERS) as pool:
        viewers = Viewers(server, cube)
        # The first sequence warms the server.
        one = list(map(viewers.enter, itertools.islice(viewers.steps(VIEWERS), 5 + alone)))[5:]
        measure.report(f"One viewer, {alone} steps", spread([each.seconds for each in one]))
        until = time.monotonic() + seconds
        browsed = pool.map(lambda seed: viewers.browse(seed, thinking, until), range(VIEWERS))
        many = [entry for entries in browsed for entry in entries]
    answered = [entry for entry in many if entry.frame]
    measure.report(f"{VIEWERS} viewers, {len(many)} steps", spread([e.seconds for e in answered]))
    refused = len(many) - len(answered)
    measure.report("Refused", f"{refused}{measure.against(not refused, 'none')}")
    slow = [float(np.percentile([e.seconds for e in side], 95)) for side in (answered, one)]
    measure.report_within("95th percentile, against one viewer's", *slow, limit=10)
    failed = [e.frame.header["error"] for e in answered if e.frame and "error" in e.frame.header]
    measure.agree(not failed, str(failed[:1]))
    _check(cube, checked := answered[:: -(-len(answered) // _CHECKED)])
    measure.report("Steps checked against SQL", f"{len(checked)}, and all agree")


if __name__ == "__main__":
    measure.main(run, 1_000_000_000)
