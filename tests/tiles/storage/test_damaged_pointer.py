"""The ways back for a cube whose pointer cannot be read."""

import json
from types import SimpleNamespace

import pyarrow as pa
import pytest
from click.testing import CliRunner
from nightly import SPEC, assert_holds, write_nights
from tilecube.cli import main
from tilecube.precompute import build
from tilecube.specs.errors import InputError
from tilecube.tiles.cube import Cube, DamagedPointer
from tilecube.tiles.storage.publish import rollback
from tilecube.tiles.storage.store import DamagedCube
from tilecube.viewer import create_app, export


@pytest.fixture(params=[b"", b'{"format":1,"manif'], ids=["empty", "short"])
def hurt(tmp_path, request):
    data, cube = tmp_path / "data", tmp_path / "cube"
    old = write_nights(data, [0], 200)
    first = build(SPEC, cube, data).build
    new = pa.concat_tables([old, write_nights(data, [1], 200)])
    build(SPEC, cube, data)
    newest = Cube.open(cube)
    own = newest.files() - Cube(newest.store, first).files()
    client = create_app(cube).test_client()
    (cube / "cube.json").write_bytes(request.param)
    return SimpleNamespace(data=data, cube=cube, old=old, new=new, own=own, client=client)


def run(*arguments):
    return CliRunner().invoke(main, list(map(str, arguments)))


def test_a_query_answers_with_a_warning_and_the_rest_name_the_way_back(hurt):
    asked = run("query", hurt.cube, "--json")
    assert json.loads(asked.stdout) == [{"count": 400}]
    assert "cube.json is damaged" in asked.stderr and "tilecube rollback" in asked.stderr
    checked = run("verify", hurt.cube)
    assert checked.exit_code == 1 and "tilecube rollback" in checked.output
    with pytest.raises(DamagedPointer, match="--full"):
        build(SPEC, hurt.cube, hurt.data)
    health = hurt.client.get("/healthz")
    assert health.status_code == 503 and str(hurt.cube) not in health.text


def test_rollback_restores_the_newest_build_and_those_before_it(hurt):
    assert run("rollback", hurt.cube).exit_code == 0
    assert_holds(hurt.cube, hurt.new)
    assert hurt.client.get("/healthz").status_code == 200
    assert not build(SPEC, hurt.cube, hurt.data).changed
    rollback(hurt.cube)
    assert_holds(hurt.cube, hurt.old)


@pytest.mark.parametrize("harm", ["lost", "spoilt"])
def test_rollback_passes_over_a_build_that_is_not_whole(hurt, harm):
    tablet = hurt.cube / next(path for path in hurt.own if path.startswith("tablets/"))
    tablet.unlink() if harm == "lost" else tablet.write_bytes(b"?")
    rollback(hurt.cube)
    assert_holds(hurt.cube, hurt.old)


def test_a_full_build_keeps_the_guard_and_the_earlier_builds(hurt):
    (hurt.data / "001.parquet").unlink()
    with pytest.raises(InputError, match="from 400 to 200"):
        build(SPEC, hurt.cube, hurt.data, full=True, max_drop=0.1)
    build(SPEC | {"title": "Again"}, hurt.cube, hurt.data, full=True)
    assert_holds(hurt.cube, hurt.old)
    rollback(hurt.cube)
    assert_holds(hurt.cube, hurt.new)


def test_with_no_whole_build_only_a_full_one_helps(hurt):
    for tablet in hurt.cube.glob("tablets/*"):
        tablet.unlink()
    with pytest.raises(DamagedCube, match="Build with --full"):
        rollback(hurt.cube)
    build(SPEC, hurt.cube, hurt.data, full=True)
    assert_holds(hurt.cube, hurt.new)


def test_another_program_s_file_is_never_replaced(tmp_path):
    write_nights(tmp_path / "data", [0], 200)
    (theirs := tmp_path / "cube.json").write_text('{"faces": 6}')
    for act in (rollback, lambda cube: build(SPEC, cube, tmp_path / "data", full=True)):
        with pytest.raises(InputError, match="not a cube's pointer"):
            act(tmp_path)
    assert theirs.read_text() == '{"faces": 6}'


def test_an_export_mends_its_empty_pointer_but_spares_a_cube_s(tmp_path):
    write_nights(tmp_path / "data", [0], 200)
    build(SPEC, tmp_path / "cube", tmp_path / "data")
    export(cube := Cube.open(tmp_path / "cube"), tmp_path / "site")
    for folder in ("site", "cube"):
        (tmp_path / folder / "cube.json").write_bytes(b"")
    export(cube, tmp_path / "site")
    assert json.loads((tmp_path / "site/cube.json").read_text())["manifest"] == cube.build
    with pytest.raises(InputError, match="other than an export"):
        export(cube, tmp_path / "cube")
