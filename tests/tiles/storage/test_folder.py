import json
import uuid

import pytest
from answers import counts
from tilecube.precompute import build, building
from tilecube.specs import InputError
from tilecube.viewer import export

SPEC = {"dimensions": {"city": {"type": "category"}}}


@pytest.fixture
def data(tmp_path):
    (tmp_path / "data").mkdir()
    (tmp_path / "data/monday.csv").write_text("city,n\nOslo,1\nLima,2\n")
    return tmp_path / "data"


@pytest.mark.parametrize("inside", ["cube", "."])
def test_a_cube_inside_its_source_is_not_read_as_data(data, inside, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(building, "publish", lambda *_: 1 / 0)
        with pytest.raises(ZeroDivisionError):
            build(SPEC, data / inside, data)
    assert build(SPEC, data / inside, data).rows == 2
    export(data / inside, data / "site", tablets=True)
    (data / "monday.csv.a1B2c3D4").write_text("city,n\nOslo,1\n")
    (data / "tuesday.csv").write_text("city,n\nOslo,3\n")
    assert build(SPEC, data / inside, data).files_read == 1
    assert counts(data / inside, "city") == {"Oslo": 2, "Lima": 1}


def test_a_folder_in_use_gets_one_warning(data, caplog):
    for _ in range(2):
        build(SPEC, data, data / "monday.csv", full=True)
    assert caplog.text.count("is not a cube and holds monday.csv") == 1


def test_files_that_are_only_named_like_a_cube_s_are_read_and_never_removed(tmp_path):
    (ledgers := tmp_path / "books/ledgers").mkdir(parents=True)
    (theirs := ledgers / f"{uuid.uuid4().hex}.json").write_text(json.dumps([{"city": "Oslo"}]))
    assert build(SPEC, tmp_path / "cube", ledgers.parent).rows == 1
    with pytest.raises(InputError, match=f"would remove, such as ledgers/{theirs.name}"):
        build(SPEC, ledgers.parent, theirs)
    with pytest.raises(InputError, match="would remove"):
        export(tmp_path / "cube", ledgers.parent)
    assert theirs.exists()
