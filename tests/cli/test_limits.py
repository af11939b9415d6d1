"""Past a limit comes a refusal, not an attempt: each runs under a cap on memory and CPU time."""

import gzip
import json
import resource
import subprocess
import sys

import pytest

NUMBER = {"type": "number", "domain": [0, 1], "bins": 60_000}
ONE = {"dimensions": {"a": {"type": "category"}}}
CASES = {
    "nested more than": "[" * 3_000_000,
    "at most 200 items": ONE | {"views": [{"x": "a"}] * 100_000},
    "less than or equal to 65000": {"dimensions": {"a": NUMBER | {"bins": 10**12}}},
    "Use fewer levels": {"dimensions": {"a": NUMBER | {"zoom": 20}}},
    "3,600,360,009 cells": {
        "dimensions": {"a": NUMBER, "b": NUMBER},
        "views": [{"x": "a", "y": "b"}],
    },
    "longer unit": {"dimensions": {"t": {"type": "time", "unit": "minute"}}},
    "endless.csv.gz": ONE | {"source": {"path": "endless.csv.gz"}},
}


def capped():
    resource.setrlimit(resource.RLIMIT_DATA, (2**31, 2**31))
    resource.setrlimit(resource.RLIMIT_CPU, (60, 60))


@pytest.mark.parametrize("message", CASES)
def test_a_refusal_names_the_limit(message, tmp_path):
    (tmp_path / "t.csv").write_text("a,b,t\n0.5,0.5,1900-01-01\n0.5,0.5,2900-01-01\n")
    if isinstance(spec := CASES[message], dict):
        spec = json.dumps({"source": {"path": "t.csv"}} | spec)
    (tmp_path / "spec.json").write_text(spec)
    # One line of four gigabytes, as gzip members one after another.
    endless = gzip.compress(b"a\n") + gzip.compress(b"x" * 2**22) * 1024
    (tmp_path / "endless.csv.gz").write_bytes(endless)
    command = [sys.executable, "-m", "tilecube.cli", "build", "spec.json", "-o", "cube"]
    environment = {"TILECUBE_THREADS": "2", "OPENBLAS_NUM_THREADS": "1"}
    done = subprocess.run(
        command, cwd=tmp_path, env=environment, preexec_fn=capped, capture_output=True, text=True
    )
    assert done.returncode == 2, done.stderr
    assert message in done.stderr.splitlines()[-1]
