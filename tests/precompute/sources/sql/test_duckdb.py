import os

import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from tilecube.precompute.sources import open_source
from tilecube.specs.errors import InputError
from tilecube.specs.source import Source

N = {"n": "number"}


def test_a_join_of_a_messy_csv_and_partitioned_parquet(read, write, tmp_path):
    write("prices.csv", "Prices\ncode;price\n007;1,5\n7;2,5\n", "utf-16")
    for year in (2023, 2024):
        (tmp_path / f"sales/year={year}").mkdir(parents=True)
        table = pa.table({"code": ["007", "7"], "units": [year - 2020, 10]})
        pq.write_table(table, tmp_path / f"sales/year={year}/[0].parquet")
    sql = "SELECT units * price AS n FROM source JOIN prices USING (code) WHERE year > 2023"
    result = read("sales", N, sql=sql, tables={"prices": "prices.csv"})
    assert sorted(result["n"]) == [6, 25] and "semicolons" in result.notes


@pytest.mark.parametrize("make", [lambda table: table, pa.Table.to_reader])
def test_data_is_the_table_source(read, make):
    sql = "SELECT a.x * b.x AS n FROM source a, source b ORDER BY n"
    assert read(make(pa.table({"x": [2, 3]})), N, sql=sql)["n"] == [4, 6, 6, 9]


@pytest.mark.parametrize(
    "origin", ["'a.csv'", "read_csv('a.csv')", "read_csv(['a.csv'], sep = ',')"]
)
def test_file_names_resolve_from_the_spec(read, write, tmp_path, monkeypatch, origin):
    write("a.csv", "n\n1\n")
    write("elsewhere/a.csv", "n\n2\n")
    monkeypatch.chdir(tmp_path / "elsewhere")
    assert read(None, N, sql=f"SELECT n FROM {origin}")["n"] == [1]


def test_fingerprints(tmp_path, write):
    def fingerprint(sql):
        with open_source(Source(path="a.csv", sql=sql), str(tmp_path)) as table:
            return table.parts[0].fingerprint

    write("a.csv", "n\n1\n")
    sql = "WITH t AS (SELECT * FROM source) SELECT * FROM t, range(2)"
    first = fingerprint(sql)
    assert first is not None and first == fingerprint(sql) != fingerprint(sql + " LIMIT 1")
    write("a.csv", "n\n12\n")
    assert fingerprint(sql) not in (first, None)
    for sql in ("FROM 'b.csv'", "FROM read_csv('b.csv')", "SELECT current_date FROM source"):
        assert fingerprint(sql) is None


def test_the_fingerprint_is_the_one_that_stored_cubes_hold(tmp_path, write):
    for name in ("a.csv", "b.csv"):
        os.utime(tmp_path / write(name, "n\n1\n"), (1, 1))
    source = Source(path="a.csv", tables={"z": "*.csv"}, sql="SELECT * FROM source, z")
    with open_source(source, str(tmp_path)) as table:
        assert table.parts[0].fingerprint == "cc61bf472447ebbb4028f4537db38e41"


@pytest.mark.parametrize(
    ("sql", "message"),
    [
        ("SELEC 1", "syntax error"),
        ("SELECT * FROM flights", "The tables are: source"),
        ("SELECT 1; SELECT 2", "one SELECT"),
        ("CREATE TABLE t AS SELECT 1", "one SELECT"),
        ("SELECT CAST(k AS INT) AS n FROM source", "Conversion"),
    ],
)
def test_bad_queries(read, sql, message):
    with pytest.raises(InputError, match=f"source.sql: .*{message}"):
        read(pa.table({"k": ["a"]}), N, sql=sql)
