import pytest
from lakes import rides
from nightly import SPEC, assert_holds
from spark import cluster
from tilecube.precompute import build
from tilecube.specs.errors import InputError


def test_executors_read_live_rows_under_their_present_names(create):
    table = create(rides(0).rename_columns({"fare": "price"}), ["city"])
    table.delete("id < 10")
    table.rename({"price": "fare"})
    build(SPEC, "cube", "lake", engine=cluster())
    table.mask(min(table.files()), [0, 1])
    assert build(SPEC, "cube", "lake", engine=cluster()).files_read == 1
    assert_holds("cube", table.read())
    spec = SPEC | {"source": {"path": "lake", "sql": "SELECT * FROM source"}}
    assert build(spec, "queried", engine=cluster()).version == table.version
    assert_holds("queried", table.read())
    for path in (table.path, f"file:{table.path}/*", f"{table.path}/../la{{ke,x}}"):
        spec = SPEC | {"source": {"sql": f"SELECT * FROM parquet.`{path}`"}}
        with pytest.raises(InputError, match="without its log"):
            build(spec, "queried", engine=cluster())
