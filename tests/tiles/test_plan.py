from itertools import combinations

import pytest
from hypothesis import given
from hypothesis import strategies as st
from tilecube.specs import InputError
from tilecube.specs.spec import Budget
from tilecube.specs.views.base import Chart
from tilecube.tiles.plan import plan_tiles


def chart(*names, brush=True, planes=("count",)):
    return Chart("-".join(names), names, planes, brush)


def test_a_2d_view_with_three_histograms_needs_four_cubes():
    sizes = {"x": 259, "y": 259, "month": 13, "day": 32, "hour": 25}
    plan = plan_tiles([chart("x", "y"), *map(chart, ["month", "day", "hour"])], sizes, Budget())
    assert [len(tile.dimensions) for tile in plan.tiles] == [3, 3, 3, 3]
    assert not plan.streamed


def test_a_scatterplot_matrix_needs_ten_cubes():
    charts = [*map(chart, "abcde"), *(chart(*p, brush=False) for p in combinations("abcde", 2))]
    plan = plan_tiles(charts, dict.fromkeys("abcde", 53), Budget())
    assert [tile.dimensions for tile in plan.tiles] == list(combinations("abcde", 3))


def test_the_largest_links_are_left_out_first():
    sizes = {"a": 10, "b": 1000, "c": 1000}
    plan = plan_tiles(list(map(chart, sizes)), sizes, Budget(total_mb=1))
    assert {(link.brushed, link.follower) for link in plan.streamed} == {("b", "c"), ("c", "b")}


def test_a_view_past_the_cell_limit_is_refused():
    with pytest.raises(InputError, match='view "a-b" has 25,000,000 cells'):
        plan_tiles([chart("a", "b")], {"a": 5000, "b": 5000}, Budget())


CHARTS = st.builds(
    lambda names, brush, planes: chart(*names, brush=brush, planes=planes),
    st.lists(st.sampled_from("abcdef"), min_size=1, max_size=2, unique=True),
    st.booleans(),
    st.sampled_from([("count",), ("count", "n(m)", "sum(m)"), ("count", "n(k)", "min(k)")]),
)


@given(
    st.lists(CHARTS, min_size=1, max_size=7, unique_by=lambda c: c.id),
    st.lists(st.integers(2, 150), min_size=6, max_size=6),
    st.sampled_from([0, 0.5, 5, 500]),
)
def test_every_link_is_covered_or_reported_within_the_budget(charts, sizes, budget):
    sizes = dict(zip("abcdef", sizes, strict=True))
    plan = plan_tiles(charts, sizes, Budget(total_mb=budget))
    streamed = {(link.brushed, link.follower) for link in plan.streamed}
    for b in charts:
        assert any(tile.covers(b.dimensions, b.planes) for tile in plan.tiles)
        for a in (a for a in charts if a.brush and a is not b):
            covered = any(t.covers(a.dimensions + b.dimensions, b.planes) for t in plan.tiles)
            assert covered != ((a.id, b.id) in streamed)
    assert all(len(tile.dimensions) <= 4 for tile in plan.tiles)
    assert not any(
        a.covers(b.dimensions, b.planes) for a in plan.tiles for b in plan.tiles if a != b
    )
    least = sum(tile.bytes for tile in plan_tiles(charts, sizes, Budget(total_mb=0)).tiles)
    assert sum(tile.bytes for tile in plan.tiles) <= max(budget * 1e6, least)
