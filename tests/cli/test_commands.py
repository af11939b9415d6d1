import json
import os
import pty
import subprocess
import sys
from urllib.request import urlopen

import pyarrow.parquet as pq
import pytest
import trips as generated
from click.testing import CliRunner
from tilecube.cli import main

TILECUBE = [sys.executable, "-m", "tilecube.cli"]


def run(line):
    return CliRunner().invoke(main, line, catch_exceptions=False)


@pytest.fixture
def project(trips, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "in").mkdir()
    pq.write_table(trips, "in/trips.parquet")
    spec = generated.SPEC | {"source": {"path": "trips.parquet"}}
    (tmp_path / "in/spec.json").write_text(json.dumps(spec))
    assert "Built 20,000 rows" in run("build in/spec.json -o cube").stdout
    return tmp_path


def test_plan_build_query_and_verify(project, trips):
    assert "km × day" in run("plan in/spec.json").stdout
    report = json.loads(run("build in/spec.json -o cube --full --json").stdout)
    assert (report["rows"], report["files_read"]) == (20_000, 1)
    assert report["dimensions"]["delay"]["missing"] == trips["delay"].null_count
    assert "Nothing changed" in run("build in/spec.json -o cube").stdout
    question = "query cube --by delay,line --value count --value mean(fare) --where hour=6..12"
    found = json.loads(run(f"{question} --json").stdout)
    where = 'hour("left") BETWEEN 6 AND 11'
    generated.assert_matches(found, trips, ["delay", "line"], ["count", "mean(fare)"], where)
    assert run("query cube").stdout.split() == ["count", "20,000"]
    assert run("verify cube").exit_code == 0
    next((project / "cube/tiles").iterdir()).unlink()
    assert run("verify cube").exit_code == 1


def test_plan_says_what_the_budget_leaves_out(project):
    (project / "small.json").write_text(json.dumps(generated.SPEC | {"budget": {"total_mb": 0.2}}))
    streamed = run("plan small.json --data in/trips.parquet").stdout.partition("streamed")[2]
    assert ["km", "day,", "hour-line"] in [line.split()[:3] for line in streamed.splitlines()]


def test_plan_shows_bins_and_tells_zoom_levels_from_streams(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    pq.write_table(generated.table(200), "trips.parquet")
    km = {"type": "number", "domain": [0, 300], "bins": 300, "zoom": 1}
    spec = {
        "source": {"path": "trips.parquet"},
        "dimensions": {"km": km, "line": {"type": "category"}},
        "budget": {"total_mb": 0},
    }
    (tmp_path / "spec.json").write_text(json.dumps(spec))
    said = " ".join(run("plan spec.json").stdout.split())
    assert "km 300 of 1 0 to 300" in said
    assert (said.count("Zoom levels of"), "left out" in said) == (1, False)
    planned = json.loads(run("plan spec.json --json").stdout)
    assert (planned["streamed"], len(planned["in_pyramids"])) == ([], 2)
    assert json.loads(run("build spec.json -o cube --json").stdout)["streamed"] == []


def test_a_percentile_never_looks_exact(trips_cube):
    question = ["query", str(trips_cube), "--value", "median(delay)"]
    table, records = run(question), run([*question, "--json"])
    [[median]] = [record.values() for record in json.loads(records.stdout)]
    low = int(median // 4 * 4)
    assert table.stdout.splitlines()[1].strip() == f"≈{round(median)} ({low} to {low + 4})"
    assert "within a bin, which is 4 wide" in table.stderr
    assert records.stderr == table.stderr


def test_export_says_what_the_site_cannot_do(trips_cube, tmp_path):
    said = run(["export", str(trips_cube), "-o", str(tmp_path / "site")]).stderr
    assert "some combined brushes need --tablets" in said
    assert f"python -m http.server -d {tmp_path / 'site'}" in said


def test_plan_refuses_a_column_of_the_wrong_type(project):
    edit(project / "in/spec.json", '{"type": "category"}', '{"type": "number"}')
    result = run("plan in/spec.json")
    assert (result.exit_code, '"line"' in result.stderr) == (2, True)


def test_a_stream_prints_a_line_for_each_snapshot(project):
    first, *_, last = map(json.loads, run("query cube --by line --stream").stdout.splitlines())
    low, high = first["cells"][0]["interval"]["count"]
    assert (first["exact"], last["exact"], last["progress"]) == (False, True, 1)
    assert low < first["cells"][0]["count"] < high


def edit(path, old, new):
    path.write_text(path.read_text().replace(old, new))


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda spec, data: spec.unlink(), "in/spec.json: cannot read the spec"),
        (lambda spec, data: edit(spec, '"Trips",', '"Trips"'), "in/spec.json: line 1, column 19"),
        (lambda spec, data: data.unlink(), "trips.parquet"),
        (lambda spec, data: data.write_bytes(data.read_bytes()[:9999]), "trips.parquet"),
        (
            lambda spec, data: edit(spec, '"left"', '"leftt"'),
            'dimensions.day.column: no column "leftt"',
        ),
        (lambda spec, data: edit(spec, '"fare": {}', '"fare": {"column": "line"}'), "line"),
    ],
)
def test_bad_input_gets_one_line_and_leaves_the_cube(project, spoil, message):
    pointer = (project / "cube/cube.json").read_bytes()
    spoil(project / "in/spec.json", project / "in/trips.parquet")
    result = run("build in/spec.json -o cube")
    errors = [line for line in result.stderr.splitlines() if line.startswith("error: ")]
    assert (result.exit_code, result.stdout, len(errors)) == (2, "", 1)
    assert message in errors[0]
    assert (project / "cube/cube.json").read_bytes() == pointer
    assert run("verify cube").exit_code == 0


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("query in", "in is not a cube"),
        ("serve nowhere", "nowhere is not a cube"),
        ("serve in/spec.json", "tilecube serve in/spec.json --watch"),
        ("serve cube --host 192.0.2.1", "Give --token"),
        ("serve cube --jobs nothing.py", 'no file "nothing.py"'),
        ("build in/spec.json -o in/spec.json", "cannot write a cube"),
        ("build in/trips.parquet -o cube", "tilecube init in/trips.parquet"),
        ("init in/trips.parquet in/spec.json", "quote the pattern"),
        ("rollback cube", "no earlier build"),
        ("demo flights --rows 5", "Remove --rows"),
    ],
)
def test_a_bad_call_exits_with_2(project, line, message):
    result = run(line)
    assert result.exit_code == 2
    assert message in result.stderr


def test_labels_cannot_drive_the_terminal(project):
    pq.write_table(generated.table(50, lines=["\x1b]0;x\x07[red]"]), "in/trips.parquet")
    run("build in/spec.json -o cube")
    assert r"\x1b]0;x\x07[red]" in run("query cube --by line").stdout


def test_a_terminal_gets_a_progress_bar(project):
    reader, writer = pty.openpty()
    command = [*TILECUBE, "build", "in/spec.json", "-o", "other"]
    subprocess.run(command, stderr=writer, env=os.environ | {"TERM": "xterm"}, check=True)
    assert b"rows/s" in os.read(reader, 2**16)


def test_help_imports_nothing_heavy():
    command = [sys.executable, "-X", "importtime", *TILECUBE[1:], "--help"]
    imported = subprocess.run(command, capture_output=True, text=True, check=True).stderr
    assert "click" in imported
    assert not [name for name in ("numba", "pyspark", "pyarrow", "pydantic") if name in imported]


@pytest.mark.parametrize(("example", "rows"), [("flights", 336_776), ("splom --rows 5000", 5000)])
def test_the_demos_build_serve_and_stop(tmp_path, example, rows):
    command = [*TILECUBE, "demo", *example.split(), "--port", "0", "--no-open"]
    env = os.environ | {"TILECUBE_CACHE": str(tmp_path)}
    with subprocess.Popen(
        command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, env=env, text=True
    ) as server:
        try:
            url = server.stdout.readline().split()[-1]
            manifest = json.load(urlopen(f"{url}cube.json"))["manifest"]
            assert json.load(urlopen(url + manifest))["rows"] == rows
        finally:
            server.terminate()
        assert "warning" not in server.stderr.read()
    assert server.returncode == 0
