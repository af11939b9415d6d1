"""Count one 2-D aggregate from Parquet, warm, beside Datashader."""

from concurrent.futures import ThreadPoolExecutor
from itertools import count
from pathlib import Path
from typing import Any

import datashader
import numpy as np
import pyarrow.parquet as pq
from tilecube.precompute import build
from tilecube.tiles.cube import Cube

from . import measure
from .workloads import scratch, splom_files

BINS, DOMAIN = 500, (-30, 50)


def with_datashader(folder: Path) -> Any:
    """A row group at a time on each thread: as Dask would, but without its scheduler's cost."""
    canvas = datashader.Canvas(BINS, BINS, DOMAIN, DOMAIN)

    def counted(path: Path) -> Any:
        batches = pq.ParquetFile(path).iter_batches(2**20, columns=["a", "b"], use_threads=False)
        frames = (batch.to_pandas(split_blocks=True, use_threads=False) for batch in batches)
        return sum(canvas.points(frame, "a", "b").values.T for frame in frames)

    with ThreadPoolExecutor(measure.THREADS) as pool:
        return sum(pool.map(counted, sorted(folder.iterdir())))


def run(rows: int) -> None:
    folder, serial = splom_files(rows), count()
    dimension = {"type": "number", "domain": list(DOMAIN), "bins": BINS}
    spec = {"dimensions": dict.fromkeys("ab", dimension), "views": [{"x": "a", "y": "b"}]}
    with scratch() as out:

        def ours() -> Any:
            build(spec | {"tablets": False}, cube := out / str(next(serial)), folder)
            tile = Cube.open(cube).tile(["a", "b"])
            return tile and tile.planes["count"][2:-1, 2:-1]

        rivals = {"ours": ours, "datashader": lambda: with_datashader(folder)}
        measure.race(rivals, 1)
        mine, theirs = measure.race(rivals, 5).values()
    measure.agree(np.array_equal(mine.answer, theirs.answer), "the counts")
    measure.report_faster(
        "A 500 × 500 count, written and read back", mine.seconds, theirs.seconds, 1
    )


if __name__ == "__main__":
    measure.main(run, 50_000_000)
