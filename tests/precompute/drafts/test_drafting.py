import json
import subprocess
import sys
from datetime import datetime, timedelta
from urllib.request import urlopen

import numpy as np
import pyarrow as pa
import pyarrow.csv
import pyarrow.parquet as pq
import pytest
from answers import counts
from click.testing import CliRunner
from tilecube.cli import main
from tilecube.precompute import build
from tilecube.precompute.building import plan
from tilecube.precompute.drafts.drafting import draft
from tilecube.specs import InputError, load_spec

ROWS = 2000


@pytest.fixture
def sales(tmp_path):
    random = np.random.default_rng(0)
    columns = {
        "order_id": random.permutation(ROWS) + 5000,
        "row": range(ROWS),
        "receipt": [f"R-{index:x}" for index in range(ROWS)],
        "comment": [f"the parcel came on day {index % 900} at last" for index in range(ROWS)],
        "region": random.choice(["north", "south", "NA"], ROWS),
        "rating": random.integers(1, 6, ROWS),
        "gift": random.random(ROWS) < 0.3,
        "branch": [f"{index % 40:03}" for index in range(ROWS)],
        "price": random.normal(50, 9, ROWS).round(2),
        "age": random.integers(18, 90, ROWS),
        "sold": [datetime(2024, 1, 1) + timedelta(hours=3 * index) for index in range(ROWS)],
        "shopLat": random.uniform(40, 50, ROWS),
        "shopLng": random.uniform(-5, 5, ROWS),
        "home_lat": random.uniform(40, 50, ROWS),
    }
    pyarrow.csv.write_csv(pa.table(columns), tmp_path / "sales.csv")
    return tmp_path / "sales.csv"


def test_columns_get_their_roles_and_the_rest_a_reason(sales):
    found = draft(str(sales))
    kinds = {name: about["type"] for name, about in found.spec["dimensions"].items()}
    assert kinds == {
        **dict.fromkeys(["region", "rating", "gift", "branch"], "category"),
        **dict.fromkeys(["price", "age", "home_lat"], "number"),
        **dict.fromkeys(["sold", "month", "weekday", "hour"], "time"),
        "shopLat": "latitude",
        "shopLng": "longitude",
    }
    reasons = {"order_id": "identifier", "row": "numbers the rows", "receipt": "identifier"}
    assert found.unused.keys() == {*reasons, "comment"}
    assert all(reason in found.unused[name] for name, reason in reasons.items())
    assert found.unused["comment"] == "is free text"
    assert found.spec["views"][0] == {"x": "shopLng", "y": "shopLat"}
    assert found.spec["views"][-1]["type"] == "gplom"
    assert json.loads(found.text()) == found.spec


def test_whole_numbers_that_are_no_amounts_are_not_drafted_as_such():
    random = np.random.default_rng(0)
    columns = {
        "hour": random.integers(5, 24, ROWS),
        "month": random.integers(1, 13, ROWS),
        "Community Area": random.integers(1, 78, ROWS),
        "floor_area": random.integers(30, 107, ROWS),
        "X Coordinate": random.integers(10**6, 2 * 10**6, ROWS),
        "price": random.normal(50, 9, ROWS),
    }
    spec = draft(pa.table(columns)).spec
    numbers = [name for name, about in spec["dimensions"].items() if about["type"] == "number"]
    assert numbers == ["hour", "floor_area", "X Coordinate", "price"]
    assert spec["views"][-1]["shown"] == ["month", "floor_area", "price"]


def test_projected_coordinates_leave_the_matrix_s_first_screen_to_categories():
    random = np.random.default_rng(0)
    columns = {f"{axis} Coordinate": random.integers(10**6, 2 * 10**6, ROWS) for axis in "XY"}
    columns |= {name: random.choice(list("abc"), ROWS) for name in "pqrs"}
    columns["offence"] = random.choice([f"kind {index}" for index in range(31)], ROWS)
    assert draft(pa.table(columns)).spec["views"][-1]["shown"] == [*"pqrs", "offence"]


def test_states_get_a_choropleth_and_a_rare_cost_its_sums():
    random = np.random.default_rng(0)
    columns = {
        "Origin State": random.choice(["Texas", "Ohio", "New York", "Utah", "DC"], ROWS),
        "order_state": random.choice(["new", "paid", "sent", "lost", "OK"], ROWS),
        "cost": random.exponential(900, ROWS) * (random.random(ROWS) < 0.03),
    }
    spec = draft(pa.table(columns)).spec
    drawn = [view for view in spec["views"] if "regions" in view]
    assert drawn == [{"type": "choropleth", "x": "Origin State", "regions": "us-states"}]
    assert "sum(cost)" in [view.get("value") for view in spec["views"]]
    assert load_spec(spec).details == []


def test_init_writes_a_spec_that_builds_from_its_own_folder(sales, tmp_path):
    line = ["init", str(sales), "-o", str(spec := tmp_path / "specs" / "sales.json")]
    result = CliRunner().invoke(main, line)
    assert 'left out: "comment" is free text' in result.stderr
    assert json.loads(spec.read_text())["source"] == {"path": "../sales.csv"}
    assert build(spec, tmp_path / "cube").rows == ROWS
    assert counts(tmp_path / "cube", "branch")["007"] == 50
    assert CliRunner().invoke(main, line).exit_code == 2


def test_an_ambiguous_file_is_settled_by_an_option(tmp_path):
    (path := tmp_path / "t.csv").write_text("day,v\n01/02/2024,1\n03/04/2024,2\n")
    result = CliRunner().invoke(main, ["init", str(path)])
    assert "set source.date_order" in result.stderr
    with pytest.raises(InputError, match="date_order"):
        build(json.loads(result.stdout), tmp_path / "cube")
    result = CliRunner().invoke(main, ["init", str(path), "--source", "date_order=dmy"])
    build(json.loads(result.stdout), tmp_path / "cube")
    assert counts(tmp_path / "cube", "day") == {"2024-02-01": 1, "2024-04-03": 1}


@pytest.mark.parametrize(
    "columns",
    [
        {"id": [1, 2]},
        {"a": [7], "b": ["x"]},
        {"a": pa.nulls(3, pa.float64()), "b": pa.nulls(3), "c": [[1], [], None]},
        {f"c{index}": np.arange(50) * 1.5 for index in range(300)},
    ],
    ids=["identifiers", "one row", "nulls", "wide"],
)
def test_odd_tables_still_get_a_page(tmp_path, columns):
    pq.write_table(table := pa.table(columns), tmp_path / "t.parquet")
    spec = draft(str(tmp_path / "t.parquet")).spec
    assert 1 <= len(spec["views"]) <= 13
    assert build(spec, tmp_path / "cube").rows == len(table)


def test_explore_serves_and_caches_its_cube(sales, tmp_path, monkeypatch):
    monkeypatch.setenv("TILECUBE_CACHE", str(tmp_path / "cache"))
    command = [sys.executable, "-m", "tilecube.cli", "explore", sales, "--port", "0", "--no-open"]
    for expected in ("Built 2,000 rows", "Nothing changed"):
        with subprocess.Popen(
            command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True
        ) as server:
            try:
                assert urlopen(server.stdout.readline().split()[-1] + "healthz").status == 200
            finally:
                server.terminate()
            assert expected in server.stderr.read()


def matrix(**options):
    return {
        "dimensions": {
            "region": {"type": "category"},
            "gift": {"type": "category"},
            "age": {"type": "number"},
        },
        "measures": {"price": {}},
        "views": [{"type": "gplom", "fields": ["price", "region", "gift", "age"], **options}],
    }


def test_a_continuous_field_is_declared_once():
    spec = load_spec(matrix())
    assert {"age", "price"} <= spec.dimensions.keys() & spec.measures.keys()
    with pytest.raises(InputError, match=r'views\[0\].fields\[1\]: .* Did you mean "price"'):
        load_spec(matrix(fields=["age", "prize"]))


def test_the_matrix_s_first_screen_is_always_stored_and_selections_as_the_budget_allows(sales):
    assert plan(matrix(), sales).streamed == []
    tight = plan(matrix() | {"budget": {"total_mb": 0.05}}, sales)
    assert {link.brushed for link in tight.streamed} >= {"matrix/age", "matrix/price"}
    assert any(tile.covers(["gift"], ["sum(price)"]) for tile in tight.tiles)
    assert any(tile.covers(["age", "price"], ["count"]) for tile in tight.tiles)
