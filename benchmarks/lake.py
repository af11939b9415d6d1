"""Append 1% to a Delta and an Iceberg table, against building all of each afresh."""

import os
import time
from collections.abc import Callable
from pathlib import Path

import pyarrow as pa
import pyarrow.parquet as pq
from deltalake import DeltaTable, write_deltalake
from deltalake.transaction import AddAction
from pyiceberg.catalog import load_catalog
from tilecube.precompute import build

from .measure import is_trial, main
from .refresh import race_refresh
from .workloads import scratch, splom_files, splom_spec, without_cuboids

Append = Callable[[pa.Table], None]


def delta(folder: Path, files: list[Path]) -> Append:
    """A table with a commit for each file, as if one had come every night."""
    table = DeltaTable.create(folder, pq.read_schema(files[0]))
    for file in files:
        os.link(file, folder / file.name)
        added = AddAction(file.name, file.stat().st_size, {}, time.time_ns() // 10**6, True, "{}")
        table.create_write_transaction([added], "append", table.schema())
        table.update_incremental()
    return lambda rows: write_deltalake(table, rows, mode="append")


def iceberg(folder: Path, files: list[Path]) -> Append:
    """Likewise, and so with a manifest for each file."""
    catalog = load_catalog("benchmark", type="sql", uri=f"sqlite:///{folder}.db")
    catalog.create_namespace("db")
    table = catalog.create_table("db.points", pq.read_schema(files[0]), f"file://{folder}")
    for file in files:
        os.link(file, folder / file.name)
        table.add_files([f"file://{folder / file.name}"], check_duplicate_files=False)
    return table.append


def run(rows: int) -> None:
    commits = 4 if is_trial(rows) else 100
    *files, last = sorted(splom_files(rows + rows // commits, commits + 1).iterdir())
    specs = {"compound_mb 0": without_cuboids(splom_spec()), "the default": splom_spec()}
    for name, create in {"Delta": delta, "Iceberg": iceberg}.items():
        with scratch() as folder:
            append = create(table := folder / "table", files)
            for budget, spec in specs.items():
                build(spec, folder / budget / "yesterday", table)
            append(pq.read_table(last))
            for budget, spec in specs.items():
                print(f"  {name}, with {budget}:")
                race_refresh(f"{1 / commits:.0%} appended", spec, table, folder / budget, 0.1)


if __name__ == "__main__":
    main(run, 100_000_000)
