"""What it takes to start: the command line, the bundle, and the flights page's first paint."""

import gzip
import os
import statistics
import subprocess
import sys
from functools import partial

from tilecube.precompute import build
from tilecube.precompute.examples import example
from tilecube.viewer.routes import ASSETS

from . import measure
from .browser import chromium, visit
from .workloads import scratch


def run(rows: int) -> None:
    spec, data = example("flights")
    with scratch() as out, chromium() as browser:

        def command(*arguments: object) -> None:
            env = os.environ | {"NUMBA_CACHE_DIR": str(out / "kernels")}
            line = [sys.executable, "-m", "tilecube.cli", *map(str, arguments)]
            subprocess.run(line, env=env, check=True, capture_output=True)

        rebuild = partial(command, "build", spec, "--data", data, "-o", out / "cube", "--full")
        if rows >= 336_776:
            cold = measure.timed(rebuild).seconds
            measure.report("build, cold: its kernels are compiled", measure.duration(cold))
            commands = {
                "build, warm": rebuild,
                "query, from tiles": partial(command, "query", out / "cube", "--by", "carrier"),
                "--help": partial(command, "--help"),
            }
            for name, (seconds, _) in measure.race(commands).items():
                measure.report(name, measure.duration(seconds))
        else:
            build(spec, out / "cube", data)

        paints, sent = [], []
        for _ in range(5 if rows >= 336_776 else 1):
            with visit(browser, out / "cube", (1440, 900)) as seen:
                paints.append(seen.page.evaluate("performance.now() / 1000"))
                sent = list(seen.received.values())
        figure = measure.duration(statistics.median(paints))
        figure += f", {sum(sent) / 1e3:.0f} kB in {len(sent)} requests"
        measure.report("First paint, with an empty cache", figure)
    code = [path.read_bytes() for path in ASSETS.iterdir() if path.suffix in (".js", ".css")]
    plain, packed = sum(map(len, code)), sum(len(gzip.compress(content)) for content in code)
    measure.report(
        "Scripts and styles", f"{plain / 1e3:.0f} kB, or {packed / 1e3:.0f} kB with gzip"
    )


if __name__ == "__main__":
    measure.main(run, 336_776)
