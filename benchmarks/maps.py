"""Build a map of check-ins with month, day and hour histograms, and pan it in Chromium."""

import math
import statistics
from contextlib import ExitStack
from pathlib import Path

from tilecube.tiles.cube import Cube

from . import measure
from .browser import Visit, chromium, visit
from .workloads import checkin_files, checkin_spec, duck, scratch

SMALLER = 25
STEPS = 12
LEVELS = (2, 4, 6)
START = (2.35, 48.86)
"""Paris. Eastwards from there are towns all the way."""

# A step ends when the map is exact and its pixels are drawn. What it fetches ahead is not waited
# for, but has the pause before the next step, as it would under a person's hand.
_STEP = """async (extent) => {
  const map = document.querySelector('[data-view="map"]');
  const gl = document.querySelector("canvas.stage").getContext("webgl2");
  const began = performance.now();
  tilecube.zoom("map", extent);
  do {
    await new Promise(requestAnimationFrame);
    if (map.dataset.state === "failed") throw new Error(map.textContent);
  } while (map.dataset.state !== "exact");
  await new Promise(requestAnimationFrame);
  gl.bindFramebuffer(gl.FRAMEBUFFER, null);
  gl.readPixels(0, 0, 1, 1, gl.RGBA, gl.UNSIGNED_BYTE, new Uint8Array(4));
  const seconds = (performance.now() - began) / 1000;
  await tilecube.idle();
  return seconds;
}"""


def extent_at(level: int, step: int, pixels: float) -> dict[str, list[float]]:
    """A view with bins of two pixels at this level. Each step is a quarter of its width."""
    width = 360 * pixels / 2 / (256 << level)
    middle = START[0] + (step - STEPS / 2) * width / 4
    return {"lon": [middle - width / 2, middle + width / 2], "lat": [START[1], START[1] + 1e-6]}


def build_cube(rows: int, cube: Path) -> None:
    folder = checkin_files(rows)
    code = "from tilecube.precompute import build; build({!r}, {!r}, {!r})"
    spec = checkin_spec() | ({"budget": {"pyramids_mb": 32}} if measure.is_trial(rows) else {})
    seconds, peak = measure.timed(
        lambda: measure.peak_memory(code.format(spec, str(cube), str(folder)))
    )
    depths = [len(pyramid.levels) for pyramid in Cube.open(cube).manifest.pyramids]
    measure.report(f"{rows:,} rows: build, in a new process", measure.duration(seconds))
    measure.report(f"{rows:,} rows: peak memory", f"{peak / 1e6:.0f} MB (target under 3,000 MB)")
    measure.report(f"{rows:,} rows: levels stored in each pyramid", ", ".join(map(str, depths)))


def report_first_view(rows: int, seen: Visit) -> None:
    page = sum(size for path, size in seen.received.items() if path.startswith("/assets/"))
    data = sum(seen.received.values()) - page
    figure = f"{data / 1e3:,.0f} kB of data, {page / 1e3:,.0f} kB of page and outlines"
    measure.report(f"{rows:,} rows: first view", figure)


def check(rows: int, seen: Visit) -> None:
    """The bins in view hold the rows that SQL finds between their outermost edges."""
    records = seen.page.evaluate("tilecube.values('map')")
    lons, lats = ([record[name] for record in records] for name in ("lon", "lat"))
    drawn = sum(r["count"] for r in records if r["lon"] < max(lons) and r["lat"] < max(lats))
    where = "lon >= ? AND lon < ? AND lat >= ? AND lat < ?"
    with duck() as db:
        query = f"SELECT count(*) FROM '{checkin_files(rows)}/*.parquet' WHERE {where}"
        [(found,)] = db.execute(query, [min(lons), max(lons), min(lats), max(lats)]).fetchall()
    measure.agree(drawn == found > 0, f"the map of {rows:,} rows")


def pan(visits: dict[int, Visit], level: int) -> None:
    times: dict[int, list[float]] = {rows: [] for rows in visits}
    streams = sum(seen.streams for seen in visits.values())
    # The sizes take turns, so that a noisy spell hits them alike.
    for step in range(STEPS - 2 if measure.is_trial(max(visits)) else 0, STEPS + 1):
        for rows, seen in visits.items():
            pixels = seen.page.evaluate("tilecube.locate('map', {}).width")
            times[rows].append(seen.page.evaluate(_STEP, extent_at(level, step, pixels)))
    # The first of them was a zoom.
    steps = {rows: each[1:] for rows, each in times.items()}
    for rows, each in steps.items():
        check(rows, visits[rows])
        listed = " ".join(str(math.ceil(seconds * 1000)) for seconds in each)
        measure.report(f"{rows:,} rows: each pan step at level {level}, in ms", listed)
    small, large = map(statistics.median, steps.values())
    how = "streamed" if sum(seen.streams for seen in visits.values()) > streams else "stored"
    measure.report_within(f"Median step at level {level} ({how}), by size", large, small, 1.5)


def run(rows: int) -> None:
    with scratch() as out:
        cubes = {size: out / str(size) for size in (rows // SMALLER, rows)}
        for size, cube in cubes.items():
            build_cube(size, cube)
        with chromium() as browser, ExitStack() as pages:
            visits = {n: pages.enter_context(visit(browser, cube)) for n, cube in cubes.items()}
            measure.report("WebGL", visits[rows].renderer)
            for size, seen in visits.items():
                report_first_view(size, seen)
            for level in LEVELS[:1] if measure.is_trial(rows) else LEVELS:
                pan(visits, level)


if __name__ == "__main__":
    measure.main(run, 100_000_000)
