"""Under source.sql, Spark and DuckDB see the same values in folders named key=value."""

from collections import Counter

import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from answers import counts
from spark import cluster
from tilecube.precompute import build
from tilecube.precompute.sources import Problems, open_source
from tilecube.precompute.sources.tables.splits import record_batches
from tilecube.specs.source import Source

FOLDERS = {
    "codes": (["shop=007", "shop=7", "shop=__HIVE_DEFAULT_PARTITION__"], ["007", "7", None], True),
    "numbers": (["shop=7", "shop=12345678901"], [7, 12345678901], True),
    "long": ([f"shop={10**30 + 1}", "shop=1"], [str(10**30 + 1), "1"], True),
    "suffixes": (["shop=1d", "shop=1f", "shop=1"], ["1d", "1f", "1"], True),
    "flags": (["shop=true", "shop=false"], [True, False], True),
    "escapes": (["shop=a%2Fb", "shop=a%20b"], ["a/b", "a b"], True),
    "accents": (["shop=caf%C3%A9", "shop=cafe"], ["café", "cafe"], False),
    "gaps": (["shop=7", "shop=n.a."], [7, None], False),
    "uneven": (["shop=007/old/day=1", "shop=7/new/day=1"], ["007", "7"], False),
}


def write(data, folders, **columns):
    for number, folder in enumerate(folders):
        (data / folder).mkdir(parents=True)
        pq.write_table(pa.table({"n": [number], **columns}), data / folder / "0.parquet")


def query(data, text):
    """The rows that Spark gives, and whether it read the files itself."""
    source = Source(path=str(data), sql=text)
    with open_source(source, ".", spark=lambda: cluster().session) as table:
        return [tuple(row) for row in table.dataframe.collect()], bool(table.dataframe.inputFiles())


@pytest.mark.parametrize("case", FOLDERS)
def test_values_are_those_that_duckdb_gets(tmp_path, case):
    folders, values, scanned = FOLDERS[case]
    write(tmp_path, folders)
    text = "SELECT n, shop FROM source"
    with open_source(Source(path=str(tmp_path), sql=text), ".") as table:
        here = pa.Table.from_batches(record_batches(*table.whole(), Problems())).sort_by("n")
    rows, by_spark = query(tmp_path, text)
    assert (sorted(rows), by_spark) == (list(enumerate(values)), scanned)
    assert here["shop"].to_pylist() == values


def test_a_files_own_column_counts_before_its_folders(tmp_path):
    write(tmp_path / "one", ["shop=1"], shop=["own"])
    write(tmp_path / "two", ["shop=1/day=2"], shop=["own"])
    assert query(tmp_path / "one", "SELECT shop FROM source")[0] == [("own",)]
    assert query(tmp_path / "two", "SELECT shop, day FROM source")[0] == [("own", 2)]


def test_a_cube_keeps_them_apart_and_skips_the_folders_that_are_not_wanted(tmp_path):
    write(data := tmp_path / "data", ["shop=007/day=2024-01-02", "shop=7/day=2024-01-02"])
    write(data, ["shop=7/day=2023-12-31"])
    # Only the footer is left of this file.
    damaged = data / "shop=7/day=2023-12-31/0.parquet"
    content = damaged.read_bytes()
    damaged.write_bytes(content[:5] + bytes(40) + content[45:])
    text = "SELECT * FROM source WHERE year(day) = 2024 AND n >= 0 AND '{a}' <> ''"
    spec = {
        "source": {"path": str(data), "sql": text},
        "dimensions": {"shop": {"type": "category"}},
    }
    build(spec, tmp_path / "cube", engine=cluster())
    assert +Counter(counts(tmp_path / "cube", "shop")) == {"007": 1, "7": 1}
