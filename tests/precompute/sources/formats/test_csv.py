import bz2
import csv
import gzip
import io
import lzma
import random
import zipfile

import pyarrow as pa
import pytest
from tilecube.precompute.sources.files import file
from tilecube.precompute.sources.formats import csv_reader, csv_rows
from tilecube.specs.errors import InputError

CLEAN = "city,price\nZürich,1.5\nSão Paulo,1200\nNA,\n"
WANTED = {"city": "category", "price": "number"}
EXPECTED = {"city": ["Zürich", "São Paulo", "NA"], "price": [1.5, 1200, None]}


def zipped(**members):
    data = io.BytesIO()
    with zipfile.ZipFile(data, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return data.getvalue()


@pytest.mark.parametrize(
    "content",
    [
        *(CLEAN.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252")),
        *(CLEAN.replace(",", delimiter) for delimiter in (";", "\t", "|", ", ")),
        *(CLEAN.replace("\n", end) for end in ("\r\n", "\r", "\n\n", "\r\r\n", ",\n")),
        CLEAN.strip(),
        CLEAN + ",\n , \n\x1a",
        "Prices\n\n" + CLEAN,
        "Prices,\n,\n" + CLEAN,
        "# made by hand, today\n" + CLEAN,
        "sep=;\n" + CLEAN.replace(",", ";"),
        CLEAN.replace("city,price", " City , PRICE "),
        CLEAN.replace("NA,", "NA"),
        CLEAN.replace("NA,", "city,price\nNA,null"),
        "city;price\nZürich;1,5\nSão Paulo;1.200\nNA;-\n",
        'city,price\n"Zürich", "$1.50"\n"São Paulo", "$1,200"\n"NA",""\n',
        "'city','price'\n'Zürich','1.5'\n'São Paulo','1200'\n'NA',''\n",
        gzip.compress(CLEAN.encode()),
        bz2.compress(CLEAN.encode()),
        lzma.compress(CLEAN.encode()),
        pa.compress(CLEAN.encode(), "zstd", asbytes=True),
        zipped(**{"a.csv": CLEAN, "__MACOSX/._a.csv": "\0", "README.txt": "Hello"}),
    ],
)
def test_a_table_as_people_save_it(read, write, content):
    assert read(write("table.dat", content), WANTED).columns == EXPECTED


def test_what_was_detected_is_said(read, write):
    content = "Prices\ncity;price\nZürich;1,5\n;\nOslo\nTotal;1,5\n"
    result = read(write("a.csv", content, "cp1252"), WANTED)
    for word in ("Windows-1252", "semicolons", "title", "decimal commas"):
        assert word in result.notes
    for word in ("blank rows", "short rows", "totals"):
        assert word in result.warnings


def test_given_names_keep_a_first_row_of_words(read, write):
    name = write("a.csv", "Oslo,north\nRome,south\n")
    assert read(name, {"city": "category"}, columns=["city", "side"])["city"] == ["Oslo", "Rome"]


def test_no_header(read, write):
    name = write("a.csv", CLEAN.partition("\n")[2])
    assert read(name, {"column_2": "number"})["column_2"] == EXPECTED["price"]
    assert read(name, WANTED, columns=["city", "price"]).columns == EXPECTED
    with pytest.raises(InputError, match=r"source\.columns"):
        read(name, WANTED)


@pytest.mark.parametrize(
    ("content", "column", "values"),
    [
        ("x\n1\n\n2\n\n\n", "x", [1, None, 2]),
        ("x\n1,5\n2\n2,25\n", "x", [1.5, 2, 2.25]),
        (",x\n0,5\n1,6\n", "x", [5, 6]),
        ("land,2023,2024\nA,1,2\n", "2024", [2]),
        ("0,1\n0.5,7\n0.25,8\n", "column_2", [1, 7, 8]),
        ("x,y,z\n1,2\n3,4\n5,6,7\n", "z", [None, None, 7]),
        ("x,x\n1,2\n", "x_2", [2]),
        ('k,K,"a ""b"".c"\n1,2,3\n', "K", [2]),
        ('k,K,"a ""b"".c"\n1,2,3\n', 'a "b".c', [3]),
        ('size,x\n5" nail,1\n6" nail,2\n', "x", [1, 2]),
        ('t,x\n"a \\"b, c\\"",1\n', "x", [1]),
        ("tags,x\na;b;c,1\nd;e;f,2\n", "x", [1, 2]),
        ("name, full;x\nA;1,5\nB;2,5\n", "x", [1.5, 2.5]),
        ("x,y\n", "x", []),
    ],
)
def test_awkward_layouts(read, write, content, column, values):
    assert read(write("a.csv", content), {column: "number"})[column] == values


def test_options_override_detection(read, write):
    name = write("a.csv", "a:b\n1:2\n x :3\n:\n")
    options = {"delimiter": ":", "skip": 1, "header": True, "trim": False, "keep_blank_rows": True}
    assert read(name, {"1": "category"}, **options)["1"] == [" x ", None]


@pytest.mark.parametrize("seed", range(12))
def test_any_block_boundary_gives_the_rows_that_were_written(read, write, small_blocks, seed):
    draw = random.Random(seed)
    parts = ["é", "b", '"', ",", "\n", "\r\n", "x y"]
    rows = [
        [str(i), "a" + "".join(draw.choices(parts, k=draw.randrange(6))) + "z"] for i in range(200)
    ]
    text = io.StringIO(newline="")
    csv.writer(text, lineterminator=draw.choice(["\n", "\r\n"])).writerows([["n", "t"], *rows])
    name = write("a.csv", text.getvalue(), draw.choice(["utf-8", "utf-16"]))
    result = read(name, {"n": "category", "t": "category"})
    assert list(map(list, zip(result["n"], result["t"], strict=True))) == rows


@pytest.mark.parametrize("end", ["\n", "\r\n"])
def test_a_big_file_is_split_and_lines_are_still_right(read, write, monkeypatch, end):
    monkeypatch.setattr(csv_reader, "SPLIT_BYTES", 50_000)
    rows = [f'"a{end}b,{i}",{"oops" if i == 19_000 else i}' for i in range(20_000)]
    result = read(write("a.csv", end.join(["t,n", *rows])), {"n": "number"})
    assert len(result.splits) > 4
    assert result["n"] == [None if i == 19_000 else i for i in range(20_000)]
    assert '"oops" (a.csv, line 38002)' in result.warnings


def test_strict_stops_at_the_first_value(read, write):
    with pytest.raises(InputError, match=r'a.csv, line 5, column "x": cannot read "two"'):
        read(write("a.csv", "Title\nx,y\n1,1\n\ntwo,2\n"), {"x": "number"}, strict=True)


def test_a_legacy_byte_far_down(read, write, small_blocks):
    name = write("a.csv", "city,price\n" + "Oslo,1\n" * 500 + "Zürich,2\n", "cp1252")
    result = read(name, WANTED)
    assert result["city"][-1] == "Zürich" and "Windows-1252" in result.warnings


@pytest.mark.parametrize(
    ("word", "encoding"), [("Москва", "cp1251"), ("Wrocław", "cp1250"), ("東京都", "cp932")]
)
def test_other_code_pages_are_not_guessed(read, write, word, encoding):
    name = write("a.csv", f"city,price\n{word},1\n", encoding)
    with pytest.raises(InputError, match=r"source\.encoding"):
        read(name, WANTED)
    assert read(name, WANTED, encoding=encoding)["city"] == [word]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ('city,price\nA,1\nB,"2', "line 3: a quote opens"),
        ('city,price\n"A,1\nB,2\n"C",3\n', "line 2: a quote opens"),
        ("city,price\nA,1\nB,2,3\nC,4\n", "line 3: the row has 3 fields"),
        ("city,price\nA,1,2\nB,2,3\n", "line 2: the row has 3 fields"),
        (CLEAN.encode() + b"\xff,1\n", "line 5: the text is not valid utf-8"),
        (gzip.compress(CLEAN.encode())[:-9], "truncated"),
        (pa.compress(CLEAN.encode(), "zstd", asbytes=True)[:-3], "truncated"),
        (zipped(a=CLEAN)[:-30], "truncated"),
        (bytes(range(256)), "unknown format"),
        ("<!DOCTYPE html><p>Not found", "unknown format"),
        ("", "no rows"),
    ],
)
def test_bad_files(read, write, content, message):
    with pytest.raises(InputError, match=f"a.csv.*{message}"):
        read(write("a.csv", content), WANTED)


def test_limits(read, write, monkeypatch, small_blocks):
    monkeypatch.setattr(csv_rows, "LONGEST_ROW", 1000)
    monkeypatch.setattr(file, "ALWAYS_UNPACKED", 1000)
    long = "city,price\n" + "A,1\n" * 100
    with pytest.raises(InputError, match="line 102: a row is longer"):
        read(write("a.csv", long + "x" * 5000 + ",1\n"), WANTED)
    name = write("a.gz", gzip.compress((long + "A,1\n" * 2000).encode()))
    with pytest.raises(InputError, match="max_unpacked_ratio"):
        read(name, WANTED, max_unpacked_ratio=10)
    assert len(read(name, WANTED)["city"]) == 2100
