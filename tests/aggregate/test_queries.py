import math

import numpy as np
import pyarrow as pa
import pytest
import trips as generated
from answers import counts, records
from hypothesis import given
from hypothesis import strategies as st
from tilecube.aggregate import query
from tilecube.aggregate.filters import parse_filters
from tilecube.precompute import build
from tilecube.specs import InputError
from tilecube.tiles.cube import Cube

FILTERS = {
    "delay=0..20": "delay >= 0 AND delay < 20",
    "delay=40..60": "delay BETWEEN 40 AND 60",
    "delay=..-8": "delay < -8",
    "delay=above": "delay > 60",
    "delay=null": "delay IS NULL",
    "km=100..280": "km >= 100 AND km < 280",
    "km=7": "km >= 7 AND km < 8",
    "line=A": "line = 'A'",
    "line=D": "line = 'D'",
    "line=": "line IS NULL",
    "hour=6..12": 'hour("left") BETWEEN 6 AND 11',
    "hour=20..24": 'hour("left") >= 20',
    "day=2024-01-10..2024-02": "\"left\" >= '2024-01-10' AND \"left\" < '2024-02-01'",
    "day=2023..2024-01-03": "\"left\" < '2024-01-03'",
}
VALUES = ["count", "sum(fare)", "mean(fare)", "min(fare)", "max(fare)", "std(fare)", "mean(delay)"]


def as_sql(filters):
    names = {text.partition("=")[0] for text in filters}
    groups = [" OR ".join(f"({FILTERS[f]})" for f in filters if f.startswith(n)) for n in names]
    return " AND ".join(f"({group})" for group in groups) or "true"


@given(
    by=st.lists(st.sampled_from(["delay", "line", "day", "hour"]), max_size=2, unique=True),
    values=st.lists(st.sampled_from(VALUES), min_size=1, max_size=3, unique=True),
    filters=st.lists(st.sampled_from(list(FILTERS)), max_size=4),
)
def test_scans_and_tiles_equal_sql(trips, trips_cube, by, values, filters):
    for source in ("scan", "auto"):
        found = records(trips_cube, by, values, filters, source)
        generated.assert_matches(found, trips, by, values, as_sql(filters))


@pytest.mark.parametrize("text", FILTERS)
def test_a_single_brush_is_answered_by_a_tile(trips, trips_cube, text):
    for by, value in [(["km"], "count"), (["line"], "max(fare)"), (["hour", "line"], "mean(fare)")]:
        if not text.startswith("hour") or by != ["km"]:
            found = records(trips_cube, by, value, text, "tiles")
            generated.assert_matches(found, trips, by, [value], FILTERS[text])


def test_tiles_alone_refuse_what_they_do_not_cover(trips, trips_cube, tmp_path):
    with pytest.raises(InputError, match=r"no tile covers min\(delay\) over km"):
        query(trips_cube, "km", "min(delay)", source="tiles")
    build(generated.SPEC | {"tablets": False}, tmp_path, trips)
    assert not (tmp_path / "tablets").exists()
    assert counts(tmp_path, "km", "line=A") == counts(trips_cube, "km", "line=A")
    with pytest.raises(InputError, match='"tablets": false'):
        query(tmp_path, "km", "min(delay)")


def test_the_arrow_table_and_selections_as_the_page_writes_them(trips_cube):
    where = {"hour": [6, 12], "line": ["A", "D"], "delay": [[0, 8], "below", None]}
    table = query(trips_cube, "delay", ["count", "mean(delay)"], where)
    assert table["delay"].to_pylist() == [-math.inf, 0, 4, None]
    assert table["mean(delay)"].to_pylist()[-1] is None
    texts = ["hour=6..12", "line=A", "line=D", "delay=0..8", "delay=below", "delay=null"]
    assert table["count"].to_pylist() == list(counts(trips_cube, "delay", texts).values())


def test_percentiles_are_within_a_bin_of_the_true_ones(trips, trips_cube):
    frame = trips.to_pandas()
    for record in records(trips_cube, "line", ["median(km)", "p90(km)", "p99.9(delay)"])[:-1]:
        km = frame.km[frame.line == record["line"]]
        assert record["median(km)"] == pytest.approx(km.median(), abs=1)
        assert record["p90(km)"] == pytest.approx(km.quantile(0.9), abs=1)
        assert record["p99.9(delay)"] == "above"


def test_the_deviation_survives_a_large_offset(tmp_path):
    values = 1e9 + np.random.default_rng(0).normal(size=5000)
    spec = {"dimensions": {"v": {"type": "number"}}, "measures": {"v": {}}}
    build(spec, tmp_path, pa.table({"v": values}))
    assert records(tmp_path, (), "std(v)") == [{"std(v)": pytest.approx(values.std(ddof=1), 1e-6)}]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"by": "lines"}, 'no dimension "lines". Did you mean "line"?'),
        ({"by": "km,km"}, "named twice"),
        ({"by": "km,delay,line,day,hour"}, "at most 4 dimensions"),
        ({"value": "p90(line)"}, 'no number dimension "line"'),
        ({"where": "delay"}, "Write D=VALUE"),
        ({"where": "delay=20..0"}, "empty or reversed"),
        ({"where": "delay=1..8"}, "1 is not the edge of a bin. Use 0 or 4"),
        ({"where": "delay=x"}, '"x" is not a number'),
        ({"where": "hour=24"}, "past the bins"),
        ({"where": "line=a"}, 'no bin for "a". Did you mean "A"?'),
        ({"where": "day=2024-01-02T03:00"}, "The nearest edges are 2024-01-02 and 2024-01-03"),
    ],
)
def test_a_bad_query_says_why(trips_cube, arguments, message):
    with pytest.raises(InputError) as caught:
        query(trips_cube, **arguments)
    assert message in str(caught.value)


PIECES = st.sampled_from(["..", ".", "-", "0", "4", "2024", "-01", "e999", "nan", "null", "A", "="])


@given(name=st.sampled_from(list(generated.KEYS)), pieces=st.lists(PIECES | st.text(max_size=2)))
def test_any_filter_gives_ranges_of_slots_or_an_input_error(trips_cube, name, pieces):
    cube = Cube.open(trips_cube)
    try:
        ranges = parse_filters(cube, f"{name}={''.join(pieces)}")[name]
    except InputError as error:
        assert str(error).startswith(f'filter on "{name}": ')
    else:
        assert all(0 <= a < b <= cube.manifest.dimensions[name].size for a, b in ranges)
