import copy
from collections import Counter

import numpy as np
import pytest
import trips as generated
from hypothesis import given
from hypothesis import strategies as st
from tilecube.aggregate import Job, register, run
from tilecube.aggregate.parallel_coordinates import ParallelCoordinates
from tilecube.aggregate.queries import checked_layout
from tilecube.aggregate.scan.rows import RowRange, Rows
from tilecube.aggregate.scan.tile_job import TileJob, TileQuery
from tilecube.precompute import build
from tilecube.specs import InputError
from tilecube.tiles.cube import Cube
from tilecube.tiles.tile import Tile

PLANES = [[], ["sum(fare)"], ["m2(fare)"], ["min(fare)", "max(delay)"]]


def arrays(state):
    return [p for s in state for p in (s.planes.values() if isinstance(s, Tile) else [s])]


def assert_same(state, other):
    for mine, theirs in zip(arrays(state), arrays(other), strict=True):
        np.testing.assert_allclose(mine, theirs, rtol=1e-9, atol=1e-7)


@pytest.mark.parametrize("planes", [*PLANES, None])
@given(cuts=st.lists(st.integers(0, 20_000), min_size=4, max_size=4).map(sorted))
def test_the_laws_of_the_built_in_jobs(trips_cube, planes, cuts):
    cube = Cube.open(trips_cube)
    dimensions = cube.manifest.dimensions
    if planes is None:
        job = ParallelCoordinates(dimensions, ["km", "line", "hour"])
    else:
        layouts = [checked_layout(cube, by, planes) for by in ([], ["line", "hour"])]
        job = TileJob([TileQuery(layout, {"km": ((10, 270),)}) for layout in layouts])

    def fold(state, first, last):
        return job.fold(
            state, Rows([RowRange(cube.tablet(0), cuts[first], cuts[last])], dimensions)
        )

    def merge(state, other):
        untouched = copy.deepcopy(other)
        merged = job.merge(copy.deepcopy(state), other)
        assert_same(other, untouched)
        return merged

    a, b, c = (fold(job.empty(), index, index + 1) for index in range(3))
    whole = fold(job.empty(), 0, 3)
    assert_same(merge(a, job.empty()), a)
    assert_same(merge(a, b), merge(b, a))
    assert_same(merge(merge(a, b), c), whole)
    assert_same(merge(a, merge(b, c)), whole)
    assert_same(fold(copy.deepcopy(a), 1, 3), whole)
    rest = job.invert(whole, c)
    if planes == PLANES[-1]:
        assert rest is None
    elif rest is not None or not planes:
        assert_same(rest, merge(a, b))
    if planes is not None:
        assert_same([whole[1].roll_up([])], whole[:1])


def test_counts_widen_before_they_overflow():
    half = Tile(("a",), {"count": np.array([2**31 + 1], np.uint32)}, 2**31 + 1)
    assert copy.deepcopy(half).add(half).planes["count"].tolist() == [2**32 + 2]


@register("test_lines")
class Lines(Job):
    def __init__(self, dimensions, column):
        self.column = column

    def empty(self):
        return Counter()

    def fold(self, state, rows):
        return state + Counter(rows.column(self.column).to_pylist())

    def merge(self, state, other):
        return state + other


def test_a_user_s_job_reads_extra_columns_under_filters(trips, tmp_path):
    build(generated.SPEC | {"extra_columns": ["line"]}, tmp_path, trips)
    *early, last = run(tmp_path, "test_lines", "km=0..50", column="line")
    assert [snapshot.exact for snapshot in (early[0], last)] == [False, True]
    expected = generated.oracle(trips, ["line"], ["count"], "km < 50")
    assert last.result == {line: count for (line,), (count,) in expected.items()}
    with pytest.raises(InputError, match='no extra column "fare"'):
        list(run(tmp_path, "test_lines", column="fare"))
    with pytest.raises(InputError, match="missing a required argument: 'column'"):
        run(tmp_path, "test_lines")


def test_parallel_coordinates_are_densest_where_the_rows_are(trips_cube):
    def ink(where):
        *_, last = run(trips_cube, "parallel_coordinates", where, axes=["km", "hour"])
        return np.asarray(last.result)[56:-16, 140, 3]

    assert ink("km=0..60")[:300].max() == 0 < ink("km=0..60")[-60:-20].min()
    assert ink("km=240..300")[180:].max() == 0 < ink("km=240..300")[20:60].min()
