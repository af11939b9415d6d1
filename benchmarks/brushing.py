"""Brush a scatterplot matrix of 15 charts, beside Mosaic on native DuckDB in the same Chromium."""

import statistics
from itertools import combinations
from typing import NamedTuple

from tilecube.precompute import build

from . import measure
from .browser import chromium
from .driving import Driver, our_page, spread
from .mosaic_page import mosaic_page
from .workloads import duck, scratch, slot_sql, splom_files, splom_spec

SPEC = splom_spec()
CHARTS = [
    *({"id": x, "x": x, "bins": 50} for x in "abcde"),
    *({"id": x + y, "x": x, "y": y, "bins": 50} for x, y in combinations("abcde", 2)),
]


class Session(NamedTuple):
    first: float
    moves: list[float]
    switch: float
    answers: list[list[int]]


def session(driver: Driver, stride: int) -> Session:
    """Brush one histogram through its bins, then a second, then a third."""
    first = driver.press(driver.at("a", 5), driver.at("a", 10, end=True))
    moves = [
        driver.move(point)
        for point in [driver.at("a", bin, end=True) for bin in range(11, 46, stride)]
    ]
    driver.release()
    answers = [driver.counts("e")]
    driver.press(driver.at("b", 15), driver.at("b", 35, end=True))
    driver.release()
    switch = driver.press(driver.at("c", 20), driver.at("c", 30, end=True))
    driver.release()
    return Session(first, moves, switch, [*answers, driver.counts("e")])


def run(rows: int) -> None:
    folder, stride = splom_files(rows), 17 if measure.is_trial(rows) else 1
    slots = ", ".join(
        f"{slot_sql(name, d['domain'][0], d['domain'][1], d['bins'])} AS {name}"
        for name, d in SPEC["dimensions"].items()
    )
    with scratch() as out, duck() as db, chromium() as browser:
        build(SPEC, out, folder)
        db.execute(f"CREATE TABLE t AS SELECT {slots} FROM '{folder}/*.parquet'")
        rounds: list[tuple[Session, Session]] = []
        for _ in range(3 if rows >= 10**7 else 1):
            with our_page(browser, out) as driver:
                ours = session(driver, stride)
            with mosaic_page(browser, db, CHARTS) as driver:
                rounds.append((ours, theirs := session(driver, stride)))
            measure.agree(
                ours.answers == theirs.answers,
                f"{[sum(a) for side in rounds[-1] for a in side.answers]} rows",
            )
    sides = list(zip(*rounds, strict=True))
    first, switch = ([statistics.median(s[i] for s in side) for side in sides] for i in (0, 2))
    moves = [[move for each in side for move in each.moves] for side in sides]
    measure.report_faster("First brush on a view", first[0], first[1], 20)
    measure.report_faster(
        "Each later move", statistics.median(moves[0]), statistics.median(moves[1]), 2
    )
    measure.report("  ours", spread(moves[0]))
    measure.report("  Mosaic's", spread(moves[1]))
    measure.report_faster("A third brush, until exact", switch[0], switch[1], 5)


if __name__ == "__main__":
    measure.main(run, 50_000_000)
