import gzip

import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from moto.server import ThreadedMotoServer
from tilecube.precompute.sources import open_source
from tilecube.specs.errors import InputError
from tilecube.specs.source import Source
from tilecube.tiles.storage.location import locate


@pytest.fixture(scope="module")
def uri():
    server = ThreadedMotoServer("127.0.0.1", 0, verbose=False)
    server.start()
    options = (
        f"?endpoint_override=127.0.0.1:{server.get_host_and_port()[1]}"
        "&scheme=http&region=us-east-1&allow_bucket_creation=true"
    )

    def uri(path):
        return f"s3://dummy:hush@lake/{path}{options}"

    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("AWS_EC2_METADATA_DISABLED", "true")
        store, _ = locate(uri(""))
        store.create_dir("lake")
        for n in (1, 2):
            pq.write_table(pa.table({"n": [n]}), f"lake/t/k=0{n}/a.parquet", filesystem=store)
        with store.open_output_stream("lake/a.csv.gz", compression=None) as sink:
            sink.write(gzip.compress(b"n\n3\n"))
        yield uri
    server.stop()


def test_folders_globs_files_and_sql(read, uri):
    wanted = {"n": "number", "k": "category"}
    for path in ("t", "t/*/*.parquet"):
        assert read(uri(path), wanted).columns == {"n": [1, 2], "k": ["01", "02"]}
    assert read(uri("t"), wanted, sql="FROM source WHERE n > 1").columns == {"n": [2], "k": ["02"]}
    assert read(uri("a.csv.gz"), {"n": "number"})["n"] == [3]


def test_keys_stay_out_of_names_and_errors(read, uri):
    with open_source(Source(path=uri("t")), ".") as table:
        assert [part.name for part in table.parts] == ["k=01/a.parquet", "k=02/a.parquet"]
    for path in ("t", "nothing"):
        with pytest.raises(InputError, match=f"s3://lake/{path}") as error:
            read(uri(path), {"absent": "number"})
        assert "hush" not in str(error.value)
