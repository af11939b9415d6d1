"""Whatever happens to a build, the cube stays whole."""

import json
import multiprocessing
import pickle
import resource
import shutil
import signal
from types import SimpleNamespace

import pyarrow as pa
import pytest
from nightly import SPEC, assert_holds, build_until, tilecube, write_nights, write_spec
from tilecube.aggregate.engines.engine import LocalEngine
from tilecube.precompute import build
from tilecube.specs.errors import InputError
from tilecube.tiles.cube import Cube, require_pointer
from tilecube.tiles.storage.lock import CubeBusy
from tilecube.tiles.storage.publish import rollback
from tilecube.tiles.storage.store import Store
from tilecube.tiles.tablet import Tablet
from tilecube.viewer import create_app

# Numba imports its part only when it first loads a kernel, which would be once in each child.
PRELOADED = ["tilecube.precompute", "duckdb", "pandas", "pytest", "scipy.linalg"]
PRELOADED += [f"numba.{part}" for part in ("np.arraymath", "typed.listobject", "cpython.unicode")]
ONLY_NEWEST = SPEC | {"publish": {"keep": 1}}


@pytest.fixture
def due(tmp_path):
    """A cube of two nights, whose source has since lost one and gained three."""
    data, cube = tmp_path / "data", tmp_path / "cube"
    gone, kept = write_nights(data, [0]), write_nights(data, [1])
    build(SPEC, cube, data)
    (data / "000.parquet").unlink()
    new = pa.concat_tables([kept, write_nights(data, [2, 3, 4])])
    return SimpleNamespace(data=data, cube=cube, old=pa.concat_tables([gone, kept]), new=new)


def killed_at(step, cube, data):
    """The steps that the build passed."""
    context = multiprocessing.get_context("forkserver")
    context.set_forkserver_preload(PRELOADED)
    log = cube.with_suffix(".log")
    log.write_text("")
    process = context.Process(target=build_until, args=(step, log, ONLY_NEWEST, cube, data))
    process.start()
    process.join()
    assert process.exitcode == (0 if step is None else -signal.SIGKILL)
    return log.read_text().splitlines()


def on_disk(cube):
    return {p.relative_to(cube).as_posix() for p in cube.rglob("*") if p.is_file()} - {".lock"}


def served_rows(client):
    manifest = client.get("/" + client.get("/cube.json").json["manifest"]).json
    planes = [plane for tile in manifest["tiles"] for plane in tile["planes"].values()]
    assert {client.get("/" + plane["words"][0][0]).status_code for plane in planes} == {200}
    return manifest["rows"]


def test_sigkill_at_many_points(due, tmp_path):
    steps = killed_at(None, shutil.copytree(due.cube, tmp_path / "whole"), due.data)
    swapped = steps.index("wrote cube.json")
    # A stride of three meets both kinds of step in a write, which alternate.
    points = {*range(0, len(steps), 3), *range(swapped - 3, swapped + 3), len(steps) - 1}
    assert len(points) >= 20
    for step in sorted(points):
        cube = shutil.copytree(due.cube, tmp_path / f"killed-{step}")
        client = create_app(cube).test_client()
        killed_at(step, cube, due.data)
        rows = due.new if step >= swapped else due.old
        assert_holds(cube, rows)
        assert served_rows(client) == len(rows)
        build(ONLY_NEWEST, cube, due.data)
        assert_holds(cube, due.new)
        assert served_rows(client) == len(due.new)
        assert on_disk(cube) == {"cube.json", *Cube.open(cube).files()}


@pytest.mark.parametrize(("torn", "reread"), [(False, 1), (True, 2)])
def test_finished_tablets_are_reused_if_whole(due, tmp_path, torn, reread):
    steps = killed_at(None, shutil.copytree(due.cube, tmp_path / "whole"), due.data)
    tablets = [i for i, step in enumerate(steps) if step.startswith("wrote tablets/")]
    killed_at(tablets[2], due.cube, due.data)
    if torn:
        (due.cube / steps[tablets[0]].split()[1]).write_bytes(b"lost in a power cut")
    report = build(ONLY_NEWEST, due.cube, due.data)
    assert (report.files_read, report.rows_read) == (reread, 2000 * reread)
    assert_holds(due.cube, due.new)


def test_a_killed_first_build_is_no_cube(due, tmp_path):
    killed_at(8, cube := tmp_path / "first", due.data)
    with pytest.raises(InputError, match="is not a cube"):
        Cube.open(cube)
    build(SPEC, cube, due.data)
    assert_holds(cube, due.new)


def test_a_full_disk(due, tmp_path):
    def no_room_for_a_tablet():
        resource.setrlimit(resource.RLIMIT_FSIZE, (10_000, 10_000))

    arguments = ["build", write_spec(tmp_path), "-o", due.cube, "--data", due.data, "--json"]
    failed = tilecube(*arguments, preexec_fn=no_room_for_a_tablet)
    assert (failed.returncode, failed.stdout) == (1, "")
    assert failed.stderr.splitlines()[-1].startswith(f"error: cannot write to {due.cube}: ")
    assert "Traceback" not in failed.stderr
    assert not list(due.cube.glob("partial/*"))
    assert_holds(due.cube, due.old)
    assert json.loads(tilecube(*arguments).stdout)["rows"] == len(due.new)
    assert_holds(due.cube, due.new)


def test_other_writers_are_refused_while_a_build_runs(due, tmp_path):
    refusals = []

    def interfere(stage, rows):
        if stage == "Binning rows":
            spec = write_spec(tmp_path)
            refusals.append(tilecube("build", spec, "-o", due.cube, "--data", due.data))
            with pytest.raises(CubeBusy):
                rollback(due.cube)
        return lambda rows: None

    build(SPEC, due.cube, due.data, progress=interfere)
    (second,) = refusals
    assert second.returncode == 1 and "another build of it is running" in second.stderr
    assert_holds(due.cube, due.new)


def test_rollback_goes_back_through_the_kept_builds(tmp_path):
    data, cube, nights = tmp_path / "data", tmp_path / "cube", []
    for number in range(4):
        nights.append(write_nights(data, [number]))
        newest = build(SPEC, cube, data).build
    client = create_app(cube).test_client()
    for left in (3, 2):
        rollback(cube)
        assert_holds(cube, pa.concat_tables(nights[:left]))
    assert client.get(f"/{newest}").status_code == 200, "an open page still needs its build"
    with pytest.raises(InputError, match="no earlier build"):
        rollback(cube)
    assert build(SPEC, cube, data).files_read == 2
    assert_holds(cube, pa.concat_tables(nights))


def test_sweeping_leaves_the_kept_builds_and_what_is_not_ours(tmp_path):
    data, cube, builds = tmp_path / "data", tmp_path / "cube", []
    (cube / "tiles").mkdir(parents=True)
    (cube / "tiles/notes.txt").write_text("mine")
    for number in range(4):
        shutil.rmtree(data, ignore_errors=True)
        write_nights(data, [number])
        builds.append(build(SPEC | {"publish": {"keep": 2}}, cube, data).build)
    store = Store(cube)
    assert require_pointer(store).kept == [builds[3], builds[2]]
    used = Cube(store, builds[3]).files() | Cube(store, builds[2]).files()
    assert on_disk(cube) == {"cube.json", "tiles/notes.txt", *used}


def test_the_guard_refuses_a_large_drop(due, tmp_path):
    build(SPEC, due.cube, due.data)
    (due.data / "001.parquet").unlink()
    spec = write_spec(tmp_path, publish={"max_drop": 0.2})
    refused = tilecube("build", spec, "-o", due.cube, "--data", due.data)
    assert refused.returncode == 2 and "from 8,000 to 6,000 (25.0%)" in refused.stderr
    with pytest.raises(InputError, match="not published"):
        build(spec, due.cube, due.data, full=True)
    assert_holds(due.cube, due.new)
    assert build(spec, due.cube, due.data, max_drop=0.25).rows == 6000


def test_tablets_written_elsewhere_are_not_published(due):
    class Elsewhere(LocalEngine):
        """As if its workers had a folder of their own by the cube's name."""

        def map(self, function, items):
            for path in set(due.cube.glob("tablets/*")) - before:
                path.unlink()
            return super().map(function, items)

    before = set(due.cube.glob("tablets/*"))
    with pytest.raises(InputError, match=r"not published: 3 of .* every machine mounts"):
        build(SPEC, due.cube, due.data, engine=Elsewhere())
    assert_holds(due.cube, due.old)


def test_a_store_does_not_travel_to_a_machine_without_its_folder(due):
    sent = pickle.dumps(Store(due.cube))
    assert pickle.loads(sent).read("cube.json")
    shutil.rmtree(due.cube)
    with pytest.raises(InputError, match="there is no folder"):
        pickle.loads(sent)


def test_a_file_that_widens_a_column_has_the_others_read_again(tmp_path):
    spec = {"dimensions": {"k": {"type": "category"}}, "views": [{"x": "k"}]}
    spec["extra_columns"] = ["code"]
    (data := tmp_path / "data").mkdir()
    (data / "1.csv").write_text("k,code\na,1\nb,2\n")
    build(spec, tmp_path / "cube", data)
    (data / "2.csv").write_text("k,code\na,x3\nb,x4\n")
    assert build(spec, tmp_path / "cube", data).files_read == 2
    cube = Cube.open(tmp_path / "cube")
    tablets = [Tablet.open(cube.store, stored) for stored in cube.tablets]
    codes = [code for tablet in tablets for code in tablet.columns["code"].to_pylist()]
    assert sorted(codes) == ["1", "2", "x3", "x4"]
