from datetime import date, datetime

import openpyxl
import pytest
from tilecube.specs.errors import InputError


@pytest.fixture
def book(tmp_path):
    book = openpyxl.Workbook()
    book.active.title = "Cover"
    book.active["A1"] = "Read me"
    sheet = book.create_sheet("Sales")
    rows = [
        ["Sales report"],
        [],
        ["Code", "Price", "Day"],
        ["007", 1.234, date(2024, 2, 1)],
        [],
        [7, "2,5", datetime(2024, 2, 2, 10, 30)],
        [None, "soon", "25/02/2024"],
    ]
    for r, row in enumerate(rows, 2):
        for c, value in enumerate(row, 2):
            sheet.cell(r, c, value)
    book.save(tmp_path / "a.xlsx")
    return book


def test_a_table_in_the_middle_of_a_later_sheet(read, book):
    result = read(
        "a.xlsx", {"code": "category", "price": "number", "day": "time"}, max_unreadable=1
    )
    assert result.columns == {
        "code": ["007", "7", None],
        "price": [1.234, 2.5, None],
        "day": [datetime(2024, 2, 1), datetime(2024, 2, 2, 10, 30), datetime(2024, 2, 25)],
    }
    assert '"Sales" is read' in result.notes and '"soon" (a.xlsx, row 8)' in result.warnings


def test_error_cells_are_mentioned(read, book, tmp_path):
    book["Sales"]["C8"] = "#DIV/0!"
    book.save(tmp_path / "a.xlsx")
    result = read("a.xlsx", {"price": "number"})
    assert result["price"] == [1.234, 2.5, None] and "first at C8" in result.notes


def test_a_missing_sheet(read, book):
    with pytest.raises(InputError, match='Did you mean "Sales"'):
        read("a.xlsx", {"code": "category"}, sheet="Sale")


def test_a_stray_cell_far_away_is_refused(read, book, tmp_path):
    book["Sales"]["XFD1000000"] = 1
    book.save(tmp_path / "a.xlsx")
    with pytest.raises(InputError, match="stray cells"):
        read("a.xlsx", {"code": "category"})


def test_a_truncated_workbook(read, write, book, tmp_path):
    write("a.xlsx", (tmp_path / "a.xlsx").read_bytes()[:-100])
    with pytest.raises(InputError, match=r"a\.xlsx.*truncated"):
        read("a.xlsx", {"code": "category"})
