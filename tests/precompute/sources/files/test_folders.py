import os
from datetime import date

import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from pydantic import ValidationError
from tilecube.precompute.sources import open_source
from tilecube.specs.errors import InputError
from tilecube.specs.source import Source

N = {"n": "number"}


def parts(base, path):
    with open_source(Source(path=path), str(base)) as table:
        return table.parts


def test_hive_keys(read, write):
    for n, folder in enumerate(["k=007", "k=__HIVE_DEFAULT_PARTITION__", "k=a%2Fb"]):
        write(f"t/{folder}/day=2024-01-0{n + 1}/part.csv", f"n\n{n}\n")
    for junk in ("_SUCCESS", "k=007/.part.crc", "_temporary/0/part.csv", "README.md", "spec.json"):
        write(f"t/{junk}", "n\n9\n")
    result = read("t", {"n": "number", "k": "category", "day": "raw"})
    assert result["n"] == [0, 1, 2] and result["k"] == ["007", None, "a/b"]
    assert result["day"][0] == date(2024, 1, 1) and "README.md, spec.json" in result.notes
    assert read("t/*/*/*.csv", {"k": "category"})["k"] == ["007", None, "a/b"]


def test_globs(tmp_path, write):
    for name in ("a.csv", "b.tsv", "_c.csv", "x/d.csv", "x/y/e.csv"):
        write(f"odd [1]/t/{name}", "")
    base = tmp_path / "odd [1]"
    assert [part.name for part in parts(base, "t/*.csv")] == ["a.csv"]
    assert [part.name for part in parts(base, "t/**/*.csv")] == ["a.csv", "x/d.csv", "x/y/e.csv"]
    assert [part.name for part in parts(base / "t", "../t/x/d.csv")] == ["d.csv"]


def test_fingerprints_follow_changes_and_survive_a_move(tmp_path, write):
    write("t/a.csv", "n\n1\n")
    before = parts(tmp_path, "t")
    (tmp_path / "t").rename(tmp_path / "u")
    assert parts(tmp_path, (tmp_path / "u").as_uri()) == before
    os.utime(tmp_path / "u/a.csv", ns=(1, 1))
    assert parts(tmp_path, "u") != before


def test_files_that_differ(read, write, tmp_path):
    write("t/1.csv", "N;City\n1,5;Zürich\n", "cp1252")
    write("t/2.csv", "city,extra,n\nZürich,x,2.5\n", "utf-16")
    write("t/3.csv", "")
    pq.write_table(pa.table({"n": pa.nulls(1)}), tmp_path / "t/4.parquet")
    result = read("t", {"n": "number", "city": "category", "extra": "category"})
    assert list(result.columns.values()) == [
        [1.5, 2.5, None],
        ["Zürich", "Zürich", None],
        [None, "x", None],
    ]
    assert '"extra" is not in t/1.csv, t/4.parquet' in result.notes
    assert read("t", {"extra": "category"})["extra"] == [None, "x", None]


def test_names_that_one_file_tells_apart_are_not_merged(read, write):
    write("t/1.csv", "k,K\n1,2\n")
    write("t/2.csv", "K\n3\n")
    assert read("t", {"k": "number", "K": "number"}).columns == {"k": [1, None], "K": [2, 3]}


@pytest.mark.parametrize(
    ("path", "wanted", "message"),
    [
        ("t/flihgts.csv", N, 'no such file or folder. Did you mean "flights.csv"'),
        ("t/*.parquet", N, "no files match"),
        (
            "t/flights.csv",
            {"dealy": "number"},
            'spec: dealy: no column "dealy" in t/flights.csv. Did you mean "delay"',
        ),
        ("t", {"delay": "number"}, "t/other.csv: it has no column in common"),
    ],
)
def test_mistakes(read, write, path, wanted, message):
    write("t/flights.csv", "delay,n\n1,2\n")
    write("t/other.csv", "a,b\n1,2\n")
    with pytest.raises(InputError, match=message):
        read(path, wanted)


def test_a_sample_spreads_over_files_and_types_text(tmp_path, write):
    for month in (1, 2):
        rows = "".join(
            f'00{i % 9},"$1,{i:03}.5",{i % 28 + 1}/{month}/2024,TRUE,NA\n' for i in range(200)
        )
        write(f"t/month={month}/a.csv", "zip,price,day,ok,land\n" + rows)
    with open_source(Source(path="t"), str(tmp_path)) as table:
        sample = table.sample(100)
        assert table.columns() == sample.column_names
    kinds = [pa.string(), pa.float64(), pa.date32(), pa.bool_(), pa.string(), pa.int64()]
    assert sample.schema.types == kinds
    assert sample["month"].to_pylist() == [1] * 50 + [2] * 50
    assert sample["day"].null_count == 0


def test_a_catalog_table_needs_spark(read):
    with pytest.raises(InputError, match="--engine spark"):
        read(None, N, table="db.flights")


@pytest.mark.parametrize(
    "options",
    [
        {"encoding": "nope"},
        {"delimiter": "ab"},
        {"path": "a", "table": "b"},
        {"tables": {"a": "b"}},
    ],
)
def test_bad_options(options):
    with pytest.raises(ValidationError):
        Source(**options)
