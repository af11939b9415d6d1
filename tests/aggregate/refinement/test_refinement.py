import io
import itertools
import json

import numpy as np
import pyarrow as pa
import pytest
import trips as generated
from click.testing import CliRunner
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import array_shapes, arrays
from streams import frames, plane
from tilecube.aggregate import refine
from tilecube.aggregate.queries import checked_layout
from tilecube.aggregate.refinement.sampling import Groups
from tilecube.aggregate.refinement.splitting import Sums
from tilecube.aggregate.scan.progressive import Sampler
from tilecube.cli import main
from tilecube.precompute import build
from tilecube.specs import InputError
from tilecube.specs.aggregates.kinds import Aggregate
from tilecube.tiles.cube import Cube
from tilecube.viewer import create_app

LEVELS = np.repeat([0, 9, 4, 6], [10, 15, 20, 15])
EMPTY, RARE = (30, 31), 50


@pytest.fixture(scope="module")
def planted(tmp_path_factory):
    """Three change points, two empty groups and one of three rows, in an order sorted by group."""
    random = np.random.default_rng(0)
    sizes = random.integers(4000, 12_000, 60)
    sizes[[*EMPTY, RARE]] = 0, 0, 3
    x = np.repeat(np.arange(60), sizes)
    rows = pa.table({"x": x, "m": LEVELS[x] + random.normal(0, 5, len(x))})
    dimension = {"type": "number", "domain": [0, 60], "bins": 60}
    spec = {"dimensions": {"x": dimension}, "measures": {"m": {}}, "budget": {"compound_mb": 0}}
    build(
        spec | {"views": [{"x": "x", "value": "mean(m)"}]},
        out := tmp_path_factory.mktemp("c"),
        rows,
    )
    return out, rows.to_pandas().groupby("x").m.mean()


def cuts(step):
    return {segment["from"] for segment in step["segments"]}


@pytest.mark.parametrize("source", ["scan", "tiles"])
def test_planted_change_points_come_first_and_cuts_never_move(planted, source):
    steps = list(refine(planted[0], "x", "mean(m)", source=source, samples=6000))
    assert cuts(steps[3]) == {0, 10, 25, 45}
    assert [len(step["segments"]) for step in steps[:-1]] == list(range(1, 58))
    assert [step["exact"] for step in steps] == [False] * 57 + [True]
    for earlier, later in itertools.pairwise(steps):
        assert cuts(earlier) < cuts(later)
        assert [s["to"] for s in later["segments"]] == [*sorted(cuts(later))[1:], 60]
    found = {s["from"]: s["value"] for s in steps[-1]["segments"] if s["value"] is not None}
    assert found == pytest.approx(planted[1].to_dict())
    assert steps[-1]["empty"] == list(EMPTY)


def test_each_group_gives_the_same_number_of_samples(planted):
    cube, mean = Cube.open(planted[0]), Aggregate("mean", "m")
    layout = checked_layout(cube, ["x"], ["count", "n(m)", "sum(m)", "min(m)"])
    groups = Groups(cube, layout, mean, {}, True, Sampler(cube, {}, None, None, 0), 0)
    for step in (1, 2):
        groups.draw(5800)
        drawn = groups._moments[2:-1, 0]
        assert set(np.delete(drawn, [*EMPTY, RARE])) == {100 * step}
    assert np.flatnonzero(groups.estimates().unsure).tolist() == [RARE]


def test_the_reported_bound_holds_and_shrinks(planted):
    for seed in range(10):
        steps = refine(planted[0], "x", "mean(m)", source="scan", samples=3000, seed=seed)
        first, *_, fifth = itertools.islice(steps, 5)
        assert RARE in first["unsure"]
        assert first["bound"] > fifth["bound"] > 0
        for segment in fifth["segments"][:2]:
            true = planted[1].loc[segment["from"] : segment["to"] - 1].mean()
            assert abs(segment["value"] - true) < fifth["bound"]


def test_a_time_budget_also_ends_exact(planted):
    *_, last = refine(planted[0], "x", "mean(m)", source="scan", seconds=0.002, steps=6)
    assert (last["step"], last["exact"], last["segments"][0]["value"]) == (
        6,
        True,
        pytest.approx(planted[1][0]),
    )


def squared_error(values, blocks):
    parts = [values[x0:x1, y0:y1] for x0, x1, y0, y1 in blocks]
    return sum(np.nansum((p - np.nanmean(p)) ** 2) for p in parts if not np.isnan(p).all())


def every_split(blocks):
    for index, (x0, x1, y0, y1) in enumerate(blocks):
        for x, y in itertools.product(range(x0, x1), range(y0, y1)):
            parts = [(*a, *b) for a in ((x0, x), (x, x1)) for b in ((y0, y), (y, y1))]
            yield blocks[:index] + blocks[index + 1 :] + parts


@given(
    arrays(
        float,
        array_shapes(min_dims=2, max_dims=2, max_side=5),
        elements=st.floats(-9, 9) | st.just(np.nan),
        fill=st.nothing(),
    )
)
def test_with_exact_means_each_split_is_the_brute_force_best(values):
    sums, blocks = Sums(values + 1e6), [(0, len(values), 0, values.shape[1])]
    while split := sums.best_split(np.array(blocks)):
        least = min(squared_error(values, option) for option in every_split(blocks))
        blocks[split[0] : split[0] + 1] = split[1]
        assert squared_error(values, blocks) == pytest.approx(least, abs=1e-6)
    assert (~np.isnan(sums.means(np.array(blocks)))).sum() == (~np.isnan(values)).sum()


@pytest.mark.parametrize("value", ["count", "sum(fare)", "mean(fare)"])
@pytest.mark.parametrize("source", ["auto", "scan"])
def test_a_filtered_heatmap_only_refines_and_ends_as_sql(trips, trips_cube, value, source):
    steps = list(
        refine(trips_cube, "hour,km", value, "line=A", source=source, samples=50, steps=12)
    )
    for earlier, later in itertools.pairwise(steps):
        for inner in later["segments"][:50]:
            assert any(
                np.all(
                    np.less_equal(outer["from"], inner["from"])
                    & np.less_equal(inner["to"], outer["to"])
                )
                for outer in earlier["segments"]
            )
    truth = generated.oracle(trips, ["hour", "km"], [value], "line = 'A' AND \"left\" IS NOT NULL")
    found = {tuple(map(str, s["from"])): s["value"] for s in steps[-1]["segments"]}
    assert found == pytest.approx({key: v for key, (v,) in truth.items() if v is not None})


@pytest.mark.parametrize("source", ["auto", "scan"])
def test_early_sums_are_means_times_sizes(trips, trips_cube, source):
    first = next(refine(trips_cube, "hour", "sum(delay)", source=source, samples=2400))
    [(total,)] = generated.oracle(trips, [], ["sum(delay)"], '"left" IS NOT NULL').values()
    assert first["rows"] < 20_000
    assert first["segments"][0]["value"] == pytest.approx(total / 24, 0.1)


def test_a_filter_that_matches_nothing_gives_one_empty_step(trips_cube):
    [step] = refine(trips_cube, "km", "mean(fare)", ["day=null", "hour=3"])
    assert step["segments"] == [{"from": 0, "to": 300, "value": None}]


def test_the_wire_carries_only_changes_that_add_up_to_the_steps(planted):
    request = {"manifest": Cube.open(planted[0]).build, "dimensions": ["x"], "value": "mean(m)"}
    client = create_app(planted[0]).test_client()
    for _ in ("scanned", "cached"):
        *changes, last = frames(io.BytesIO(client.post("/api/refine", json=request).data))
        blocks, values = {}, {}
        for (change, _), step in zip(
            changes, list(refine(planted[0], "x", "mean(m)"))[:-1], strict=True
        ):
            assert len(change["blocks"]) <= 2 >= len(change["values"])
            blocks, values = blocks | change["blocks"], values | change["values"]
            found = sorted((*block[:2], values[index]) for index, block in blocks.items())
            assert found == [tuple(segment.values()) for segment in step["segments"]]
        assert plane(last, "count")[2 + RARE] == 3
    assert client.post("/api/refine", json=request | {"value": "max(m)"}).status_code == 400


def test_the_command_prints_a_line_for_each_step(planted):
    line = f"query {planted[0]} --by x --value mean(m) --refine --from scan --steps 5"
    steps = map(json.loads, CliRunner().invoke(main, line).stdout.splitlines())
    assert [step["step"] for step in steps] == [1, 2, 3, 4, 5]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"by": "line"}, "no order to refine"),
        ({"by": ()}, "needs one dimension"),
        ({"by": "km", "value": "max(fare)"}, "count, sum and mean"),
        ({"by": "km", "samples": 5, "seconds": 1}, "not both"),
        ({"by": "km", "decay": 0.5}, "decay must be from 1 to 10"),
    ],
)
def test_what_cannot_be_refined_says_why(trips_cube, arguments, message):
    with pytest.raises(InputError, match=message):
        refine(trips_cube, **arguments)


def test_a_selection_without_rows_refines_to_an_empty_chart(tmp_path):
    dimensions = {"n": {"type": "number"}, "city": {"type": "category"}}
    rows = pa.table({"n": [1, 2, 3], "city": ["a", "b", "a"], "price": [4, 5, 6]})
    build({"dimensions": dimensions, "measures": {"price": {}}}, tmp_path, rows)
    *_, last = refine(tmp_path, "n", "mean(price)", ["city=null"])
    assert last["exact"] and [segment["value"] for segment in last["segments"]] == [None]
