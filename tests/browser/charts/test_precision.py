"""Numbers that float32, or even 64 bits of fixed point, would get wrong."""

import duckdb
import numpy as np
import pyarrow as pa
import pytest
from cubes import scaled


@pytest.mark.parametrize("factor", [2**14 + 1, 2**32 + 1])
def test_counts_stay_exact_past_2_to_the_24_and_32(factor, trips, make_cube, open_cube):
    page = open_cube(scaled(make_cube(trips.spec, trips.table), factor))
    assert max(record["count"] for record in page.values("carriers")) > factor * 2**10
    page.brush("delays", {"delay": -5}, {"delay": 30})
    trips.check(page, scale=factor, delays="delay >= -5 AND delay < 35")


def test_tiny_cells_survive_beside_huge_ones(make_cube, open_cube):
    random = np.random.default_rng(3)
    a, b = random.integers(0, 8, (2, 2000))
    noise = random.uniform(0.5, 1.5, 2000) * np.where(b % 2, -1, 1)
    huge = (a < 2) | (a == 7)
    measures = {
        "wide": noise * np.where(huge, 1e12, 1e-7),
        "wider": noise * np.where(huge, 1e200, 1e-200),
        "whole": np.round(noise * np.where(huge, 1e12, 10)),
    }
    table = pa.table({"a": a + 0.5, "b": b + 0.5, **measures})
    values = [f"{kind}({name})" for name in measures for kind in ("sum", "mean")]
    values += ["min(wider)", "max(wider)"]
    number = {"type": "number", "domain": [0, 8], "bins": 8}
    views = [{"id": value, "x": "b", "value": value, "brush": False} for value in values]
    spec = {
        "dimensions": {"a": number, "b": number},
        "measures": {name: {} for name in measures},
        "views": [{"id": "a", "x": "a"}, *views],
    }
    page = open_cube(make_cube(spec, table))

    for first, last in [(2, 6), (0, 3)]:
        page.select({})
        page.brush("a", {"a": first}, {"a": last})
        rows = duckdb.from_arrow(table).filter(f"a BETWEEN {first} AND {last + 1}")
        for value in values:
            expected = dict(rows.aggregate(f"floor(b), {value}").fetchall())
            drawn = {record["b"]: record[value] for record in page.values(value)}
            assert drawn == pytest.approx(expected, rel=1e-6, abs=0), value
    assert not page.streams()

    # Far outside float32, bars still point the right way.
    for value in ["sum(wider)", "mean(wider)", "mean(wide)"]:
        up, down = (page.painted(page.box(value, b=b), "--accent").any(axis=1) for b in (2, 3))
        assert min(up.sum(), down.sum()) > 10
        assert np.flatnonzero(up).max() <= np.flatnonzero(down).min() + 1
