"""Build flights and events from Parquet, against the same builds with compound_mb 0."""

import shutil
from functools import partial
from pathlib import Path
from typing import Any

import pyarrow as pa
from tilecube.precompute import build

from .. import measure
from ..workloads import parquet_files, scratch, without_cuboids
from .tables import EVENTS, FLIGHTS, Generator

_FILE_ROWS = 5_000_000


def _files(table: Generator, rows: int) -> Path:
    files = -(-rows // _FILE_ROWS)

    def make(size: int, index: int) -> pa.Table:
        return pa.Table.from_batches(table.batches(rows * index // files, size, rows))

    return parquet_files(f"compound-{table.name}", rows, files, make)


def _seconds(spec: dict[str, Any], files: Path, out: Path) -> float:
    seconds = build(spec, out / "cube", files).seconds
    shutil.rmtree(out / "cube")
    return seconds


def run(rows: int) -> None:
    for table, limit, rounds in ((FLIGHTS, 1.25, 3), (EVENTS, 2, 1)):
        with scratch() as out:
            both = [partial(_seconds, spec) for spec in (table.spec, without_cuboids(table.spec))]
            if measure.is_trial(rows):
                rounds = 1
            else:
                both[0](_files(table, min(rows, _FILE_ROWS)), out)  # Loads the kernels.
            runs = [[each(_files(table, rows), out) for each in both] for _ in range(rounds)]
        ours, plain = (sorted(side)[rounds // 2] for side in zip(*runs, strict=True))
        measure.report_within(f"Build of {table.name}, against compound_mb 0", ours, plain, limit)


if __name__ == "__main__":
    measure.main(run, 120_000_000)
