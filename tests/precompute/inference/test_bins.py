"""Every row lands in the slot that its label promises."""

import struct
from collections import Counter
from datetime import UTC, date, datetime, timedelta
from decimal import Decimal
from zoneinfo import ZoneInfo

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from answers import counts, records
from hypothesis import given
from hypothesis import strategies as st
from tilecube.precompute import build
from tilecube.precompute.binning import bin_numbers
from tilecube.precompute.inference.sketches import NumberSketch
from tilecube.specs import InputError
from tilecube.tiles.cube import Cube
from tilecube.tiles.dimensions.bins import NumberDimension
from tilecube.tiles.dimensions.edges import edges_around, even_edges

INF, NAN = float("inf"), float("nan")


@pytest.fixture
def binned(tmp_path):
    def bin_column(values, kind, /, **options):
        build(
            {"dimensions": {"v": {"type": kind, **options}}},
            tmp_path,
            pa.table({"v": values}),
            full=True,
        )
        found = counts(tmp_path, "v", source="tiles")
        assert counts(tmp_path, "v", source="scan") == found
        return found

    return bin_column


def test_the_last_bin_includes_its_upper_edge(binned):
    values = [1, 2, 3, 4, 5, np.nextafter(5, 0), np.nextafter(5, 6), np.nextafter(1, 0)]
    found = binned(values, "number", domain=[1, 5], bins=4)
    assert found == {"below": 1, 1: 1, 2: 1, 3: 1, 4: 3, "above": 1}


@pytest.mark.parametrize("kind", [pa.float64(), pa.float32(), pa.float16(), pa.decimal128(9, 2)])
@pytest.mark.parametrize("bins", [20, 40])
def test_a_value_on_an_edge_is_in_the_bin_that_shows_it(binned, kind, bins):
    written = [Decimal(2 * index - bins) / bins for index in range(bins)]
    values = pa.array(written if pa.types.is_decimal(kind) else map(float, written)).cast(kind)
    assert binned(values, "number", domain=[-1, 1], bins=bins) == {float(w): 1 for w in written}


def test_zero_missing_and_infinities_stay_apart(binned):
    found = binned([0, 1, None, NAN, INF, -INF], "number")
    assert found == {"below": 1, 0: 1, 1: 1, "above": 1, None: 2}


@pytest.mark.parametrize(
    ("values", "expected"),
    [
        ([7, 7], {7: 2}),
        ([0.37], {0.37: 1}),
        (pa.array([None, None], pa.float64()), {None: 2}),
        (pa.array([-128, 127], pa.int8()), {-130: 1, 125: 1}),
        (pa.array([0, 2**64 - 1], pa.uint64()), {0: 1, 1.8e19: 1}),
        ([1, 2, 3, 4, 5], dict.fromkeys(range(1, 6), 1)),
    ],
)
def test_inferred_bins_of_awkward_columns(binned, values, expected):
    assert binned(values, "number") == expected


def test_integers_that_floats_cannot_tell_apart(binned):
    found = binned([10**18 - 1, 10**18, 2 * 10**18 + 1], "number", domain=[1e18, 2e18], bins=1)
    assert found == {"below": 1, 1e18: 1, "above": 1}


@pytest.mark.parametrize("centre", [0, 41.8, 1e9])
def test_a_few_outliers_do_not_flatten_the_domain(binned, centre):
    values = np.r_[np.random.default_rng(0).normal(centre, 1, 5000), [centre + 1e6] * 9, -1e12]
    found = binned(values, "number")
    assert (found["below"], found["above"]) == (1, 9)
    assert len(found) > 20


def test_a_long_tail_behind_many_zeros_keeps_its_bins(binned):
    found = binned([0] * 9950 + list(range(1000, 51_000, 1000)), "number")
    assert len(found) == 51


@given(
    st.decimals(-1000, 1000, places=2),
    st.decimals("0.01", 1000, places=2),
    st.integers(1, 300),
    st.lists(st.floats(), max_size=20),
)
def test_binning_equals_a_search_of_the_edges(low, width, bins, wild):
    edges = even_edges(float(low), float(low + width), bins)
    dimension = NumberDimension(title="", edges=edges)
    middles = np.linspace(edges[0], edges[-1], 2 * bins + 1)[1::2]
    for values in (
        np.r_[edges, np.nextafter(edges, INF), np.nextafter(edges, -INF)],
        np.r_[wild, middles],
    ):
        expected = 1 + np.searchsorted(edges, values, "right") - (values == edges[-1])
        assert np.array_equal(
            bin_numbers(pa.array(values), dimension), expected * ~np.isnan(values)
        )


@given(
    st.lists(st.floats(allow_nan=False, allow_infinity=False), min_size=2, max_size=2),
    st.none() | st.integers(1, 200),
)
def test_inferred_edges_are_distinct_and_take_in_the_data(ends, most):
    low, high = sorted(ends)
    edges = edges_around(low, high, low.is_integer() and high.is_integer(), most)
    assert edges[0] <= low <= high <= edges[-1]
    assert len(set(edges)) == len(edges) <= (most or 64) + 1


@given(st.integers(0, 99), st.integers(2, 9))
def test_a_spread_does_not_depend_on_how_rows_are_split(seed, pieces):
    values = np.random.default_rng(seed).standard_cauchy(12_000)
    whole, merged = NumberSketch(), NumberSketch()
    whole.add(values)
    for piece in np.array_split(values[::-1], pieces):
        (part := NumberSketch()).add(piece)
        merged.merge(part)
    for name in ("lows", "highs", "counts"):
        assert np.array_equal(getattr(whole, name), getattr(merged, name))


def test_labels_stay_as_written(binned):
    labels = ["007", "7", "NA", "None", "", "null", "<b>"]
    assert binned([*labels, None], "category") == dict.fromkeys([*labels, None], 1)
    large = [2**60 + index for index in range(4)]
    assert list(binned(large, "category")) == list(map(str, large))


@pytest.mark.parametrize(("distinct", "limit"), [(254, 300), (256, 300), (257, 256), (60_000, 100)])
def test_the_most_frequent_labels_get_bins(binned, distinct, limit):
    labels = [f"v{index}" for index in range(distinct)]
    found = binned(labels + labels[-50:], "category", limit=limit)
    assert list(found.values())[:51] == [2] * 50 + [1]
    assert found.get("(other)", 0) == max(distinct - limit, 0)
    assert sum(found.values()) == distinct + 50


def test_dictionaries_are_merged_by_label(binned):
    chunks = [
        pa.array(labels).dictionary_encode() for labels in (["a", "b", None], ["b", "b", "c"])
    ]
    assert binned(pa.chunked_array(chunks), "category") == {"b": 3, "a": 1, "c": 1, None: 1}


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ({}, ["b10", "a", "B2"]),
        ({"order": "label"}, ["a", "B2", "b10"]),
        ({"order": ["B2"]}, ["B2", "b10", "a"]),
        ({"values": ["a", "b10"]}, ["a", "b10", "(other)"]),
    ],
)
def test_category_order(binned, options, expected):
    assert list(binned(["b10"] * 3 + ["a"] * 2 + ["B2"], "category", **options)) == expected


UNITS = {
    "year": lambda t: f"{t:%Y}-01-01",
    "quarter": lambda t: f"{t:%Y}-{(t.month - 1) // 3 * 3 + 1:02}-01",
    "month": lambda t: f"{t:%Y-%m}-01",
    "week": lambda t: f"{t - timedelta(t.weekday()):%F}",
    "day": lambda t: f"{t:%F}",
    "hour": lambda t: f"{t:%FT%H}:00:00",
    "minute": lambda t: f"{t:%FT%H:%M}:00",
    "month_of_year": lambda t: t.month,
    "day_of_year": lambda t: t.timetuple().tm_yday,
    "day_of_month": lambda t: t.day,
    "day_of_week": lambda t: t.isoweekday(),
    "hour_of_day": lambda t: t.hour,
}


@pytest.mark.parametrize("unit", UNITS)
def test_every_unit_follows_the_zone_s_calendar(binned, unit):
    zone, start = ZoneInfo("America/New_York"), datetime(1968, 11, 20, tzinfo=UTC)
    times = [
        start + timedelta(seconds=s, microseconds=999_999) for s in range(0, 40_000_000, 17_999)
    ]
    column = pa.array([*times, None], pa.timestamp("ns", "UTC"))
    expected = Counter(UNITS[unit](time.astimezone(zone)) for time in times) | Counter([None])
    assert binned(column, "time", unit=unit, timezone=zone.key) == expected


def test_a_column_s_own_zone_holds_and_the_repeated_hour_loses_nothing(binned):
    times = [datetime(2023, 11, 5, hour, tzinfo=UTC) for hour in (4, 5, 6, 7)]
    column = pa.array(times, pa.timestamp("s", "America/New_York"))
    assert binned(column, "time", unit="hour_of_day") == {0: 1, 1: 2, 2: 1}


def test_a_time_without_a_zone_is_binned_as_written(binned):
    assert binned([datetime(2024, 3, 1)], "time", unit="day", timezone="Asia/Tokyo") == {
        "2024-03-01": 1
    }


def test_a_stand_in_date_is_above_the_axis_and_the_unit_is_inferred(binned):
    days = [date(2024, 1, 1) + timedelta(index) for index in range(200)]
    assert binned([*days, date(9999, 12, 31)], "time") == dict.fromkeys(
        [*map(str, days), "above"], 1
    )


def test_a_time_domain_holds(binned):
    days = [date(2024, 1, day) for day in (1, 2, 3, 4)]
    found = binned(days, "time", unit="day", domain=["2024-01-02", "2024-01-04"])
    assert found == {"below": 1, "2024-01-02": 1, "2024-01-03": 1, "above": 1}


def test_too_many_periods_are_refused(binned):
    with pytest.raises(InputError, match=r"dimensions\.v: the data spans .* minutes.*longer unit"):
        binned([date(2000, 1, 1), date(2024, 1, 1)], "time", unit="minute")


def test_no_rows_is_a_clear_error(binned):
    with pytest.raises(InputError, match="no rows"):
        binned(pa.array([], pa.int64()), "number")


def test_a_bin_of_more_than_two_to_the_24_rows(binned):
    ones = pa.array(np.ones(2**24 + 1, np.int8))
    assert binned(ones, "number", domain=[0, 2], bins=2) == {1: 2**24 + 1}


def test_awkward_names_and_infinite_measures(tmp_path):
    names = ["a.b", "k", "K", "count", 'say "x, y"', "a=b"]
    spec = {"dimensions": {name: {"type": "category"} for name in names}, "measures": {"m (€)": {}}}
    table = pa.table({name: [name, name] for name in names} | {"m (€)": [0.1, INF]})
    assert "1 infinite value is" in build(spec, tmp_path, table).warnings[0]
    assert list(Cube.open(tmp_path).manifest.dimensions) == names
    found = records(tmp_path, names[1:5], ["count", "sum(m (€))"], ["a=b=a=b", "a.b=a.b"])
    assert found == [{name: name for name in names[1:5]} | {"count(*)": 2, "sum(m (€))": 0.1}]


def test_a_time_that_overflowed_spark_s_int96_is_above_the_axis(tmp_path):
    path, stand_in = tmp_path / "t.parquet", datetime(2001, 1, 1)
    plain = {"use_dictionary": False, "compression": "none", "write_statistics": False}
    table = pa.table({"t": [datetime(2024, 1, 1), stand_in]})
    pq.write_table(table, path, use_deprecated_int96_timestamps=True, **plain)
    # Spark counts microseconds from the first Julian day in 64 bits, which the year 290000 exceeds.
    days, micros = divmod(
        2**64 - (9_089_380_393_200_000_000 + 2_440_588 * 86_400_000_000), 86_400_000_000
    )
    written = struct.pack("<qi", 0, stand_in.toordinal() + 1_721_425)
    path.write_bytes(path.read_bytes().replace(written, struct.pack("<qi", -micros * 1000, -days)))
    build({"dimensions": {"t": {"type": "time", "unit": "year"}}}, tmp_path / "cube", path)
    assert counts(tmp_path / "cube", "t") == {"2024-01-01": 1, "above": 1}
