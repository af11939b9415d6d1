"""Brush a page with a real pointer, and time it from pointer to paint."""

import statistics
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

import numpy as np
from playwright.sync_api import Browser
from tilecube.tiles.cube import Cube

from . import measure
from .browser import Visit, visit

PROBE = Path(__file__).with_name("probe.js").read_text()
WINDOW = (1440, 1300)
"""Tall enough that every chart is in sight."""
Point = tuple[float, float]


class Driver:
    """For Mosaic's page, which says where its bins are."""

    def __init__(self, seen: Visit) -> None:
        self.seen, self.page = seen, (page := seen.page)
        page.evaluate(f"() => {{ {PROBE} }}")
        page.evaluate("probe.settled()")

    def at(self, view: str, *bins: int, end: bool = False) -> Point:
        return self.page.evaluate("given => probe.at(...given)", [view, bins[0], end])

    def press(self, start: Point, end: Point) -> float:
        """Enter a chart and begin a brush at once."""
        self.page.mouse.move(*start)
        self.page.mouse.down()
        return self.move(end)

    def move(self, to: Point) -> float:
        self.page.mouse.move(*to)
        return self.page.evaluate("probe.seconds()")

    def release(self) -> None:
        self.page.mouse.up()
        self.page.evaluate("probe.settled()")

    def counts(self, view: str) -> list[int]:
        return self.page.evaluate("view => probe.counts(view)", view)


class OurDriver(Driver):
    def __init__(self, seen: Visit, cube: Cube) -> None:
        self.manifest = cube.manifest
        super().__init__(seen)

    def at(self, view: str, *bins: int, end: bool = False) -> Point:
        about = next(each for each in self.manifest.views if each["id"] == view)
        names = [about["x"], about.get("y")]
        keys = {
            n: self.manifest.dimensions[n].bin_key(b) for n, b in zip(names, bins, strict=False)
        }
        box = self.page.evaluate("([view, keys]) => tilecube.locate(view, keys)", [view, keys])
        return box["x"] + box["width"] / 2, box["y"] + box["height"] / 2


@contextmanager
def our_page(browser: Browser, cube: Path) -> Iterator[OurDriver]:
    with visit(browser, cube, WINDOW) as seen:
        yield OurDriver(seen, Cube.open(cube))


def spread(seconds: Sequence[float]) -> str:
    median, slow = statistics.median(seconds), float(np.percentile(seconds, 95))
    return f"median {measure.duration(median)}, 95th percentile {measure.duration(slow)}"
