"""Each benchmark runs at a tiny size, and its rivals agree. Nothing here asserts a time."""

import runpy
import subprocess
import sys
from pathlib import Path

import pytest
from browser import find_chromium

ROOT = Path(__file__).parents[2]
NAMES = runpy.run_path(ROOT / "benchmarks/__main__.py")["NAMES"]


def test_make_bench_runs_every_benchmark():
    runnable = [
        path.stem for path in ROOT.glob("benchmarks/*.py") if "main(run, " in path.read_text()
    ]
    assert sorted(runnable) == sorted(NAMES)


@pytest.mark.parametrize("name", NAMES)
def test_it_runs(name, tmp_path, monkeypatch):
    monkeypatch.setenv("TILECUBE_CACHE", str(tmp_path))
    monkeypatch.setenv("TILECUBE_CHROMIUM", find_chromium() or "")
    command = [sys.executable, "-m", f"benchmarks.{name}", "--rows", "20000"]
    done = subprocess.run(command, cwd=ROOT, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert len(done.stdout.splitlines()) >= 2
