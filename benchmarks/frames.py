"""Time brush frames, the GPU's work included, as the rows, bins and brushes change."""

import statistics
from contextlib import ExitStack
from itertools import combinations
from pathlib import Path

from tilecube.precompute import build
from tilecube.precompute.examples import splom

from . import measure
from .browser import chromium
from .driving import OurDriver, our_page, spread
from .generated import generated
from .workloads import checkin_files, checkin_spec, flights_files, flights_spec, scratch, splom_spec


def _matrix(
    out: Path, rows: int, fields: str = "abcde", bins: int = 50, both: bool = False
) -> Path:
    """With `both`, the first scatterplot can be brushed too."""
    declared = splom_spec()["dimensions"]
    pairs = [{"x": x, "y": y, "brush": both and x + y == "ab"} for x, y in combinations(fields, 2)]
    spec = {
        "dimensions": {name: declared[name] | {"bins": bins} for name in fields},
        "views": [view | {"width": 1} for view in [*({"x": name} for name in fields), *pairs]],
        "tablets": False,
    }
    table = generated(splom(0).schema, rows, lambda first, size: splom(size, first))
    build(spec, cube := out / f"{rows}-{fields}-{bins}-{both}", table)
    return cube


def _slide(driver: OurDriver, view: str, bins: int, width: int = 1, axes: int = 1) -> list[float]:
    """Draw a brush of some bins, then drag it through every place that it fits."""
    first, last = driver.at(view, *[0] * axes), driver.at(view, *[width - 1] * axes)
    driver.press(first, driver.at(view, *[min(width + 1, bins - 1)] * axes))
    driver.move(last)
    driver.release()
    points = [driver.at(view, *[bin + width // 2] * axes) for bin in range(bins - width + 1)]
    driver.press(points[0], points[1])
    times = [driver.move(point) for point in points[2:] + points[-2::-1]]
    driver.release()
    measure.agree(bool(driver.page.evaluate("tilecube.selection()")), f"no brush on {view}")
    driver.page.evaluate("tilecube.select({})")
    return times


def _report(what: str, times: list[float]) -> None:
    measure.report(what, f"{spread(times)}: {1 / statistics.median(times):.0f} frames a second")


def run(rows: int) -> None:
    few, trial = min(rows, 10_000), measure.is_trial(rows)
    most, views = (8, "a") if trial else (50, "abcde")
    with scratch() as out, chromium() as browser:
        built = measure.timed(lambda: _matrix(out, rows, bins=most))
        measure.report("Generating and building the largest", measure.duration(built.seconds))
        with ExitStack() as stack:
            small, large = (
                stack.enter_context(our_page(browser, c))
                for c in (_matrix(out, few, bins=most), built.answer)
            )
            measure.report("WebGL renderer", small.seen.renderer)
            _report("An empty frame", [small.move((200 + step, 5)) for step in range(most)])
            # They take turns, so that a noisy spell hits them alike.
            cases = [(small, 3), (large, 3), (large, most * 7 // 8)]
            turns = [[_slide(page, view, most, width) for page, width in cases] for view in views]
            at_few, at_most, wide = (
                [t for turn in side for t in turn] for side in zip(*turns, strict=True)
            )
        _report(f"5 fields, {most} bins, {few:,} rows", at_few)
        _report(f"5 fields, {most} bins, {rows:,} rows", at_most)
        median = statistics.median
        measure.report_within("The most rows, the fewest", median(at_most), median(at_few), 1.1)
        measure.report_within("The widest brush, the narrowest", median(wide), median(at_most), 1.2)

        variants = [("abcd", 10), ("abcd", 30), ("abcd", 50), ("abcde", 10), ("abcde", 30)]
        for fields, bins in [] if trial else variants:
            for size in (few, rows):
                with our_page(browser, _matrix(out, size, fields, bins)) as driver:
                    times = [t for view in fields for t in _slide(driver, view, bins, 3)]
                _report(f"{len(fields)} fields, {bins} bins, {size:,} rows", times)
        with our_page(browser, _matrix(out, rows, bins=most, both=True)) as driver:
            _report(f"5 fields, {most} bins, a 2-D brush", _slide(driver, "a-b", most, 5, axes=2))
        if rows < 118_000_000:
            return
        build(flights_spec(), out / "flights", flights_files(118_000_000))
        with our_page(browser, out / "flights") as driver:
            _report("Flights, 118 million rows", _slide(driver, "year", 24, 3))
        build(checkin_spec(), out / "checkins", checkin_files(4_000_000))
        with our_page(browser, out / "checkins") as driver:
            _report("Check-ins, 4 million rows", _slide(driver, "hour", 24, 3))


if __name__ == "__main__":
    measure.main(run, 1_000_000_000)
