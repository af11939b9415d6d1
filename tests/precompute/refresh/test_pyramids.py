import json
from collections import Counter

import duckdb
import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from answers import counts, records
from hypothesis import given
from hypothesis import strategies as st
from tilecube.aggregate.verify import verify
from tilecube.precompute import build
from tilecube.precompute.binning import bin_degrees
from tilecube.specs import InputError
from tilecube.tiles.cube import Cube
from tilecube.tiles.dimensions.bins import PlaceDimension
from tilecube.viewer import create_app

PLACE = {"lon": {"type": "longitude"}, "lat": {"type": "latitude"}}
SPEC = {
    "dimensions": PLACE
    | {
        "kind": {"type": "category"},
        "when": {"type": "time", "unit": "month", "zoom": "hour"},
        "size": {"type": "number", "domain": [0, 1], "bins": 10, "zoom": 3},
    },
    "measures": {"size": {}},
    "views": [
        {"x": "lon", "y": "lat"},
        {"x": "kind"},
        {"x": "when", "value": "mean(size)", "brush": False},
        {"x": "size", "value": "max(size)", "brush": False},
    ],
    "budget": {"pyramids_mb": 100},
}
LEVEL_SQL = {
    "lon": lambda z: f"floor((lon + 180) / 360 * {256 << z}) + 2",
    "lat": lambda z: f"floor((ln(tan(pi() / 4 + radians(lat) / 2)) / pi() + 1) * {128 << z}) + 2",
    "size": lambda z: f"floor(size * {10 << z}) + 2",
}


def visits(rows, seed=0, month=0, kinds="abc"):
    random = np.random.default_rng(seed)
    start = (np.datetime64("2024-01") + month).astype("datetime64[s]")
    return pa.table(
        {
            "lon": pa.array(random.normal(-87.6, 0.2, rows), mask=random.random(rows) < 0.02),
            "lat": random.normal(41.8, 0.2, rows),
            "kind": random.choice(list(kinds), rows),
            "when": start + random.integers(40 * 86_400, size=rows),
            "size": random.random(rows),
        }
    )


def assert_pyramids_equal_sql(location, rows):
    cube = Cube.open(location)
    assert verify(location).problems == []
    for stored in cube.manifest.pyramids:
        grid = cube.grid(stored)
        for level in range(1, len(stored.levels) + 1):
            planes = list(stored.levels[0][0].planes)
            found = cube.occupied(stored, level, planes)
            columns, keys = [], []
            slots = np.unravel_index(found.keys, grid.shape(level))
            for name, own, axis, column in zip(
                stored.dimensions, grid.levels(level), grid.axes(level), slots, strict=True
            ):
                if name in LEVEL_SQL:
                    columns.append(f"coalesce({LEVEL_SQL[name](own)}, 0)::BIGINT")
                    keys.append(column.tolist())
                else:
                    pattern = "%Y-%m-%dT%H:00:00" if own == 2 else "%Y-%m-%d"
                    columns.append(
                        name
                        if name == "kind"
                        else f"strftime(date_trunc('{axis.unit}', \"when\"), '{pattern}')"
                    )
                    keys.append(list(map(axis.key, column.tolist())))
            values = ", ".join(
                p.replace("n(", "count(") if "(" in p else "count(*)" for p in planes
            )
            sql = f"SELECT {', '.join(columns)}, {values} FROM t GROUP BY ALL ORDER BY ALL"
            expected = duckdb.connect().from_arrow(rows).query("t", sql).fetchall()
            mine = sorted(
                zip(*keys, *(found.cells.planes[p].tolist() for p in planes), strict=True)
            )
            assert [row[: len(keys)] for row in mine] == [row[: len(keys)] for row in expected]
            np.testing.assert_allclose(
                [r[len(keys) :] for r in mine], [r[len(keys) :] for r in expected], 1e-9
            )


@pytest.fixture(scope="module")
def chicago(tmp_path_factory):
    build(SPEC, out := tmp_path_factory.mktemp("cube"), rows := visits(3000))
    return out, rows


def test_every_level_of_every_pyramid_equals_sql(chicago):
    assert_pyramids_equal_sql(*chicago)
    depths = {p.dimensions: len(p.levels) for p in Cube.open(chicago[0]).manifest.pyramids}
    assert depths["lon", "lat"] >= depths["lon", "lat", "kind"] >= 5
    assert (depths["when",], depths["size", "kind"]) == (2, 3)


def test_patches_lie_in_one_standard_tile_and_only_where_rows_are(chicago):
    cube = Cube.open(chicago[0])
    [pyramid] = [p for p in cube.manifest.pyramids if p.dimensions == ("lon", "lat")]
    placed = [patch for patch in pyramid.levels[7] if patch.start[0]]
    for patch in placed:
        for start, size in zip(patch.start, patch.shape, strict=True):
            assert (start - 2) // 256 == (start + size - 3) // 256
        assert cube.load(patch, ()).planes["count"].any()
    # Chicago is in the tile 8/65/95.
    assert (65, 95) in {((p.start[0] - 2) // 256, 255 - (p.start[1] - 2) // 256) for p in placed}
    assert len(placed) <= 6


def test_deeper_levels_and_windows_are_scanned(chicago):
    cube, rows = chicago
    axis = Cube.open(cube).manifest.axes["lon@14"]
    start = int((180 - 87.6) / 360 * len(axis))
    found = counts(cube, f"lon@14:{start}:{start + 300}", "when=2024-01-05T07:00..2024-01-20")
    sql = f"""SELECT {LEVEL_SQL["lon"](14)} - 2 FROM t
        WHERE "when" >= '2024-01-05 07:00' AND "when" < '2024-01-20'"""
    bins = [bin for (bin,) in duckdb.connect().from_arrow(rows).query("t", sql).fetchall()]
    beyond = lambda b: "below" if b < start else "above" if b >= start + 300 else None  # noqa: E731
    assert found == Counter(b and (beyond(b) or axis.edge(int(b))) for b in bins)
    assert records(cube, where="size=0.0125..0.35")[0]["count"] == sum(
        0.0125 <= s < 0.35 for s in rows["size"].to_pylist()
    )
    with pytest.raises(InputError, match="has zoom levels 0 to 3"):
        counts(cube, "size@4")


@pytest.mark.parametrize("tablets", [True, False])
def test_refreshes_keep_pyramids_right(tmp_path, tablets):
    tables = {}
    nights = [
        {0: visits(200), 1: visits(200, 1, 1), 2: visits(200, 2, 2)},
        {3: visits(90, 3, -3, "zb")},
        {0: None},
    ]
    for changes in nights:
        for name, table in changes.items():
            if table:
                pq.write_table(tables.setdefault(name, table), tmp_path / f"{name}.parquet")
            else:
                (tmp_path / f"{name}.parquet").unlink()
                del tables[name]
        spec = SPEC | {"tablets": tablets, "budget": {"pyramids_mb": 8}}
        report = build(spec, tmp_path / "cube", tmp_path / "*.parquet")
        assert report.files_read == sum(map(bool, changes.values())) or not (
            tablets or 3 in changes
        )
        assert_pyramids_equal_sql(tmp_path / "cube", pa.concat_tables(tables.values()))


def test_poles_the_antimeridian_and_strays_lose_no_rows(tmp_path):
    lon = [-180, 180, 190, 360, 0, 500, None, float("-inf")]
    lat = [90, -90, 85.06, -89.995, 0, 0, 1, float("nan")]
    spec = {"dimensions": PLACE, "views": [{"x": "lon", "y": "lat"}]}
    report = build(spec, tmp_path, pa.table({"lon": lon, "lat": lat}))
    assert counts(tmp_path, "lon") == {
        "below": 1,
        -180: 1,
        -170.15625: 1,
        0: 2,
        178.59375: 1,
        "above": 1,
        None: 1,
    }
    assert list(counts(tmp_path, "lat").values()) == [2, 3, 2, 1]
    assert report.warnings == ['dimension "lon": 2 rows are out of range, so off the map.']
    assert verify(tmp_path).problems == []


def test_swapped_coordinates_get_a_hint_and_strays_stay_out_of_the_first_view(tmp_path):
    spec = {"dimensions": PLACE, "views": [{"x": "lon", "y": "lat"}], "budget": {"pyramids_mb": 0}}
    rows = pa.table({"lon": [*np.linspace(37, 38, 99), 0], "lat": [-122.0] * 100})
    assert "are the two swapped?" in build(spec, tmp_path, rows).warnings[0]
    assert Cube.open(tmp_path).manifest.dimensions["lon"].view == (37, 38)


@given(st.sampled_from(["longitude", "latitude"]), st.integers(1, 2**24 - 1))
def test_a_coordinate_on_an_edge_is_in_the_bin_above_it(kind, index):
    dimension = PlaceDimension(type=kind, title="")
    edge = dimension.at(16).edge(index)
    values = pa.array([np.nextafter(edge, -999), edge])
    assert bin_degrees(values, dimension).tolist() == [index + 1, index + 2]


def square(properties, size=1):
    ring = [[0, 0], [size, 0], [size, size], [0, 0]]
    geometry = {"type": "Polygon", "coordinates": [ring[2:] + ring[1:3]]}
    return {"type": "Feature", "properties": properties, "geometry": geometry}


def choropleth(tmp_path, features, **options):
    (tmp_path / "r.json").write_text(
        json.dumps({"type": "FeatureCollection", "features": features})
    )
    view = {"type": "choropleth", "x": "kind", "regions": str(tmp_path / "r.json"), **options}
    spec = {"dimensions": {"kind": {"type": "category"}}, "views": [view]}
    return build(spec, tmp_path / "cube", visits(50))


def test_the_user_s_shapes_are_joined_and_unmatched_keys_reported(tmp_path):
    report = choropleth(tmp_path, [square({"secret": 1, "code": key}) for key in "abx"])
    assert '1 values name no region: ["c"]' in report.warnings[0]
    [path] = Cube.open(tmp_path / "cube").manifest.shapes
    shapes = create_app(tmp_path / "cube").test_client().get(path)
    assert [feature["id"] for feature in shapes.json["features"]] == ["a", "b", "x"]
    assert "secret" not in shapes.text
    assert str(tmp_path) not in (tmp_path / "cube" / report.build).read_text()


@pytest.mark.parametrize(
    ("features", "options", "message"),
    [
        ([square({"code": "q"})], {}, "names a region"),
        ([square({"code": "a"})], {"key": "cod"}, 'Did you mean "code"'),
        ([square({"code": "a"}, 500_000)], {}, "is projected"),
        (7, {}, "not a GeoJSON"),
    ],
)
def test_shapes_that_cannot_be_joined_say_why(tmp_path, features, options, message):
    with pytest.raises(InputError, match=message):
        choropleth(tmp_path, features, **options)
