"""Brush 13 charts of events under ever more selections, against one selection."""

import statistics
from itertools import islice

from .. import measure
from ..browser import chromium
from ..driving import spread
from .cubes import opened
from .replay import check, replay_all
from .sequences import sequences, unrepeated
from .tables import EVENTS

LIMITS = {2: 1.5, 3: 2, 4: 2}
"""For so many selections, the new one included."""


def run(rows: int) -> None:
    cube = opened(EVENTS, rows)
    length, count = (3, 1) if measure.is_trial(rows) else (6, 9 if rows < 250_000_000 else 6)
    # Each starts on another chart, so the first brush has to load its tiles too.
    warm_up, *drawn = islice(unrepeated(sequences(cube, length)), count + 1)
    with chromium() as browser:
        done = replay_all(browser, cube, [warm_up[: length // 2], *drawn])
    times = {
        n: [each.seconds for each in done if len(each.step) == n] for n in range(1, length + 1)
    }
    one = statistics.median(times.pop(1))
    for n, seconds in times.items():
        what = f"{n} selections against one, medians of {count}"
        measure.report_within(what, statistics.median(seconds), one, LIMITS.get(n))
        measure.report("  their spread", spread(seconds))
    check(EVENTS, cube, done)


if __name__ == "__main__":
    measure.main(run, 120_000_000)
