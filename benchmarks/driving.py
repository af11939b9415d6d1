"""Brush a page with a real pointer, and time it from pointer to paint."""

import statistics
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
from flask import Flask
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

    def brush(self, view: str, first: int, last: int) -> float:
        """Move to a chart and drag over some bins. Gives the time until that is exact."""
        seconds = self.press(*self._ends(view, first, last))
        self.release()
        return seconds

    def _ends(self, view: str, first: int, last: int) -> tuple[Point, Point]:
        return self.at(view, first), self.at(view, last, end=True)

    def bars(self, view: str) -> dict[int, float]:
        """The values of a chart of one dimension, by slot. Bins are counted from 2."""
        return {round(k): v for k, v in self.page.evaluate("id => probe.bars(id)", view) if v}

    def counts(self, view: str) -> list[int]:
        return self.page.evaluate("view => probe.counts(view)", view)


class OurDriver(Driver):
    def __init__(self, seen: Visit, cube: Cube) -> None:
        self.manifest = cube.manifest
        super().__init__(seen)

    def at(self, view: str, *bins: int, end: bool = False) -> Point:
        about = self._about(view)
        names = [about["x"], about.get("y")]
        keys = {
            n: self.manifest.dimensions[n].bin_key(b) for n, b in zip(names, bins, strict=False)
        }
        box = self.page.evaluate("([view, keys]) => tilecube.locate(view, keys)", [view, keys])
        return box["x"] + box["width"] / 2, box["y"] + box["height"] / 2

    def bars(self, view: str) -> dict[int, float]:
        about = self._about(view)
        name, value = about["x"], about.get("value", "count")
        axis = self.manifest.dimensions[name]
        slots = {None: 0, "below": 1, "above": len(axis) + 2}
        slots |= {axis.bin_key(bin): bin + 2 for bin in range(len(axis))}
        records = self.page.evaluate("id => tilecube.values(id)", view)
        return {slots[record[name]]: record[value] for record in records if record[value]}

    def _ends(self, view: str, first: int, last: int) -> tuple[Point, Point]:
        """It also moves along the bars, or else a brush of one bin would be a click."""
        start, (x, y) = super()._ends(view, first, last)
        across = self.manifest.dimensions[self._about(view)["x"]].type == "category"
        return start, (x + 12, y) if across else (x, y + 12)

    def _about(self, view: str) -> dict[str, Any]:
        return next(each for each in self.manifest.views if each["id"] == view)


@contextmanager
def our_page(browser: Browser, cube: Path, app: Flask | None = None) -> Iterator[OurDriver]:
    with visit(browser, app or cube, WINDOW) as seen:
        yield OurDriver(seen, Cube.open(cube))


def spread(seconds: Sequence[float]) -> str:
    median, slow = statistics.median(seconds), float(np.percentile(seconds, 95))
    return f"median {measure.duration(median)}, 95th percentile {measure.duration(slow)}"
