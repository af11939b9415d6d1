"""A container with a read-only install, no home, and Numba told to do without AVX."""

import json
import os
import shutil
import subprocess
import sys
import urllib.request
from pathlib import Path

ROOT = Path(__file__).parents[1]
FOLDERS = ["cli", "viewer", "precompute", "aggregate", "tiles", "specs"]
# So many rows pass the filter that they would be packed, by an instruction of AVX-512.
PROGRAM = """
import json
from tilecube import aggregate, cli, precompute

category = {"type": "category"}
precompute.build({"dimensions": {"one": category, "two": category}}, "cube", "a.csv")
found = aggregate.query("cube", "two", where={"one": ["a"]}, source="scan")
print(json.dumps([cli.__file__, found["count"].to_pylist()]), flush=True)
cli.main(["explore", "a.csv", "--port", "0", "--no-open"])
"""


def test_it_builds_scans_and_explores(tmp_path):
    # Modes do not stop root, so each place for a cache is taken by a file.
    for name in FOLDERS:
        ignored = shutil.ignore_patterns("__pycache__", "assets")
        copy = shutil.copytree(ROOT / name, tmp_path / "site/tilecube" / name, ignore=ignored)
        for package in list(copy.rglob("__init__.py")):
            package.with_name("__pycache__").touch()
    (tmp_path / "site/tilecube/__init__.py").touch()
    (tmp_path / "home").touch()
    (tmp_path / "tmp").mkdir()
    rows = (f"{'ab'[n % 2]},{'xyz'[n % 3]},p\n" for n in range(3000))
    (tmp_path / "a.csv").write_text("one,two,three\n" + "".join(rows))
    env = {"HOME": tmp_path / "home", "TMPDIR": tmp_path / "tmp", "PYTHONPATH": tmp_path / "site"}
    env |= {"PATH": os.environ["PATH"], "NUMBA_ENABLE_AVX": "0"}
    options = {"env": env, "cwd": tmp_path, "text": True, "stdout": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-c", PROGRAM], **options) as server:
        try:
            installed, counts = json.loads(server.stdout.readline())
            assert Path(installed).is_relative_to(tmp_path) and counts == [500] * 3
            url = next(line for line in server.stdout if line.startswith("Serving ")).split()[1]
            with urllib.request.urlopen(f"{url}cube.json", timeout=60) as answer:
                assert json.load(answer)["manifest"]
        finally:
            server.terminate()
    assert not list((tmp_path / "tmp").glob("tilecube-*"))
