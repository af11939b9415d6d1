"""A cube stored in format 1 opens whole, and refreshes. Never regenerate the fixture."""

import csv
import io
import os
import shutil
from pathlib import Path

import duckdb
import pytest
from answers import records
from tilecube.aggregate.verify import verify
from tilecube.precompute import build
from tilecube.viewer import create_app


@pytest.fixture
def stored(tmp_path):
    folder = shutil.copytree(Path(__file__).with_name("format-1"), tmp_path / "stored")
    os.utime(folder / "visits.csv", (1_700_000_000,) * 2)  # As when the cube was built.
    return folder


def assert_answers(folder):
    assert verify(folder / "cube").problems == []
    questions = [
        ("kind", "mean(price)", "tiles", "kind, avg(price)"),
        ("month", "max(price)", "tiles", "strftime(\"when\", '%Y-%m-01'), max(price)"),
        ("month@1", "sum(price)", "scan", "strftime(\"when\", '%Y-%m-%d'), sum(price)"),
        ("hour", "count", "scan", 'hour("when"), count(*)'),
    ]
    for by, value, source, select in questions:
        found = {r[by]: r[value] for r in records(folder / "cube", [by], value, source=source)}
        expected = duckdb.execute(f"SELECT {select} FROM '{folder}/*.csv' GROUP BY 1").fetchall()
        assert found == pytest.approx(dict(expected))


def test_it_answers_and_serves_its_rows(stored):
    assert_answers(stored)
    download = create_app(stored / "cube").test_client().get("/api/rows.csv")
    rows = csv.DictReader(io.StringIO(download.data.decode("utf-8-sig")))
    assert sorted(int(row["id"]) for row in rows) == list(range(24))


def test_it_refreshes_without_reading_its_file_again(stored):
    (stored / "more.csv").write_text(
        "id,kind,when,price,lon,lat\n24,oat,2024-06-01T09:00:00,3.5,10,50\n"
    )
    report = build(stored / "spec.json", stored / "cube")
    assert (report.rows, report.files_read, report.files_reused) == (25, 1, 1)
    assert_answers(stored)
