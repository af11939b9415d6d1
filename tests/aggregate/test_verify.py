import json
import shutil

import pytest
from answers import counts
from cubes import scaled
from tilecube.aggregate.verify import verify
from tilecube.specs import InputError
from tilecube.tiles.cube import Cube, write_plane
from tilecube.tiles.storage.publish import publish


@pytest.fixture
def cube(trips_cube, tmp_path):
    return shutil.copytree(trips_cube, tmp_path / "cube")


@pytest.mark.parametrize("folder", ["tiles", "tablets", "ledgers", "manifests"])
def test_a_changed_or_missing_file_is_named(cube, folder):
    assert verify(cube).problems == []
    path = next((cube / folder).iterdir())
    path.write_bytes(path.read_bytes()[:-1] + b"?")
    assert f"{folder}/{path.name} does not match its hash" in verify(cube).problems[0]
    path.unlink()
    assert f"{folder}/{path.name} is missing" in verify(cube).problems[0]


def test_wrong_totals_are_found_although_the_hashes_hold(cube):
    opened = Cube.open(cube)
    first, *others = opened.manifest.tiles
    wrong = write_plane(opened.store, opened.load(first, ()).planes["count"] + 1)
    first = first.model_copy(update={"planes": first.planes | {"count": wrong}})
    publish(opened.store, opened.manifest.model_copy(update={"tiles": [first, *others]}), 1)
    assert "rows, not 20,000" in verify(cube).problems[0]


def test_counts_above_32_bits_stay_exact(cube):
    plain, factor = counts(cube, "line", "hour=3..20"), 2**24 + 1
    scaled(cube, factor)
    assert counts(cube, "line", "hour=3..20") == {key: n * factor for key, n in plain.items()}
    assert verify(cube).problems == []


def test_a_newer_format_is_refused_by_name(cube):
    (cube / "cube.json").write_text(json.dumps({"format": 99}))
    with pytest.raises(InputError, match=r"cube format 99.*Upgrade tilecube"):
        Cube.open(cube)
