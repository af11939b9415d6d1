"""What a row costs to build, in CPU time and in bytes, for sizing a cluster."""

from contextlib import suppress

import numpy as np
import psutil
from tilecube.aggregate.engines.spark.engine import SparkEngine
from tilecube.aggregate.engines.spark.session import open_session
from tilecube.precompute import build
from tilecube.tiles.cube import Cube

from .measure import THREADS, agree, duration, is_trial, main, report
from .workloads import (
    flights_files,
    flights_spec,
    scratch,
    splom_files,
    splom_spec,
    without_cuboids,
)


def cpu_seconds() -> float:
    """What this process and all below it have used, Java and its Python workers included."""
    total, here = 0.0, psutil.Process()
    for process in [here, *here.children(recursive=True)]:
        with suppress(psutil.NoSuchProcess):
            total += sum(process.cpu_times()[:4])
    return total


def run(rows: int) -> None:
    tables = {
        "splom": (without_cuboids(splom_spec()), splom_files(rows)),
        "flights": (without_cuboids(flights_spec()), flights_files(rows)),
    }
    with open_session(f"local[{THREADS}]") as session, scratch() as out:
        spark = SparkEngine(session)
        for name, (spec, files) in tables.items():
            ways = {
                "local engine": (files, "local"),
                "Spark, files": (files, spark),
                "Spark, DataFrame": (session.read.parquet(str(files)), spark),
            }
            counts = []
            for way, (data, engine) in ways.items():
                if not is_trial(rows):
                    build(spec, out / name, data, engine=engine, full=True)  # Warms the workers.
                before = cpu_seconds()
                done = build(spec, out / name, data, engine=engine, full=True)
                cpu = (cpu_seconds() - before) / rows * 1e9
                cost = f"{cpu:,.0f} ns of CPU and {done.bytes / rows:.1f} bytes a row"
                report(f"{name}: {way}", f"{duration(done.seconds)}, {cost}")
                cube = Cube.open(out / name)
                counts.append([cube.load(t, ()).planes["count"] for t in cube.manifest.tiles])
                agree(all(map(np.array_equal, counts[0], counts[-1])), f"{name}, {way}")


if __name__ == "__main__":
    main(run, 20_000_000)
