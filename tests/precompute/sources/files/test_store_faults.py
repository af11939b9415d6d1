"""Sources in an object store that fails now and then."""

import errno
import gzip
import io
import os
import zipfile
from collections import Counter

import openpyxl
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from click.testing import CliRunner
from nightly import SPEC, assert_holds, night, write_spec
from pyarrow import fs, ipc
from s3 import SECRET, Bucket, Proxy, s3_server
from spark import cluster
from tilecube.cli import main
from tilecube.precompute import build
from tilecube.precompute.sources.files import listing
from tilecube.precompute.sources.formats import parquet
from tilecube.specs.errors import InputError
from tilecube.tiles.cube import Cube
from tilecube.tiles.storage.faults import StoreFailed
from tilecube.tiles.storage.location import locate

NUMBERS = list(range(300))


@pytest.fixture(scope="module")
def listening():
    with s3_server() as endpoint, Proxy(endpoint) as proxy:
        yield proxy


@pytest.fixture
def proxy(listening):
    listening.calm()
    return listening


@pytest.fixture
def bucket(proxy):
    return Bucket.create(proxy.server).behind(proxy)


@pytest.fixture
def hasty(monkeypatch):
    """Arrow tries a request for six seconds itself. Here it gives up at once, as it then would."""

    def located(uri):
        filesystem, path = locate(uri)
        if isinstance(filesystem, fs.S3FileSystem):
            options = filesystem.__reduce__()[1][0] | {"default_metadata": None}
            del options["proxy_options"]
            filesystem = fs.S3FileSystem(**options, retry_strategy=fs.AwsDefaultS3RetryStrategy(0))
        return filesystem, path

    monkeypatch.setattr(listing, "locate", located)
    monkeypatch.setattr("random.uniform", lambda *_: 0)


def content_of(name):
    table, sink = pa.table({"n": NUMBERS, "m": NUMBERS}), io.BytesIO()
    text = "n,m\n" + "".join(f"{n},{n}\n" for n in NUMBERS)
    match name.partition(".")[2]:
        case "parquet":
            pq.write_table(table, sink, row_group_size=100)
        case "arrow" | "arrows" as kind:
            with (ipc.new_file if kind == "arrow" else ipc.new_stream)(sink, table.schema) as file:
                file.write_table(table)
        case "zip":
            with zipfile.ZipFile(sink, "w") as archive:
                archive.writestr("a.csv", text)
        case "xlsx":
            book = openpyxl.Workbook()
            for row in [("n", "m"), *zip(NUMBERS, NUMBERS, strict=True)]:
                book.active.append(row)
            book.save(sink)
        case "jsonl":
            return "".join(f'{{"n": {n}}}\n' for n in NUMBERS).encode()
        case "csv.gz":
            return gzip.compress(text.encode())
        case _:
            return text.encode()
    return sink.getvalue()


NAMES = ["a.parquet", "a.arrow", "a.arrows", "a.zip", "a.xlsx", "a.jsonl", "a.csv.gz", "a.csv"]


@pytest.mark.parametrize("name", NAMES)
def test_every_format_outlasts_passing_faults(read, proxy, bucket, hasty, name):
    bucket.fill({f"in/{name}": content_of(name)})
    seen, faults = Counter(), [503, "reset", 500, "cut", 502]

    def first_tries(request):
        seen[key := (request.method, request.path, request.headers["Range"])] += 1
        return faults[len(seen) % len(faults)] if seen[key] == 1 else None

    proxy.fault = first_tries
    assert read(bucket.uri("in/*"), {"n": "number"})["n"] == NUMBERS
    assert read(bucket.uri("in"), {"n": "number"}, sql="FROM source")["n"] == NUMBERS


@pytest.mark.parametrize("name", NAMES)
def test_an_outage_is_never_called_damage(read, proxy, bucket, hasty, name, monkeypatch):
    monkeypatch.setenv("TILECUBE_RETRY_SECONDS", "0")
    bucket.fill({f"in/{name}": content_of(name)})
    read(bucket.uri("in"), {"n": "number"})
    requests = len(proxy.requests)
    for number in range(0, requests, -(-requests // 7)):
        proxy.calm()
        proxy.fault = lambda request, first=number: 503 if request.number >= first else None
        with pytest.raises(StoreFailed, match="try again later") as failure:
            read(bucket.uri("in"), {"n": "number"})
        assert not isinstance(failure.value, InputError) and "damaged" not in str(failure.value)


def test_a_read_that_starts_again_gives_no_row_twice(read, proxy, bucket, hasty, monkeypatch):
    usual, starts = parquet.RowGroups._read, []

    def failing_midway(*arguments):
        starts.append(len(starts))
        for number, batch in enumerate(usual(*arguments)):
            if number == len(starts) * 2:
                raise OSError(errno.ESTALE, "Stale file handle")
            yield batch

    monkeypatch.setattr(parquet, "BATCH_ROWS", 50)
    monkeypatch.setattr(parquet.RowGroups, "_read", failing_midway)
    bucket.fill({"a.parquet": content_of("a.parquet")})
    assert read(bucket.uri("a.parquet"), {"n": "number"})["n"] == NUMBERS
    assert len(starts) >= 3


@pytest.mark.parametrize("number", [errno.EIO, errno.EMFILE])
def test_a_failing_disk_is_not_called_damage(read, tmp_path, number, monkeypatch):
    def fail(*_, **__):
        raise OSError(number, os.strerror(number))

    monkeypatch.setenv("TILECUBE_RETRY_SECONDS", "0")
    pq.write_table(night(0, 100), path := tmp_path / "a.parquet")
    build(SPEC, tmp_path / "cube", path)
    monkeypatch.setattr(pq.ParquetFile, "iter_batches", fail)
    monkeypatch.setattr(pa, "memory_map", fail)
    for act in (
        lambda: read(path, {"km": "number"}),
        lambda: Cube.open(tmp_path / "cube").tablet(0),
    ):
        with pytest.raises(StoreFailed, match=os.strerror(number)) as failure:
            act()
        assert not isinstance(failure.value, InputError)


def test_exit_statuses_say_whether_to_try_again(proxy, bucket, hasty, tmp_path, monkeypatch):
    monkeypatch.setenv("TILECUBE_RETRY_SECONDS", "0.1")
    Bucket(proxy.server, bucket.name).write("in/0.parquet", night(0, 100))
    bucket.fill({"cut/0.parquet": bucket.contents()["in/0.parquet"][:-9]})

    def run(fault, part, folder="in"):
        proxy.calm()
        proxy.fault = lambda r: fault if r.method == "GET" and part in r.path else None
        arguments = [write_spec(tmp_path), "-o", tmp_path / "cube", "--data", bucket.uri(folder)]
        result = CliRunner().invoke(main, ["build", *map(str, arguments)])
        assert SECRET not in result.output
        return result.exit_code, "damaged" in result.output

    for part in ("list-type", "0.parquet"):
        assert run(503, part) == (1, False)
        assert sum(part in request.path for request in proxy.requests) > 2
        assert run(403, part) == (2, False)
    assert run(None, "", "cut") == (2, True)
    assert run(None, "") == (0, False)


def test_a_glob_in_a_uri(read, bucket):
    bucket.fill({f"día 1/f{n}.csv": f"n,m\n{n},0\n".encode() for n in range(3)})
    bucket.fill({"100%/g[0].csv": b"n,m\n7,0\n"})
    for path, found in {
        "día 1/f[01].csv": [0, 1],
        "día%201/f[!0].csv": [1, 2],
        "día 1/f%3F.csv": [0, 1, 2],
        "100%/g[0].csv": [7],
    }.items():
        assert read(bucket.uri(path), {"n": "number"})["n"] == found


@pytest.mark.parametrize("part", ["in/0.parquet", "cube/tablets/"])
def test_faults_inside_spark_tasks(proxy, bucket, part, monkeypatch):
    Bucket(proxy.server, bucket.name).write("in/0.parquet", night(0, 100))
    engine, cube, spoilt = cluster(), bucket.uri("cube"), []

    def fail(fault, times):
        """From when the driver has opened the file, so that only tasks meet the fault."""

        def spoil(request):
            if part in request.path and len(spoilt) < times:
                spoilt.append(request)
                return fault
            return None

        def progress(stage, rows):
            proxy.fault = spoil if stage == "Binning rows" else proxy.fault
            return lambda rows: None

        proxy.calm()
        spoilt.clear()
        return build(SPEC, cube, bucket.uri("in"), engine=engine, progress=progress)

    monkeypatch.setenv("TILECUBE_RETRY_SECONDS", "0.2")
    with pytest.raises(StoreFailed, match="try again later") as failure:
        fail(503, 10**6)
    assert not isinstance(failure.value, InputError)
    monkeypatch.delenv("TILECUBE_RETRY_SECONDS")
    fail(503, 5)
    assert len(spoilt) == 5
    assert_holds(cube, night(0, 100))
