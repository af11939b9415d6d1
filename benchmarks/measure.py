"""Time rivals in one run, and print their ratios."""

import argparse
import os
import platform
import re
import statistics
import subprocess
import sys
import time
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any, NamedTuple

import psutil
from tilecube.aggregate.engines.engine import local_engine

THREADS = local_engine().workers


def is_trial(rows: int) -> bool:
    """A run this small only shows that the benchmark works, so it repeats nothing."""
    return rows < 100_000


class Timed(NamedTuple):
    seconds: float
    answer: Any


def timed(work: Callable[[], Any]) -> Timed:
    began = time.perf_counter()
    answer = work()
    return Timed(time.perf_counter() - began, answer)


def race(rivals: Mapping[str, Callable[[], Any]], rounds: int = 3) -> dict[str, Timed]:
    """Each rival's median time. They take turns, so that a noisy spell hits them alike."""
    runs = [{name: timed(work) for name, work in rivals.items()} for _ in range(rounds)]
    return {
        name: Timed(statistics.median(run[name].seconds for run in runs), runs[-1][name].answer)
        for name in rivals
    }


def agree(same: bool, what: str) -> None:
    if not same:
        sys.exit(f"The answers differ: {what}.")


def peak_memory(code: str) -> int:
    """The most bytes that a fresh Python process has resident while it runs the code."""
    return int(in_fresh_process(code)[-1])


def in_fresh_process(code: str) -> list[str]:
    """The words that the code prints, and then its peak memory in bytes."""
    # Linux carries ru_maxrss over from the parent, so ask for this process's own mark there.
    report = (
        "import pathlib, re, resource\n"
        "status = pathlib.Path('/proc/self/status')\n"
        "print(int(re.search(r'VmHWM:\\s*(\\d+)', status.read_text())[1]) * 1024 if status.exists()"
        " else resource.getrusage(resource.RUSAGE_SELF).ru_maxrss)"
    )
    command = [sys.executable, "-c", f"{code}\n{report}"]
    return subprocess.check_output(command, text=True, cwd=Path(__file__).parents[1]).split()


def duration(seconds: float) -> str:
    return f"{seconds:.2f} s" if seconds >= 1 else f"{seconds * 1000:.3g} ms"


def report(what: str, figure: str) -> None:
    print(f"  {what:<66} {figure}", flush=True)


def report_faster(what: str, ours: float, theirs: float, target: float | None = None) -> None:
    """Ours should be at least `target` times faster."""
    verdict = "" if target is None else against(theirs / ours >= target, f"{target:g}×")
    report(
        what, f"{duration(ours)} against {duration(theirs)}: {theirs / ours:.1f}× faster{verdict}"
    )


def report_within(what: str, ours: float, floor: float, limit: float | None = None) -> None:
    """Ours should take at most `limit` times the floor's time."""
    verdict = "" if limit is None else against(ours / floor <= limit, f"at most {limit:g}×")
    report(what, f"{duration(ours)} against {duration(floor)}: {ours / floor:.2f}×{verdict}")


def against(met: bool, target: str) -> str:
    return f" (target {target}, {'met' if met else 'MISSED'})"


def hardware() -> str:
    about = Path("/proc/cpuinfo")
    model = re.search(r"model name\s*: (.*)", about.read_text()) if about.exists() else None
    memory = psutil.virtual_memory().total / 2**30
    return (
        f"{model[1] if model else platform.machine()}, {os.cpu_count()} cores, {THREADS} threads, "
        f"{memory:.0f} GiB, {platform.system()}, Python {platform.python_version()}"
    )


def main(run: Callable[[int], None], rows: int) -> None:
    """Run a benchmark module at its full size, or at that of --rows."""
    title = sys.modules[run.__module__].__doc__ or ""
    parser = argparse.ArgumentParser(description=title)
    parser.add_argument("--rows", type=int, default=rows)
    rows = parser.parse_args().rows
    print(f"{title.splitlines()[0]} {rows:,} rows. {hardware()}", flush=True)
    run(rows)
