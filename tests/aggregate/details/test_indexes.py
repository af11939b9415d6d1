"""Indexes are refreshed, swept, verified and kept private, on both engines."""

import json

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
import spark
from oddities import Asker
from tilecube.aggregate.verify import verify
from tilecube.precompute import build
from tilecube.precompute.building import plan
from tilecube.specs import InputError
from tilecube.tiles.cube import Cube

OWN = {"source": {"path": "landmarks.csv"}, "x": "east", "y": "north", "text": "{name}"}


def add_night(folder, night):
    random = np.random.default_rng(night)
    x, y = random.uniform(0, 1000, (2, 600))
    table = pa.table(
        {"id": night * 600 + np.arange(600), "x": x, "y": y, "kind": ["ab"[night % 2]] * 600}
    )
    pq.write_table(table, folder / f"nights/{night}.parquet")


def spec_in(folder, *layers, **canvas):
    dots = {"x": "x", "y": "y", "tooltip": ["id"], "limit": 50_000}
    spec = {
        "source": {"path": "nights"},
        "dimensions": {"kind": {"type": "category"}},
        "details": ["id", "x", "y"],
        "canvases": {"c": {"layers": [dots, *layers], **canvas}},
        "views": [{"type": "canvas", "canvas": "c"}],
        "publish": {"keep": 1},
    }
    (folder / "spec.json").write_text(json.dumps(spec))
    return folder / "spec.json"


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "nights").mkdir()
    (tmp_path / "landmarks.csv").write_text("name,east,north,zone\nmill,10,20,1\ntower,700,300,2\n")
    for night in range(2):
        add_night(tmp_path, night)
    return tmp_path


def shown(cube, layer=0, **request):
    return Asker(cube).ask("objects", canvas="c", layer=layer, **request)["columns"]


def written(cube):
    return {path.name: path.stat().st_mtime_ns for path in (cube / "indexes").iterdir()}


def test_a_refresh_sorts_only_the_new_rows(folder):
    cube = folder / "cube"
    build(spec_in(folder, OWN), cube)
    first = written(cube)
    assert len(first) == 4 and not build(spec_in(folder, OWN), cube).changed
    build(spec_in(folder, OWN | {"color": "#f00"}, width=2000), cube)
    assert written(cube) == first
    add_night(folder, 2)
    build(spec_in(folder, OWN), cube)
    assert first.items() < written(cube).items() and len(written(cube)) == 6
    assert sorted(shown(cube)["id"]) == list(range(1800))

    (folder / "nights/0.parquet").unlink()
    build(spec_in(folder), cube)
    assert sorted(shown(cube)["id"]) == list(range(600, 1800))
    assert len(written(cube)) == 4 and not first.keys() & written(cube).keys()
    assert verify(cube).problems == []


def test_small_segments_are_merged_in_time(folder, monkeypatch):
    monkeypatch.setattr("tilecube.precompute.layers.segments.MOST_SMALL", 3)
    counts = []
    for night in range(2, 6):
        add_night(folder, night)
        build(spec_in(folder), folder / "cube")
        [index] = Cube.open(folder / "cube").ledger.indexes.values()
        counts.append(len(index.segments))
    assert counts == [1, 2, 3, 1]
    assert sorted(shown(folder / "cube")["id"]) == list(range(3600))


def test_a_change_to_a_layer_s_own_file_makes_a_build(folder):
    layer = OWN | {"jumps": [{"to": "c", "filter": {"zone": "east"}}]}
    build(spec_in(folder, layer), folder / "cube")
    assert shown(folder / "cube", 1, match={"zone": 2})["name"] == ["tower"]
    (folder / "landmarks.csv").write_text("name,east,north,zone\nbridge,5,5,1\n")
    report = build(spec_in(folder, layer), folder / "cube")
    assert (report.changed, report.rows_read) == (True, 0)
    assert shown(folder / "cube", 1) == {"name": ["bridge"], "east": [5]}


def test_sql_places_objects_and_stays_private(folder):
    query = "SELECT kind, rank() OVER (ORDER BY kind) * 100 AS spot FROM source GROUP BY kind"
    layer = {"source": {"sql": query}, "x": "spot", "y": 0, "tooltip": ["kind"]}
    build(spec_in(folder, OWN, layer), cube := folder / "cube")
    assert shown(cube, 2, box=[150, 0, 250, 0]) == {"kind": ["b"]}
    server = Asker(cube)
    manifest = server.client.get(f"/{server.build}").text
    assert [
        word for word in ("landmarks", "SELECT", "nights", "indexes/") if word in manifest
    ] == []
    assert {server.client.get(f"/indexes/{name}").status_code for name in written(cube)} == {404}


def test_shapes_come_from_a_file_without_its_other_properties(folder):
    ring = [[0, 0], [1, 0], [1, 1], [0, 0]]
    geometry = {"type": "Polygon", "coordinates": [ring]}
    features = [{"properties": {"code": k, "owner": "private"}, "geometry": geometry} for k in "ab"]
    (folder / "zones.json").write_text(
        json.dumps({"type": "FeatureCollection", "features": features})
    )
    layer = {"mark": "shape", "regions": "zones.json", "by": ["kind"], "color": "count"}
    build(spec_in(folder, layer, projection="mercator"), cube := folder / "cube")
    path = Cube.open(cube).manifest.canvases["c"]["layers"][1]["regions"]
    served = Asker(cube).client.get(f"/{path}")
    assert [feature["id"] for feature in served.json["features"]] == ["a", "b"]
    assert "private" not in served.text
    assert shown(cube, 1) == {"kind": ["a", "b"], "count": [600, 600]}


def test_a_lost_index_is_reported_and_made_again(folder):
    build(spec_in(folder), cube := folder / "cube")
    (cube / "indexes" / min(written(cube))).unlink()
    assert "is missing" in verify(cube).problems[0]
    assert build(spec_in(folder), cube).rows_read == 0
    assert verify(cube).problems == []


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"x": "eest"}, r'layers\[1\]\.x: no column "eest" in .*Did you mean "east"'),
        ({"source": {"path": "gone.csv"}}, r"layers\[1\]\.source"),
        ({"jumps": [{"to": "c", "filter": {"zoo": "east"}}]}, r"jumps\[0\]\.filter\.zoo: no layer"),
    ],
)
def test_a_layer_s_own_source_is_checked_by_plan(folder, change, message):
    with pytest.raises(InputError, match=message):
        plan(spec_in(folder, OWN | change))


def test_text_cannot_place_an_object(folder):
    with pytest.raises(InputError, match=r'layers\[1\]\.y: column "name" holds string'):
        build(spec_in(folder, OWN | {"y": "name"}), folder / "cube")


def test_spark_writes_the_same_indexes_and_pages(folder):
    engine, spec = spark.cluster(), spec_in(folder, OWN)
    build(spec, folder / "local")
    build(spec, folder / "spark", engine=engine)
    assert written(folder / "spark").keys() == written(folder / "local").keys()
    assert verify(folder / "spark").problems == []
    page = Asker(folder / "spark", engine="spark").ask("rows", sort="id", descending=True, size=3)
    assert page["columns"]["id"] == [1199, 1198, 1197]
