import gzip
import json

import pytest
from tilecube.specs.errors import InputError

ROWS = [{"n": i, "at": {"city": f"Zürich }}, {i}"}} for i in range(60)]
LINES = "".join(json.dumps(row, ensure_ascii=False) + "\n" for row in ROWS)


@pytest.mark.parametrize(
    "content",
    [
        LINES,
        LINES.strip().replace("\n", "\r\n\r\n"),
        LINES.encode("utf-16"),
        LINES.encode("cp1252"),
        gzip.compress(LINES.encode()),
        json.dumps(ROWS, ensure_ascii=False),
        json.dumps(ROWS, indent=2).encode("utf-8-sig"),
        json.dumps({"count": 60, "data": ROWS, "next": None}),
        "\n".join(json.dumps(row, indent=2) for row in ROWS),
    ],
    ids=range(9),
)
def test_layouts(read, write, small_blocks, content):
    result = read(write("rows.txt", content), {"n": "number", "at.city": "category"})
    assert result.columns == {"n": list(range(60)), "at.city": [row["at"]["city"] for row in ROWS]}


def test_mixed_types(read, write):
    values = [1, 1.234, "2,5", None, True, [1], "x", 2**70]
    name = write("a.jsonl", "\n".join(json.dumps({"v": value}) for value in values))
    numbers = read(name, {"v": "number"}, max_unreadable=0.5)
    assert numbers["v"] == [1, 1.234, 2.5, None, 1, None, None, 2**70]
    assert '"[1]" (a.jsonl, line 6); "x" (a.jsonl, line 7)' in numbers.warnings
    labels = ["1", "1.234", "2,5", None, "true", "[1]", "x", str(2**70)]
    assert read(name, {"v": "category"})["v"] == read(name, {"v": "raw"})["v"] == labels


def test_a_key_or_type_that_first_appears_far_down(read, write, small_blocks):
    name = write("a.jsonl", '{"a": 1}\n' * 1200 + '{"a": 0.5, "b": "2024-01-01T00:00:00"}\n')
    result = read(name, {"a": "number", "b": "category"})
    assert result["a"][-2:] == [1, 0.5] and result["b"][-2:] == [None, "2024-01-01T00:00:00"]


def test_lines_are_right_in_an_array(read, write, small_blocks):
    text = json.dumps([{"n": "bad" if i == 50 else i} for i in range(60)], indent=1)
    result = read(write("a.json", text.replace("\n", "\r\n")), {"n": "number"})
    assert "line 152)" in result.warnings


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (LINES[:-9], "line 60: broken JSON"),
        ('{"n": 1}\n{"n": 2,}\n', "line 2: broken JSON"),
        ('{"n": 1}\nnull\n', "line 2: null is not a row"),
        ('[{"n": 1},\n{"n": 2}', "line 2: broken JSON .the array is not closed"),
        ('[{"n": 1}\n{"n": 2}]', "line 2: broken JSON .expecting a comma"),
        ('[{"n": 1}]\n[{"n": 2}]', "line 2: broken JSON .unexpected text"),
        ('{"data": [{"n": 1}], "more', "broken JSON"),
        ("[[1, 2]]", "is not a row"),
        ('{"n": ' + "[" * 100_000, "nested too deeply"),
    ],
    ids=range(9),
)
def test_broken_files(read, write, content, message):
    with pytest.raises(InputError, match=f"a.json.*{message}"):
        read(write("a.json", content), {"n": "number"})
