"""`std` as a view's value: its parts merge by more than adding, wherever cells are combined."""

import duckdb
import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from tilecube.aggregate import query
from tilecube.precompute import build
from tilecube.specs.aggregates.kinds import Aggregate
from tilecube.tiles.cube import Cube

SPEC = {
    "dimensions": {
        "x": {"type": "number", "domain": [0, 4], "bins": 4, "zoom": 2},
        "kind": {"type": "category"},
    },
    "measures": {"v": {}},
    "views": [{"x": "x", "value": "std(v)"}, {"id": "kinds", "x": "kind", "value": "std(v)"}],
}


def night(seed):
    """Far from zero, with a mean for each night and bin, and one kind that has a single row."""
    random = np.random.default_rng(seed)
    x = random.uniform(0, 4, 500)
    v = 1e7 + seed + 3 * np.floor(2 * x) + random.normal(size=500)
    kinds = [f"lone{seed}", *random.choice(["a", "b"], 499)]
    return pa.table({"x": x, "kind": kinds, "v": pa.array(v, mask=random.random(500) < 0.1)})


def test_tiles_and_pyramids_follow_added_and_removed_files(tmp_path):
    (data := tmp_path / "data").mkdir()
    for change in (0, 1, 2, 3, -1):
        if change < 0:
            (data / f"{-change}.parquet").unlink()
        else:
            pq.write_table(night(change), data / f"{change}.parquet")
        assert build(SPEC, tmp_path / "cube", data).files_read == (change >= 0)

        def sql(key):
            text = f"SELECT {key}, stddev_samp(v) FROM read_parquet(?) GROUP BY 1 ORDER BY 1"
            found = duckdb.execute(text, [f"{data}/*.parquet"]).fetchall()
            return {key: std and pytest.approx(std, 1e-6) for key, std in found}

        for by, key in (("x", "floor(x)::INT"), ("kind", "kind")):
            found = query(tmp_path / "cube", by, "std(v)", source="tiles").to_pydict()
            assert dict(zip(*found.values(), strict=True)) == sql(key)
        cube, std = Cube.open(tmp_path / "cube"), Aggregate("std", "v")
        [pyramid] = [each for each in cube.manifest.pyramids if each.dimensions == ("x",)]
        for level in (1, 2):
            found = std.estimate(cube.occupied(pyramid, level, std.planes).cells.planes).value
            assert found.tolist() == list(sql(f"floor(x * {2**level})").values())
    assert cube.manifest.views[1]["title"] == "Standard deviation of v by kind"
