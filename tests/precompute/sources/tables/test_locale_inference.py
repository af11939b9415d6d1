import json
from datetime import date, datetime

import pyarrow as pa
import pytest
from tilecube.specs.errors import InputError

DAY = {"day": "time"}


def test_dates_that_fit_both_orders_stop_the_build(read, write):
    name = write("a.csv", "day,n\n01/02/2024,1\n03/04/2024,2\n")
    with pytest.raises(InputError, match=r'a.csv.*"01/02/2024".*source\.date_order'):
        read(name, DAY)
    assert read(name, DAY, date_order="dmy")["day"][0] == datetime(2024, 2, 1)
    assert read(name, DAY, date_order="mdy")["day"][0] == datetime(2024, 1, 2)
    assert read(name, {"day": "raw"})["day"][0] == "01/02/2024"


def test_one_date_far_down_settles_the_order(read, write, small_blocks):
    name = write("a.csv", "day,n\n" + "01/02/2024,1\n" * 300 + "13/02/2024,1\n")
    result = read(name, DAY)
    assert result["day"][0] == datetime(2024, 2, 1) and "day first" in result.notes
    assert read(name, {"day": "raw"})["day"][0] == date(2024, 2, 1)


def test_another_column_settles_the_order(read, write):
    name = write("a.csv", "day,end\n01/02/2024,01/20/2024\n")
    assert read(name, DAY)["day"] == [datetime(2024, 1, 2)]


def test_a_new_file_reads_as_in_a_full_build(read, write):
    wanted = {"day": "time", "price": "number", "old": "raw"}
    write("t/1.csv", "day;price;old\n25/01/2024;1,5;7\n")
    settled = json.loads(json.dumps(read("t", wanted).settled))
    write("t/2.csv", "Price;day\n1.250;01/02/2024\n")
    night = read("t", wanted, settled=settled, only=["2.csv"])
    assert night.columns == {"day": [datetime(2024, 2, 1)], "price": [1250], "old": [None]}
    assert night.columns == {name: each[1:] for name, each in read("t", wanted).columns.items()}
    assert night.types["old"] == {pa.int64()} and not night.revised


def test_a_new_file_that_widens_a_raw_type_says_so(read, write):
    write("t/1.csv", "id,n\n7,1\n")
    settled = read("t", {"id": "raw"}).settled
    write("t/2.csv", "id,n\nA7,1\n")
    night = read("t", {"id": "raw"}, settled=settled, only=["2.csv"])
    assert night["id"] == ["A7"] and night.revised


@pytest.mark.parametrize(
    ("content", "value"),
    [
        ("x,y\n1.234,a\n", 1.234),
        ('x,y\n"1,234",a\n', 1234),
        ("x;y\n1.234;0,5\n", 1234),
        ("x;y\n1,234;0,5\n", 1.234),
        ("x;y\n1.234;0.5\n", 1.234),
        ("x;y\n" + "1.234;a\n" * 200 + "1.5;a\n", 1.234),
    ],
)
def test_decimal_marks(read, write, small_blocks, content, value):
    assert read(write("a.csv", content), {"x": "number"})["x"][0] == value


@pytest.mark.parametrize("content", ["x;y\n1.234;a\n", "x\ty\n1,234\ta\n"])
def test_an_open_decimal_mark_stops_the_build(read, write, content):
    with pytest.raises(InputError, match=r"source\.decimal"):
        read(write("a.csv", content), {"x": "number"})
    assert read("a.csv", {"x": "number"}, decimal=",")["x"][0] in (1234, 1.234)


def test_an_offset_that_changes_far_down_gives_one_zone(read, write, small_blocks):
    winter = "day,n\n" + "2024-01-01T00:00+01:00,1\n" * 100
    assert read(write("a.csv", winter), DAY).types["day"] == {pa.timestamp("us", "+01:00")}
    both = read(write("a.csv", winter + "2024-07-01T00:00+02:00,1\n"), DAY)
    assert both.types["day"] == {pa.timestamp("us", "UTC")}
    assert [both["day"][i].hour for i in (0, -1)] == [23, 22]


def test_raw_types_hold_every_value(read, write, small_blocks):
    rows = "1,1,1,7,true\n" * 200 + "NA,1.5,word,007,false\n"
    result = read(write("a.csv", "a,b,c,d,e\n" + rows), dict.fromkeys("abcde", "raw"))
    kinds = [pa.int64(), pa.float64(), pa.string(), pa.string(), pa.bool_()]
    assert list(result.types.values()) == [{kind} for kind in kinds]
    assert [each[-1] for each in result.columns.values()] == [None, 1.5, "word", "007", False]
