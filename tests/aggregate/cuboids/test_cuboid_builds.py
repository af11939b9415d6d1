"""Whatever is precomputed for compound selections equals the rows, through any refreshes."""

import json
import random
import shutil

import numpy as np
import orders
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from answers import records
from click.testing import CliRunner
from nightly import sql
from tilecube.aggregate.cuboids.sizes import Sizes
from tilecube.aggregate.queries import checked_layout
from tilecube.aggregate.scan.progressive import Scan
from tilecube.aggregate.scan.rows import Rows
from tilecube.aggregate.scan.tile_job import TileJob, TileQuery
from tilecube.aggregate.stored_answers import stored_answers
from tilecube.aggregate.verify import verify
from tilecube.cli import main
from tilecube.precompute import build
from tilecube.specs import InputError
from tilecube.tiles.cube import Cube
from tilecube.tiles.storage.publish import publish
from tilecube.tiles.tablet import Tablet
from tilecube.tiles.tile import united

VALUES = ["count", *(f"{kind}(price)" for kind in ("sum", "mean", "min", "max", "std"))]
COMPOUND = ["weight=1..3", "kind=tea", "weekday=2..7", "month=2024-01..2024-03"]
COUNTS = {"dimensions": orders.DIMENSIONS}


@pytest.fixture
def small(monkeypatch):
    """Small tables get what large ones do: a lattice, several chunks and a stored sample."""
    monkeypatch.setattr("tilecube.aggregate.cuboids.choice.FEW_ROWS", 100)
    monkeypatch.setattr("tilecube.aggregate.cuboids.choice._FIXED_NANOSECONDS", 0)
    monkeypatch.setattr("tilecube.aggregate.cuboids.folding.CHUNK_CELLS", 200)
    monkeypatch.setattr("tilecube.precompute.refresh.sample.SAMPLE_ROWS", 2048)
    monkeypatch.setattr("tilecube.precompute.refresh.sample.STORED_FROM", 2048)


def random_query(chance, cube):
    """On the axes of one of the cube's cuboids, or coarser ones."""
    cuboid, axes = chance.choice(cube.manifest.cuboids), cube.manifest.axes

    def some(most, windows):
        for name in chance.sample(
            list(cuboid.levels), chance.randint(0, min(most, len(cuboid.levels)))
        ):
            axis = f"{name}@{chance.randint(0, cuboid.levels[name])}" if axes[name].levels else name
            ends = sorted(chance.sample(range(len(axes[axis]) + 1), 2))
            yield f"{axis}:{ends[0]}:{ends[1]}" if windows and "@" in axis and ends[0] % 2 else axis

    def ranges(axis):
        return united(sorted(chance.sample(range(axes[axis].size + 1), 2)) for _ in range(3))

    planes = chance.sample(cuboid.planes, chance.randint(0, len(cuboid.planes)))
    return list(some(3, True)), planes, {axis: ranges(axis) for axis in some(4, False)}


@pytest.mark.parametrize("seed", range(8))
def test_every_path_equals_a_scan_through_random_refreshes(small, tmp_path, seed):
    chance = random.Random(seed)
    (data := tmp_path / "data").mkdir()
    names = chance.sample(list(orders.DIMENSIONS), chance.randint(5, 6))
    values = ["count"] if seed % 2 else VALUES
    spec = {
        "dimensions": {name: orders.DIMENSIONS[name] for name in names},
        "measures": {} if seed % 2 else {"price": {}},
        "views": [{"x": name, "value": chance.choice(values)} for name in names],
        # With little room for tiles, and many distinct rows, cuboids over all do not pay.
        "budget": {"compound_mb": chance.choice([0.05, 50]), "total_mb": 0.005, "pyramids_mb": 0},
    }
    tablets = seed not in (1, 6)
    # With a far date, a cube without tablets reads everything again, and so gets another axis.
    stray = 900 if tablets else 2
    patterns = 4000 if seed % 4 > 1 else 100
    for night in range(5):
        for name in chance.sample("pqrstu", 2 if night else 3):
            path = data / f"{name}.parquet"
            if path.exists() and len(list(data.iterdir())) > 2 and chance.random() < 0.5:
                path.unlink()
            else:
                rows, month = chance.choice([600, 3000]), chance.choice([-1, 0, 0, 1, stray])
                shops = chance.sample("abcdef", 2)
                pq.write_table(
                    orders.table(rows, chance.getrandbits(20), month, shops, patterns), path
                )
        report = build(spec | {"tablets": tablets}, tmp_path / "cube", data)
        cube = scanned = Cube.open(tmp_path / "cube")
        if not tablets:
            build(spec | {"budget": {"compound_mb": 0, "pyramids_mb": 0}}, tmp_path / "rows", data)
            scanned = Cube.open(tmp_path / "rows")
        assert verify(tmp_path / "cube").problems == []
        assert 0 < report.compound["bytes"] <= spec["budget"]["compound_mb"] * 1e6
        asked = [random_query(chance, cube) for _ in range(12)]
        queries = [
            TileQuery(checked_layout(cube, by, planes), where) for by, planes, where in asked
        ]
        expected = Scan(scanned, TileJob(queries)).advance(report.rows).state
        for found, wanted in zip(stored_answers(cube, queries, tiles=False), expected, strict=True):
            for name, plane in wanted.planes.items():
                rounding = 1e-9 * name.startswith(("sum", "m2"))
                np.testing.assert_allclose(found.planes[name], plane, rounding, rounding)


@pytest.fixture(scope="module")
def shop(tmp_path_factory):
    folder = tmp_path_factory.mktemp("shop")
    (folder / "data").mkdir()
    for night in range(4):
        pq.write_table(orders.table(3000, night), folder / f"data/{night}.parquet")
    build(orders.SPEC, folder / "cube", folder / "data")
    return folder


@pytest.fixture
def copy(shop, tmp_path):
    shutil.copytree(shop / "cube", tmp_path / "cube")
    return tmp_path / "cube"


def assert_compound_answers(cube, source="tiles"):
    expected = sql(
        "SELECT shop, count(*), sum(price), avg(price), min(price), max(price), stddev_samp(price) "
        "FROM t WHERE weight >= 1 AND kind = 'tea' AND isodow(placed) BETWEEN 2 AND 6 "
        "AND placed < '2024-03-01' GROUP BY 1 ORDER BY 1 NULLS LAST",
        t=pa.concat_tables(orders.table(3000, night) for night in range(4)),
    )
    found = [list(r.values()) for r in records(cube, ["shop"], VALUES, COMPOUND, source=source)]
    assert found == [[shop, *(pytest.approx(v, 1e-9) for v in rest)] for shop, *rest in expected]


def test_every_aggregate_under_four_filters_needs_no_tablet(copy):
    shutil.rmtree(copy / "tablets")
    assert_compound_answers(copy)


def test_no_room_means_a_scan_and_no_tablets_means_no_cuboids_unless_asked(shop, tmp_path):
    def built(name, **keys):
        return build(orders.SPEC | keys, tmp_path / name, shop / "data").compound

    assert built("off", budget={"compound_mb": 0})["bytes"] == 0
    with pytest.raises(InputError, match="no tile covers"):
        assert_compound_answers(tmp_path / "off")
    assert_compound_answers(tmp_path / "off", "auto")
    assert built("bare", tablets=False)["bytes"] == 0
    assert built("asked", tablets=False, budget={"compound_mb": 1})["instant_brushes"] == "any"
    assert not list((tmp_path / "asked/tablets").iterdir())
    assert_compound_answers(tmp_path / "asked", "auto")


def test_a_refresh_folds_only_the_rows_that_came_or_went(shop, tmp_path):
    data, folded = shutil.copytree(shop / "data", tmp_path / "data"), []

    def refresh():
        folded.clear()
        build(COUNTS, tmp_path / "cube", data, progress=progress)
        assert verify(tmp_path / "cube").problems == []
        return Cube.open(tmp_path / "cube").ledger.cuboids[0]

    def progress(stage, rows):
        folded.extend([rows] if "compound" in stage else [])
        return lambda _: None

    first = refresh()
    pq.write_table(orders.table(50, 9), data / "new.parquet")
    assert refresh().chunks[:-1] == first.chunks and folded == [50]
    (data / "1.parquet").unlink()
    assert len(refresh().chunks) == 1 and folded == [3000]


def republish(location, change):
    cube = Cube.open(location)
    ledger, described = change(cube)
    path = cube.store.put("ledgers", ledger.dump(), ".json")
    publish(cube.store, cube.manifest.model_copy(update={"ledger": path} | described), keep=1)


def test_a_cube_from_before_cuboids_gains_them_without_its_source(shop, copy):
    republish(
        copy, lambda cube: (cube.ledger.model_copy(update={"compound": None}), {"cuboids": []})
    )
    assert_compound_answers(copy, "auto")
    report = build(orders.SPEC, copy, shop / "data")
    assert (report.changed, report.files_read, report.rows_read) == (True, 0, 0)
    assert_compound_answers(copy)
    assert not build(orders.SPEC, copy, shop / "data").changed


@pytest.mark.parametrize("fault", ["lost", "changed"])
def test_a_damaged_cuboid_is_passed_over_and_made_again(shop, copy, fault, caplog):
    path = copy / Cube.open(copy).ledger.cuboids[0].chunks[0].path
    path.unlink() if fault == "lost" else path.write_bytes(b"ARROW1")
    assert verify(copy).problems
    assert_compound_answers(copy, "auto")
    assert "the rows are scanned" in caplog.text
    report = build(orders.SPEC, copy, shop / "data", full=fault == "changed")
    assert report.files_read == 4 * (fault == "changed")
    assert_compound_answers(copy)


@pytest.mark.parametrize("plane", ["count", "sum(price)", "max(price)"])
def test_verify_finds_numbers_in_the_wrong_cells(copy, plane):
    def swapped(cube):
        [cuboid] = cube.ledger.cuboids
        chunk = cube.mapped(cuboid.chunks[0])
        planes = {**chunk.planes, plane: np.roll(chunk.planes[plane], 1)}
        wrong = Tablet(chunk.rows, chunk.codes, chunk.bases, planes=planes).write(
            cube.store, "indexes"
        )
        cuboids = [cuboid.model_copy(update={"chunks": [wrong]})]
        compound = cube.ledger.compound.model_copy(update={"cuboids": cuboids})
        return cube.ledger.model_copy(update={"compound": compound}), {}

    republish(copy, swapped)
    assert verify(copy).problems[-1].endswith("disagrees with the tablets.")


def test_a_cuboid_that_outgrows_its_estimate_makes_way_for_smaller_ones(
    small, tmp_path, monkeypatch
):
    monkeypatch.setattr("tilecube.aggregate.cuboids.job._MOST_BYTES", 20_000)
    monkeypatch.setattr(
        Sizes, "cells", lambda self, levels, careful=False: min(self.space(levels), 900)
    )
    report = build(COUNTS, tmp_path, orders.table(20_000, patterns=20_000))
    assert verify(tmp_path).problems == []
    assert report.compound["bytes"] and report.compound["instant_brushes"] != "any"


def test_estimates_of_occupied_cells_are_near(tmp_path):
    random = np.random.default_rng(0)
    rows = pa.table({name: np.floor(random.lognormal(1.5, 0.8, 400_000)) for name in "abcd"})
    number = {"type": "number", "domain": [0, 40], "bins": 40}
    build({"dimensions": dict.fromkeys("abcd", number), "views": [{"x": "a"}]}, tmp_path, rows)
    cube = Cube.open(tmp_path)
    sample = Rows.of(cube.tablet(0), cube.manifest.axes).take(np.arange(10_000))
    for names in ("ab", "abc", "abcd"):
        keys = ", ".join(f"least({name}, 41)" for name in names)
        [(cells,)] = sql(f"SELECT count(*) FROM (SELECT DISTINCT {keys} FROM t)", t=rows)
        guess = Sizes(sample, len(rows), cube.manifest.axes).cells(dict.fromkeys(names, 0), True)
        assert 0.6 < guess / cells < 1.5


def test_plan_and_build_say_what_is_instant_and_what_more_room_buys(small, tmp_path):
    pq.write_table(orders.table(30_000, patterns=1500), tmp_path / "orders.parquet")

    def run(command, megabytes):
        budget = {"compound_mb": megabytes, "total_mb": 0.02, "pyramids_mb": 0}
        spec = COUNTS | {"source": {"path": "orders.parquet"}, "budget": budget}
        (tmp_path / "spec.json").write_text(json.dumps(spec))
        name, *flags = command.split()
        out = ["-o", str(tmp_path / "cube")] * (name == "build")
        result = CliRunner().invoke(main, [name, str(tmp_path / "spec.json"), *flags, *out])
        assert result.exit_code == 0, result.output
        return result.stdout

    for command in ("plan", "build"):
        tight = json.loads(run(f"{command} --json", 0.005))["compound"]
        assert tight["instant_brushes"] != "any" and tight["shares"][-1] < 1
        assert tight["with_more"]["instant_brushes"] == "any"
        assert 'With "budget": {"compound_mb": 0.024}: any number of brushes.' in run(
            command, 0.006
        )
        assert "Instant: any number of brushes" in run(command, 1)
