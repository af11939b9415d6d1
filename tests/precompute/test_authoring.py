"""What a build makes of a spec's finer points, and what it tells the author."""

import pyarrow as pa
from tilecube.precompute import build
from tilecube.tiles.cube import Cube

FRUIT = pa.table({"kind": ["Apple", "Apple", "Banana", "Cherry"], "price": [1.0, 2.0, 3.0, 4.0]})


def test_ranked_reaches_the_manifest(tmp_path):
    views = [{"x": "kind", "ranked": True}, {"x": "kind"}]
    build({"dimensions": {"kind": {"type": "category"}}, "views": views}, tmp_path, FRUIT)
    assert [view["ranked"] for view in Cube.open(tmp_path).manifest.views] == [True, False]
