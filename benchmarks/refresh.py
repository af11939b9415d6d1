"""Add one file to a hundred, against building all of them afresh."""

import itertools
import os
import shutil
from pathlib import Path
from typing import Any

import numpy as np
from tilecube.precompute import build
from tilecube.tiles.cube import Cube

from .measure import agree, duration, main, race, report, report_within
from .workloads import scratch, splom_files, splom_spec, without_cuboids

ROUNDS = 3


def _compare(spec: dict[str, Any], files: Path, limit: float | None) -> None:
    with scratch() as folder:
        # Links keep each file's size and time, by which a build knows it.
        earlier = shutil.copytree(files, folder / "earlier", copy_function=os.link)
        max(earlier.iterdir()).unlink()
        build(spec, folder / "yesterday", earlier)
        race_refresh("1 file added to 100", spec, files, folder, limit)


def race_refresh(
    what: str, spec: dict[str, Any], files: Path, folder: Path, limit: float | None
) -> None:
    """The folder holds the cube `yesterday`, which lacks one of the files."""
    copies = [
        shutil.copytree(folder / "yesterday", folder / f"refreshed-{n}", copy_function=os.link)
        for n in range(ROUNDS)
    ]
    waiting, numbers = iter(copies), itertools.count()
    times = race(
        {
            "full": lambda: build(spec, folder / f"full-{next(numbers)}", files),
            "refresh": lambda: build(spec, next(waiting), files),
            "nothing": lambda: build(spec, copies[0], files),
        },
        ROUNDS,
    )
    agree(times["refresh"].answer.files_read == 1, "the refresh read more than the new file")
    agree(not times["nothing"].answer.changed, "a build with nothing new published")
    refreshed, full = Cube.open(copies[-1]), Cube.open(folder / "full-0")
    for ours, theirs in zip(refreshed.manifest.tiles, full.manifest.tiles, strict=True):
        counts = refreshed.load(ours, ()).planes["count"], full.load(theirs, ()).planes["count"]
        agree(np.array_equal(*counts), f"the tile over {', '.join(ours.dimensions)}")
    seconds = {name: each.seconds for name, each in times.items()}
    report_within(f"{what}, against a full build", seconds["refresh"], seconds["full"], limit)
    report("Nothing changed", duration(seconds["nothing"]))


def run(rows: int) -> None:
    files = splom_files(rows, 101)
    print("  With compound_mb 0:")
    _compare(without_cuboids(splom_spec()), files, 0.1)
    print("  With the default:")
    _compare(splom_spec(), files, None)


if __name__ == "__main__":
    main(run, 50_000_000)
