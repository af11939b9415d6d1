import gzip
import pickle
from datetime import datetime

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from tilecube.precompute.sources import Field, Problems, open_source
from tilecube.precompute.sources.formats import readers
from tilecube.specs.errors import InputError
from tilecube.specs.source import Source

TABLE = pa.table({"n": range(1000), "k": [f"k{i % 3}" for i in range(1000)]})
WANTED = {"n": "number", "k": "category"}


def parquet(table=TABLE, **options):
    sink = pa.BufferOutputStream()
    pq.write_table(table, sink, row_group_size=100, **options)
    return sink.getvalue().to_pybytes()


def arrow(new=pa.ipc.new_file, rows=100, **options):
    sink = pa.BufferOutputStream()
    with new(sink, TABLE.schema, options=pa.ipc.IpcWriteOptions(**options)) as writer:
        writer.write_table(TABLE, rows)
    return sink.getvalue().to_pybytes()


@pytest.fixture(autouse=True)
def small_splits(monkeypatch):
    monkeypatch.setattr(readers, "SPLIT_ROWS", 300)


@pytest.mark.parametrize(
    "content",
    [parquet(), gzip.compress(parquet()), arrow(), arrow(rows=1000), arrow(compression="zstd")],
    ids=range(5),
)
def test_files_are_split(read, write, content):
    result = read(write("a", content), WANTED)
    assert result.columns == TABLE.to_pydict()
    assert [split.rows for split in result.splits] == [300, 300, 300, 100]
    assert len({split.key for split in result.splits}) == 4


def test_an_arrow_stream_file(read, write):
    assert read(write("a", arrow(pa.ipc.new_stream)), WANTED).columns == TABLE.to_pydict()


def test_parquet_dictionaries_stay_encoded(read, write):
    assert read(write("a", parquet()), WANTED).types["k"] == {
        pa.dictionary(pa.int32(), pa.string())
    }


def test_int96_beyond_nanoseconds(read, write):
    times = {"t": [datetime(9999, 12, 31, 3), datetime(1500, 1, 1)]}
    name = write("a", parquet(pa.table(times), use_deprecated_int96_timestamps=True))
    assert read(name, {"t": "time"}).columns == times


def test_long_whole_decimals_keep_their_digits(read, write):
    table = pa.table({"a": [2**60 + 1], "b": [str(10**30 + 1)]})
    table = table.cast(pa.schema(dict.fromkeys("ab", pa.decimal128(38, 0))))
    result = read(write("a", parquet(table)), {"a": "raw", "b": "raw"})
    assert result.columns == {"a": [2**60 + 1], "b": [str(10**30 + 1)]}


def test_struct_members_and_dotted_names(read, write):
    table = pa.table({"a.b": [1, 2] * 150, "s": [{"c": "x"}, None] * 150})
    result = read(write("a", parquet(table)), {"a.b": "number", "s.c": "category"})
    assert result.columns == {"a.b": [1, 2] * 150, "s.c": ["x", None] * 150}


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("a.parquet", parquet()[:-20]),
        ("a.parquet", b""),
        ("a.parquet", parquet()[:4] + b"\x15" + b"\xff" * 200 + parquet()[205:]),
        ("a.arrow", arrow()[:-20]),
        ("a.arrows", arrow(pa.ipc.new_stream)[:-8]),
        ("a.arrows", arrow(pa.ipc.new_stream)[:-500]),
    ],
    ids=range(6),
)
def test_damaged_files(read, write, name, content):
    with pytest.raises(InputError, match=f"{name}.*truncated or damaged"):
        read(write(name, content), WANTED)


def test_one_huge_row_group_is_read_in_flat_memory(tmp_path):
    values = np.random.default_rng(0).random(4_000_000)
    pq.write_table(pa.table({"x": values}), tmp_path / "a", len(values), compression="none")
    with open_source(Source(path="a"), str(tmp_path)) as table:
        (split,) = table.splits(table.parts, [Field("x", "number", "")])
        before = pa.total_allocated_bytes()
        peak = max(pa.total_allocated_bytes() for _ in split.read(Problems()))
    assert peak - before < values.nbytes / 3


@pytest.mark.parametrize(
    "make",
    [
        lambda t: t,
        lambda t: t.to_batches()[0],
        lambda t: t.to_reader(7),
        pa.Table.to_pandas,
        pl.from_arrow,
    ],
)
def test_data_from_python(read, make):
    assert read(make(TABLE), WANTED).columns == TABLE.to_pydict()


def test_awkward_frames(read):
    frame = pd.DataFrame({"mixed": [1, "a", np.nan], 5: pd.Categorical(["x", None, "y"])})
    frame.index = pd.Index([7, 8, 9], name="id")
    result = read(frame, {"mixed": "category", "5": "category", "id": "number"})
    assert result.columns == {"mixed": ["1", "a", None], "5": ["x", None, "y"], "id": [7, 8, 9]}
    frame = pl.DataFrame({"k": pl.Series(["a", None], dtype=pl.Categorical), "n": ["1", "NA"]})
    assert read(frame, WANTED).columns == {"n": [1, None], "k": ["a", None]}
    with pytest.raises(InputError, match="collect"):
        read(frame.lazy(), WANTED)


def test_pandas_periods_and_intervals(read):
    frame = pd.DataFrame(
        {"p": pd.period_range("2024-01", periods=2, freq="M"), "i": pd.cut([1, 9], [0, 5, 10])}
    )
    assert read(frame, {"p": "time", "i": "category"}).columns == {
        "p": [datetime(2024, 1, 1), datetime(2024, 2, 1)],
        "i": ["(0, 5]", "(5, 10]"],
    }


def test_a_one_shot_stream_is_read_twice_and_cleaned_up(tmp_path, monkeypatch):
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    with open_source(Source(), ".", TABLE.to_reader(100)) as table:
        assert table.parts[0].fingerprint is None
        for role in ("number", "category"):
            splits = table.splits(table.parts, [Field("n", role, "")])
            assert sum(len(n) for split in splits for (n,) in split.read(Problems())) == 1000
        assert any(tmp_path.iterdir())
    assert not any(tmp_path.iterdir())


def test_a_split_of_a_table_in_memory_pickles_only_its_rows(read):
    splits = read(pa.table({"n": range(30_000)}), {"n": "number"}).splits
    assert len(pickle.dumps(splits[5])) < 10_000
