"""Pages, points and downloads equal SQL, and give nothing that `details` does not list."""

import csv
import io
import json
from datetime import UTC, datetime

import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from oddities import CONDITION, FORMULAS, HEADER, SPEC, WHERE, Asker, sql
from tilecube.precompute import build
from tilecube.viewer import create_app
from tilecube.viewer.api.json_columns import json_columns

LISTED = ", ".join(f'"{name}"' for name in SPEC["details"])


@pytest.fixture(scope="module")
def server(odd_cube):
    return Asker(odd_cube)


def paged(server, size, **request):
    ids, after = [], None
    while (page := server.ask("rows", size=size, after=after, **request))["last"] is not None:
        assert len(page["columns"]["id"]) == min(size, page["matched"] - len(ids))
        ids, after = ids + [int(text) for text in page["columns"]["id"]], page["last"]
    return ids


@pytest.mark.parametrize("descending", [False, True])
@pytest.mark.parametrize("sort", SPEC["details"])
def test_pages_hold_every_selected_row_once_in_order(server, odd_rows, sort, descending):
    ids = paged(server, 170, where=WHERE, sort=sort, descending=descending)
    key = "nullif(ratio, 'NaN')" if sort == "ratio" else f'"{sort}"'
    order = f"{key} {'DESC' if descending else 'ASC'} NULLS LAST"
    ranks = sql(odd_rows, f"SELECT id, rank() OVER (ORDER BY {order}) r FROM t WHERE {CONDITION}")
    rank = dict(zip(*ranks.to_pydict().values(), strict=True))
    assert sorted(ids) == sorted(rank)
    assert [rank[each] for each in ids] == sorted(rank.values())


@pytest.mark.parametrize("sort", [None, "flag"])
def test_ties_have_one_order_whatever_the_page_size(server, sort):
    assert paged(server, 1000, sort=sort) == paged(server, 333, sort=sort)


def test_values_survive_json(server, odd_rows):
    page = server.ask("rows", where=WHERE, sort="id", size=300)["columns"]
    rows = sql(odd_rows, f"SELECT {LISTED} FROM t WHERE {CONDITION} ORDER BY id LIMIT 300")
    expected = rows.to_pydict()
    assert list(page) == SPEC["details"]
    assert page["id"] == [str(number) for number in expected["id"]]
    assert all(page[name] == expected[name] for name in (HEADER, "x", "y", "flag"))
    assert set(page["ratio"]) == {0.1, -2.5, 1e20, "NaN", "Infinity", "-Infinity", None}
    assert [text and datetime.fromisoformat(text) for text in page["at"]] == expected["at"]
    assert page["day"] == [day and day.isoformat() for day in expected["day"]]


def test_times_keep_their_zones_and_nanoseconds():
    noon = datetime(2024, 1, 1, 12, tzinfo=UTC)
    zones = {zone: pa.array([noon], pa.timestamp("us", zone)) for zone in ("UTC", "Asia/Kolkata")}
    columns = json_columns(pa.table(zones | {"fine": pa.array([10], pa.timestamp("ns"))}))
    assert [column["values"] for column in columns] == [
        ["2024-01-01T12:00:00Z"],
        ["2024-01-01T17:30:00+05:30"],
        ["1970-01-01T00:00:00.00000001"],
    ]


def download(server, kind, where=WHERE):
    return server.client.get(f"/api/rows.{kind}", query_string={"where": json.dumps(where)})


def test_parquet_equals_sql(server, odd_rows, monkeypatch):
    monkeypatch.setattr("tilecube.aggregate.details.downloads._GROUP_BYTES", 1)
    with download(server, "parquet") as response:
        pieces = list(response.iter_encoded())
    assert len(pieces) > 5
    found = pq.read_table(io.BytesIO(b"".join(pieces)))
    assert found.schema == odd_rows.select(SPEC["details"]).schema
    expected = sql(odd_rows, f"SELECT {LISTED} FROM t WHERE {CONDITION} ORDER BY id")
    assert repr(found.sort_by("id").to_pylist()) == repr(expected.to_pylist())


def test_csv_equals_sql_and_holds_no_formula(server, odd_rows):
    with download(server, "csv") as response:
        header, *rows = csv.reader(io.StringIO(response.text, newline=""))
    assert header == [f"'{name}" if name == HEADER else name for name in SPEC["details"]]
    expected = sql(odd_rows, f'SELECT id, "{HEADER}", x FROM t WHERE {CONDITION} ORDER BY id')
    assert sorted((int(row[0]), row[1], float(row[2])) for row in rows) == [
        (number, f"'{text}" if text in FORMULAS else text or "", x)
        for number, text, x in zip(*expected.to_pydict().values(), strict=True)
    ]
    assert response.headers["Content-Disposition"] == (
        "attachment; filename=\"odd-rows.csv\"; filename*=UTF-8''odd-rows-%C3%B8.csv"
    )


def test_an_empty_selection_downloads_as_an_empty_table(server):
    with download(server, "parquet", {"kind": []}) as response:
        table = pq.read_table(io.BytesIO(response.data))
    assert (len(table), table.column_names) == (0, SPEC["details"])


def test_a_ticket_tells_whether_its_download_runs(odd_cube):
    client = create_app(odd_cube).test_client()

    def running():
        return [client.get(f"/api/downloads/{ticket}").json["running"] for ticket in "ab"]

    with client.get("/api/rows.csv?ticket=a"):
        assert running() == [True, False]
    assert running() == [False, False]


def test_a_download_counts_as_a_running_query(odd_cube):
    server = Asker(odd_cube, max_queries=1)
    with download(server, "csv"):
        assert server.post("rows").status_code == 429
    assert server.ask("rows")["matched"] == 3000


def test_points_are_exact_until_the_limit(server, odd_rows):
    expected = sql(odd_rows, f"SELECT x, y, id::TEXT id FROM t WHERE {CONDITION} AND y IS NOT NULL")
    found = server.ask("points", x="x@2", y="y", where=WHERE, limit=len(expected))
    rows = zip(found["x"], found["y"], found["columns"]["id"], strict=True)
    assert sorted(rows) == sorted(zip(*expected.to_pydict().values(), strict=True))
    over = server.ask("points", x="x", y="y", where=WHERE, limit=len(expected) - 1)
    assert over["over"] and "x" not in over and not over["columns"]


def test_a_position_that_is_not_listed_is_only_its_bin(server, odd_rows):
    found = server.ask("points", x="x", y="hidden", where=WHERE)
    bins = sql(odd_rows, f"SELECT id::TEXT, floor(secret / 10) * 10 + 5 FROM t WHERE {CONDITION}")
    assert (found["precise"], list(found["columns"])) == ([True, False], SPEC["details"])
    assert dict(zip(found["columns"]["id"], found["y"], strict=True)) == dict(
        zip(*bins.to_pydict().values(), strict=True)
    )


@pytest.mark.parametrize(
    ("route", "request_", "reason"),
    [
        ("rows", {"sort": "secret"}, 'it is not in "details"'),
        ("rows", {"size": 1001}, "size"),
        ("rows", {"after": 3000}, "no row has the number"),
        ("rows", {"where": {"nothing": [[0, 1]]}}, "no dimension"),
        ("points", {"x": "x", "y": "kind"}, "not a number"),
        ("points", {"x": "x", "y": "y", "limit": 2001}, "limit"),
        ("objects", {"canvas": "none", "layer": 0}, "no canvas"),
    ],
)
def test_bad_requests_are_refused(server, route, request_, reason):
    response = server.post(route, **request_)
    assert response.status_code == 400 and reason in response.json["error"]


def test_without_details_no_route_gives_rows(odd_rows, tmp_path):
    build(SPEC | {"details": [], "views": []}, tmp_path, odd_rows)
    server = Asker(tmp_path)
    responses = [server.post("rows"), server.post("points", x="x", y="y")]
    for response in [*responses, download(server, "csv"), download(server, "parquet")]:
        assert response.status_code == 400 and "shows no rows" in response.json["error"]
