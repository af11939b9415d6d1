"""The first request after a server's start, with the cube's files out of the page cache."""

import os
import shutil
import statistics
import time
from pathlib import Path

from tilecube.precompute import build
from tilecube.tiles.cube import Cube

from .. import measure
from ..serving import Frame, served
from ..workloads import scratch, without_cuboids
from .cubes import opened
from .tables import FLIGHTS

QUERIES = [
    {"dimensions": [name, "dep_time"], "where": {"distance": [[4, 12]], "arr_delay": [[5, 14]]}}
    for name in ("air_time", "arr_time", "dep_delay")
]


def _evict(folder: Path) -> None:
    for path in filter(Path.is_file, folder.rglob("*")):
        with path.open("rb") as file:
            os.fsync(file.fileno())  # Pages that are yet to be written would stay.
            os.posix_fadvise(file.fileno(), 0, 0, os.POSIX_FADV_DONTNEED)


def _first_frame(folder: Path) -> tuple[float, Frame]:
    """The request is sent as soon as the server prints its address."""
    request = {"manifest": Cube.open(folder).build, "queries": QUERIES, "mixed": True}
    _evict(folder)
    with served(folder) as server:
        began = time.perf_counter()
        frame = next(frame for frame in server.stream(request) if frame.header.get("rows") != 0)
        return time.perf_counter() - began, frame


def run(rows: int) -> None:
    if not hasattr(os, "posix_fadvise"):
        measure.report("Not measured", "this system cannot drop a file from its page cache")
        return
    whole, rounds = Path(opened(FLIGHTS, rows).store.root), 1 if measure.is_trial(rows) else 3
    with scratch() as out:
        # Cuboids leave nothing of this table to scan, so a copy with the same tablets has none.
        plain = shutil.copytree(whole, out / "plain", copy_function=os.link)
        build(without_cuboids(FLIGHTS.spec), plain, FLIGHTS.source(rows))
        scans = [_first_frame(plain) for _ in range(rounds)]
    times, first = [seconds for seconds, _ in scans], scans[0][1]
    measure.report_within("A scan's first estimate, its budget", statistics.median(times), 0.5, 1)
    read = f"{', '.join(map(measure.duration, times))}; from {first.header['rows']:,} rows"
    measure.report("  each start", read)
    if not measure.is_trial(rows):
        seconds, exact = _first_frame(whole)
        kind = "exact" if exact.header["exact"] else "an estimate"
        measure.report("The same request with cuboids", f"{measure.duration(seconds)}, {kind}")
        seen, total = (int(frame.counts(0).sum()) for frame in (first, exact))
        shares = seen / first.header["rows"], total / exact.header["rows"]
        measure.agree(abs(shares[0] - shares[1]) < 0.02, f"the estimate selects {shares}")


if __name__ == "__main__":
    measure.main(run, 1_000_000_000)
