"""Box queries equal brute force."""

import numpy as np
import pyarrow as pa
import pytest
from hypothesis import given
from hypothesis import strategies as st
from oddities import Asker, sql
from tilecube.precompute import build
from tilecube.precompute.layers.hilbert import _keys
from tilecube.tiles.cube import Cube

ROWS, SIDE = 12_000, 1024
LAYERS = {
    "dots": {"x": "x", "y": "y"},
    "plates": {"x": "x", "y": "y", "mark": "rectangle", "width": 30, "height": 8},
    "scaled": {
        "x": {"column": "x", "domain": [0, 512], "range": [1024, 0]},
        "y": {"column": "y", "scale": "sqrt", "domain": [0, 1024]},
    },
    "boxes": {"x": "x", "y": "y", "mark": "rectangle", "width": "w", "height": "h"},
    "lines": {"x": "x", "y": "y", "mark": "line", "x2": "x2", "y2": "y2"},
    "bars": {"x": {"column": "at"}, "y": 1000, "mark": "rectangle", "width": 2, "y2": "y"},
    "logs": {"x": {"column": "x", "scale": "log", "domain": [1, 1024]}, "y": "y"},
    "sample": {"x": "x", "y": "y", "limit": 100},
    "density": {"x": "x", "y": "y", "limit": 100, "overflow": "density"},
}


@pytest.fixture(scope="module")
def rows():
    """Whole numbers, so that many objects lie exactly on a box's edge."""
    random = np.random.default_rng(3)

    def sizes():
        return np.where(random.random(ROWS) < 0.01, 3000, 6) * random.random(ROWS) // 2 * 2

    crowded = random.random(ROWS) < 0.8
    x, y = random.integers(0, np.where(crowded, 200, SIDE), (2, ROWS))
    return pa.table(
        {
            "id": np.arange(ROWS),
            "x": pa.array(x, mask=random.random(ROWS) < 0.01),
            "y": np.where(random.random(ROWS) < 0.01, np.nan, y).astype(np.float32),
            "w": sizes(),
            "h": -sizes(),
            "x2": x - sizes(),
            "y2": y + sizes(),
            "at": pa.array(np.arange(ROWS) * 2**15 // (ROWS - 1) * 60, pa.timestamp("s")),
            "kind": random.choice(list("abc"), ROWS),
        }
    )


@pytest.fixture(scope="module")
def cube(rows, tmp_path_factory):
    layers = [{"limit": 50_000, "tooltip": ["id"]} | layer for layer in LAYERS.values()]
    layers[0]["jumps"] = [{"to": "c", "filter": {"kind": "id", "w": "id"}}]
    layers.append({"by": ["kind"], "x": {"column": "kind"}, "y": 5, "size": "mean(w)"})
    spec = {
        "dimensions": {"kind": {"type": "category", "order": "label"}}
        | {"day": {"column": "at", "type": "time", "unit": "day"}},
        "measures": {"w": {}},
        "details": [name for name in rows.column_names if name != "kind"],
        "canvases": {"c": {"width": SIDE, "layers": layers}},
        "views": [{"type": "canvas", "canvas": "c"}],
    }
    out = tmp_path_factory.mktemp("boxes")
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("tilecube.tiles.tablet.ROWS", 1700)
        patch.setattr("tilecube.precompute.layers.segments.SEGMENT_ROWS", 5200)
        report = build(spec, out, rows)
    assert 'have no value in "x" or "y", so they are not drawn' in report.warnings[0]
    return out


@pytest.fixture(scope="module")
def server(cube):
    return Asker(cube)


def ends_of(rows, name):
    x, y, w, h, x2, y2 = (
        rows[n].to_numpy().astype(float) for n in ("x", "y", "w", "h", "x2", "y2")
    )
    at = rows["at"].cast(pa.int64()).to_numpy() * (SIDE / (2**15 * 60))
    u, v = 1024 - 2 * x, 1024 - 32 * np.sqrt(y)
    logs = np.log(np.where(x > 0, x, np.nan)) * (1024 / np.log(1024))
    ends = {
        "plates": (x - 15, y - 4, x + 15, y + 4),
        "scaled": (u, v, u, v),
        "logs": (logs, y, logs, y),
        "boxes": (x - w / 2, y + h / 2, x + w / 2, y - h / 2),
        "lines": (x, y, x2, y2),
        "bars": (at - 1, np.full(ROWS, 1000), at + 1, y),
    }
    return np.array(ends.get(name, (x, y, x, y)))


def brute_force(ends, box):
    xs, ys = np.sort(ends[0::2], 0), np.sort(ends[1::2], 0)
    inside = (xs[0] <= box[2]) & (xs[1] >= box[0]) & (ys[0] <= box[3]) & (ys[1] >= box[1])
    return inside & ~np.isnan(ends).any(0)


def objects(server, name, **request):
    return server.ask("objects", canvas="c", layer=list(LAYERS).index(name), **request)


edges = st.integers(-20, 220) | st.integers(-2000, 3000) | st.floats(0, SIDE)
sides = st.sampled_from([0, 1, 10, 100, 5000])
boxes = st.builds(lambda x, y, w, h: [x, y, x + w, y + h], edges, edges, sides, sides)


@pytest.mark.parametrize("name", list(LAYERS)[:7])
@given(box=boxes, days=st.none() | st.tuples(st.integers(0, 10), st.integers(11, 23)))
def test_a_box_holds_just_the_objects_that_touch_it(server, rows, name, box, days):
    ends, where = ends_of(rows, name), {}
    expected = brute_force(ends, box)
    if days:
        where = {"day": [[days[0] + 2, days[1] + 2]], "kind": [[2, 3], [4, 5]]}
        day = rows["at"].cast(pa.int64()).to_numpy() // 86_400
        expected &= (day >= days[0]) & (day < days[1]) & (rows["kind"].to_numpy() != "b")
    found = objects(server, name, box=box, where=where)
    ids = found["columns"]["id"]
    assert sorted(ids) == np.flatnonzero(expected).tolist()
    assert (found["matched"], found["estimated"]) == (len(ids), False)
    sent = np.frombuffer(found["payload"]).reshape(5, -1)
    np.testing.assert_allclose(sent[:4], ends[:, ids], atol=1e-9)


def test_layers_with_the_same_columns_share_an_index(cube):
    opened = Cube.open(cube)
    keys = dict(zip(LAYERS, opened.manifest.canvases["c"]["layers"], strict=False))
    assert len({keys[name]["index"] for name in ("dots", "plates", "scaled", "density")}) == 1
    assert [len(index.segments) for index in opened.ledger.indexes.values()] == [3] * 4


def test_a_jump_s_filter_matches_columns_and_categories(server, rows):
    found = objects(server, "dots", match={"kind": "b", "w": 4})["columns"]["id"]
    expected = sql(rows, "SELECT id FROM t WHERE kind = 'b' AND w = 4 AND isfinite(x + y)")
    assert sorted(found) == sorted(expected["id"].to_pylist()) != []
    for match in ({"kind": "none"}, {"w": "text"}):
        assert objects(server, "dots", match=match)["matched"] == 0
    assert objects(server, "dots", match={"kind": "b"}, where={"kind": [[2, 3]]})["matched"] == 0
    assert server.post("objects", canvas="c", layer=0, match={"h": 1}).status_code == 400


def test_past_the_limit_there_is_a_counted_sample_or_a_density(server, rows):
    box = [0, 0, 400, 200]
    inside = brute_force(ends_of(rows, "dots"), box)
    sample, density = (objects(server, name, box=box) for name in ("sample", "density"))
    assert sample["matched"] == density["matched"] == inside.sum()
    assert len(set(sample["columns"]["id"])) == 100 and inside[sample["columns"]["id"]].all()
    x, y = ends_of(rows, "dots")[:2, inside]
    counts = np.frombuffer(density["payload"], "<f4").reshape(density["density"])
    quarters = np.histogram2d(y, x, [[0, 100, 200], [0, 100, 200, 300, 400]])[0]
    assert np.array_equal(counts.reshape(2, 40, 4, 40).sum((1, 3)), quarters)


def test_a_crowded_box_is_estimated_but_a_narrow_selection_is_not(cube, rows, monkeypatch):
    monkeypatch.setattr("tilecube.aggregate.details.layers.indexed.PILOT_ROWS", 1000)
    server, everywhere = Asker(cube), brute_force(ends_of(rows, "dots"), [0, 0, SIDE, SIDE])
    crowded = objects(server, "sample")
    assert crowded["estimated"] and crowded["matched"] == pytest.approx(everywhere.sum(), rel=0.02)
    narrow = objects(server, "sample", where={"day": [[2, 3]]})
    first_day = rows["at"].cast(pa.int64()).to_numpy() < 86_400
    assert (narrow["estimated"], narrow["matched"]) == (False, (everywhere & first_day).sum())


def test_an_aggregate_follows_the_selection(server, rows):
    request = {"canvas": "c", "layer": len(LAYERS), "where": {"day": [[2, 5]]}}
    query = """SELECT kind, avg(w) w FROM t WHERE "at" < '1970-01-04' GROUP BY 1 ORDER BY 1"""
    expected = sql(rows, query).to_pydict()
    found = server.ask("objects", **request)["columns"]
    assert found == {"kind": expected["kind"], "mean(w)": pytest.approx(expected["w"])}
    assert server.ask("objects", **request, box=[500, 0, 520, 9])["columns"]["kind"] == ["b"]


def test_longitudes_past_180_are_found_in_the_west(tmp_path):
    lon = np.linspace(0, 360, 2001)[1:-1]
    layers = [{"x": "lon", "y": 0, "tooltip": ["lon"]}, {"by": [], "x": 0, "y": 0, "size": "count"}]
    spec = {
        "dimensions": {"lon": {"type": "number"}},
        "details": ["lon"],
        "canvases": {"c": {"width": 360, "projection": "mercator", "layers": layers}},
        "views": [{"type": "canvas", "canvas": "c"}],
    }
    build(spec, tmp_path, pa.table({"lon": lon}))
    server, x = Asker(tmp_path), np.where(lon > 180, lon - 180, lon + 180)
    for left in np.arange(0.01, 360, 10):
        found = server.ask("objects", canvas="c", layer=0, box=[left, 179, left + 10, 181])
        assert sorted(found["columns"]["lon"]) == lon[(x >= left) & (x <= left + 10)].tolist()
    assert server.ask("objects", canvas="c", layer=1)["columns"] == {"count": [1999]}


def test_the_curve_only_ever_steps_to_a_neighbour():
    x, y = np.mgrid[:64, :64].reshape(2, -1).astype(float)
    for scale in (1, 1024):
        order = np.argsort(_keys(x, y, np.zeros(len(x), np.uint8), np.array([[0.0, scale]] * 2)))
        assert (np.abs(np.diff(x[order])) + np.abs(np.diff(y[order])) == 1).all()
