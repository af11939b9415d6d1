"""Each benchmark runs at a tiny size, and its rivals agree. Nothing here asserts a time."""

import re
import runpy
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import nullcontext
from importlib import import_module
from pathlib import Path

import pytest
from browser import find_chromium
from spark import cluster

ROOT = Path(__file__).parents[2]
NAMES = runpy.run_path(ROOT / "benchmarks/__main__.py")["NAMES"]
ON_SPARK = [name for name in NAMES if name.startswith("spark")]
ROWS = 20_000


def test_make_bench_runs_every_benchmark():
    folder = ROOT / "benchmarks"
    runnable = [
        ".".join(path.relative_to(folder).with_suffix("").parts)
        for path in [*folder.glob("*.py"), *folder.glob("*/*.py")]
        if "main(run, " in path.read_text()
    ]
    assert sorted(runnable) == sorted(NAMES)


@pytest.fixture(scope="module")
def cache(tmp_path_factory):
    return tmp_path_factory.mktemp("benchmarks")


@pytest.fixture
def trial(cache, monkeypatch, capfd):
    """Runs a benchmark in this process, where the kernels are loaded already."""
    monkeypatch.syspath_prepend(ROOT)
    monkeypatch.chdir(ROOT)
    monkeypatch.setenv("TILECUBE_CHROMIUM", find_chromium() or "")
    monkeypatch.setattr("benchmarks.workloads.CACHE", cache)

    def run(name):
        # Playwright allows one instance in a thread, and the browser tests may have this one's.
        with ThreadPoolExecutor(1) as thread:
            thread.submit(import_module(f"benchmarks.{name}").run, ROWS).result()
        assert re.search(r"\d (m?s|MB)\b", capfd.readouterr().out)

    return run


@pytest.mark.parametrize("name", [name for name in NAMES if name not in ON_SPARK])
def test_it_runs(name, trial):
    trial(name)


@pytest.mark.parametrize("name", ON_SPARK)
def test_it_runs_on_spark(name, trial, monkeypatch):
    session = nullcontext(cluster().session)
    monkeypatch.setattr(f"benchmarks.{name}.open_session", lambda *_: session)
    trial(name)


def test_the_command_runs_what_it_is_asked_for_and_names_the_hardware(cache, monkeypatch):
    monkeypatch.setenv("TILECUBE_CACHE", str(cache))
    command = [sys.executable, "-m", "benchmarks", "refresh", "--rows", str(ROWS)]
    done = subprocess.run(command, cwd=ROOT, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    heading, *figures = done.stdout.splitlines()
    assert "20,000 rows" in heading and "cores" in heading and figures
