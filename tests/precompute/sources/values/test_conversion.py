import math
import uuid
from datetime import UTC, date, datetime, timedelta, timezone
from decimal import Decimal

import numpy as np
import pyarrow as pa
import pytest
from tilecube.precompute.sources import Field, Problems
from tilecube.precompute.sources.values.conversion import convert
from tilecube.precompute.sources.values.fields import Convention
from tilecube.specs.errors import InputError
from tilecube.specs.source import Source


def converted(values, role, format=None, problems=None, **convention):
    array = values if isinstance(values, pa.Array) else pa.array(values)
    field = Field("x", role, "spec: x", format)
    return convert(array, field, problems or Problems(), Convention(**convention))


@pytest.mark.parametrize(
    ("text", "mark", "value"),
    [
        (" 12 ", ".", 12),
        ("1,234,567.5", ".", 1234567.5),
        ("12,34,567", ".", 1234567),
        ("1.234.567,5", ",", 1234567.5),
        ("1\u202f234,5", ",", 1234.5),
        ("1'234.5", ".", 1234.5),
        ("1.234", ",", 1234),
        ("-$1,200.50", ".", -1200.5),
        ("$-3", ".", -3),
        ("($5.00)", ".", -5),
        ("3,50 €", ",", 3.5),
        ("USD 7", ".", 7),
        ("12.5%", ".", 12.5),
        ("−4", ".", -4),
        ("１２．５", ".", 12.5),
        ("4-", ".", -4),
        ("1,5E+3", ",", 1500),
        ("-Infinity", ",", -math.inf),
        ("TRUE", ".", 1),
    ],
)
def test_numbers_as_people_write_them(text, mark, value):
    assert converted([text, "N/A"], "number", decimal=mark).to_pylist() == [value, None]


@pytest.mark.parametrize("text", ["1,5", "12,34", "0x10", "1 2", "3 kg", "1-2", "$", "(-5)", "1e"])
def test_what_is_not_a_number_is_reported(text):
    problems = Problems()
    result = converted(["1", "NULL", text], "number", problems=problems, decimal=".")
    assert result.to_pylist() == [1, None, None]
    (warning,) = problems.warnings()
    assert "1 value" in warning and f'"{text}"' in warning and "row 3" in warning


def test_large_integers_in_text_stay_exact():
    assert converted([str(2**60 + 1), "NA"], "number").to_pylist() == [2**60 + 1, None]
    assert converted([str(2**64 - 1)], "number").to_pylist() == [2**64 - 1]


@pytest.mark.parametrize("kind", [pa.float16(), pa.float32(), pa.int8(), pa.uint64()])
def test_numbers_are_neither_widened_nor_copied(kind):
    array = pa.array([1, 2]).cast(kind)
    assert converted(array, "number") is array


@pytest.mark.parametrize(
    "kind", [pa.decimal128(18, 7), pa.decimal128(38, 25), pa.decimal256(50, 7)]
)
def test_decimals_are_correctly_rounded(kind):
    digits = np.random.default_rng(1).integers(-(10**13), 10**13, 500)
    values = [Decimal(int(each)).scaleb(-7) for each in digits]
    result = converted(pa.array([None, *values], kind)[1:], "number")
    assert result.to_pylist() == [float(value) for value in values]


@pytest.mark.parametrize(
    ("array", "labels"),
    [
        (pa.array(["007", "7", "NA", "None", None]), ["007", "7", "NA", "None", None]),
        (pa.array([True, False, None]), ["true", "false", None]),
        (pa.array([2**60 + 1, -3, None]), [str(2**60 + 1), "-3", None]),
        (pa.array([1.0, 0.5, math.nan, -0.0, 1e15]), ["1", "0.5", None, "0", "1" + "0" * 15]),
        (pa.array(np.array([0.1, 2], "f2")), ["0.1", "2"]),
        (pa.array([0.1, None], pa.float32()), ["0.1", None]),
        (pa.array([Decimal("1.00"), Decimal("10.50")]), ["1", "10.5"]),
        (pa.array([date(2024, 2, 1)]), ["2024-02-01"]),
        (pa.array([0], pa.timestamp("ns")), ["1970-01-01 00:00:00"]),
        (pa.array([b"ok", b"\xff"]), ["ok", "0xff"]),
        (pa.array([[1, 2], None]), ["[1, 2]", None]),
        (pa.array(["a"], pa.string_view()).dictionary_encode(), ["a"]),
        (pa.array([uuid.UUID(int=1).bytes], pa.uuid()), [str(uuid.UUID(int=1))]),
        (
            pa.UnionArray.from_sparse(
                pa.array([0, 0, 1], pa.int8()), [pa.array([0, 1, 9]), pa.array(["x", "y", "2"])]
            )[1:],
            ["1", "2"],
        ),
        (pa.nulls(2), [None, None]),
    ],
)
def test_labels(array, labels):
    result = converted(array, "category")
    assert result.to_pylist() == labels
    assert getattr(result.type, "value_type", result.type) == pa.string()


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("2024-03-25 13:05", "2024-03-25T13:05"),
        ("2024-03-25T13:05:09.123456789", "2024-03-25T13:05:09.123456"),
        ("2024/3/25", "2024-03-25"),
        ("25.03.2024 13:05:09,5", "2024-03-25T13:05:09.5"),
        ("03/25/2024 12:05:09 AM", "2024-03-25T00:05:09"),
        ("3/25/24 12:05 pm", "2024-03-25T12:05"),
        ("25-Mar-99", "1999-03-25"),
        ("25MAR2024:13:05:09", "2024-03-25T13:05:09"),
        ("Monday, March 25th, 2024 at 1:05 p.m.", "2024-03-25T13:05"),
        ("25. März 2024", "2024-03-25"),
        ("Mon Mar 25 13:05:09 2024", "2024-03-25T13:05:09"),
        ("20240325", "2024-03-25"),
        ("2024-03", "2024-03-01"),
        ("March 2024", "2024-03-01"),
        ("9999-12-31", "9999-12-31"),
        ("Mon, 25 Mar 2024 13:05:09 -0330", "2024-03-25T13:05:09-03:30"),
        ("2024-03-25T13:05:09Z", "2024-03-25T13:05:09Z"),
    ],
)
def test_times_as_people_write_them(text, expected):
    result, none = converted([text, "n/a"], "time").to_pylist()
    assert (result.isoformat(), none) == (datetime.fromisoformat(expected).isoformat(), None)


@pytest.mark.parametrize("text", ["2023-02-29", "31/04/2024", "2024-01-01 25:00", "1 Foo 2024"])
def test_times_that_do_not_exist_are_reported(text):
    problems = Problems()
    assert converted([text], "time", problems=problems).to_pylist() == [None]
    assert text in problems.warnings()[0]


@pytest.mark.parametrize(
    ("values", "format", "expected"),
    [
        (["01|02|2024", "31|02|2024"], "%d|%m|%Y", [datetime(2024, 2, 1), None]),
        (["2024 060", "x"], "%Y %j", [datetime(2024, 2, 29), None]),
        (["45293.4375"], "excel", [datetime(2024, 1, 2, 10, 30)]),
        ([20240201], "%Y%m%d", [datetime(2024, 2, 1)]),
        ([2024.0], "%Y", [datetime(2024, 1, 1)]),
        ([86400, 1.7e12], "epoch_s", [datetime(1970, 1, 2, tzinfo=UTC), None]),
        (["1500"], "epoch_ms", [datetime(1970, 1, 1, 0, 0, 1, 500000, tzinfo=UTC)]),
    ],
)
def test_formats(values, format, expected):
    assert converted(values, "time", format).to_pylist() == expected


def test_offsets_keep_their_instant():
    constant = converted(["2024-01-01T00:30+02:00"], "time")
    mixed = converted(["2024-01-01T00:30+02:00", "2024-01-01T00:30-01:00"], "time")
    assert (constant.type.tz, mixed.type.tz) == ("+02:00", "UTC")
    instant = datetime(2024, 1, 1, 0, 30, tzinfo=timezone(timedelta(hours=2)))
    assert constant[0].as_py() == mixed[0].as_py() == instant


@pytest.mark.parametrize(
    ("values", "role", "way"), [([5], "time", "epoch_s"), ([date.min], "number", '"time"')]
)
def test_a_wrong_type_names_the_way_out(values, role, way):
    with pytest.raises(InputError, match=f"spec: x.*{way}"):
        converted(values, role)


def test_problems_stay_small_and_fail_above_the_share():
    problems = Problems()
    converted(["1"] * 900 + [f"word {i}" for i in range(100)], "number", problems=problems)
    merged = problems.merge(problems)
    assert "200 values" in merged.warnings()[0] and len(merged.warnings()[0]) < 300
    merged.check(2000, Source(max_unreadable=0.1))
    with pytest.raises(InputError, match=r"200 of 2,000.*5%.*max_unreadable"):
        merged.check(2000, Source())


def test_a_sparse_column_of_the_wrong_type_fails():
    problems = Problems()
    converted([None] * 999 + ["word"], "number", problems=problems)
    with pytest.raises(InputError, match="none can"):
        problems.check(1000, Source())
