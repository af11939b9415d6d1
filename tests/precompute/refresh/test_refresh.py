import copy
import random
from datetime import date, timedelta

import pyarrow as pa
import pyarrow.parquet as pq
import pytest
import trips
from answers import counts, records
from tilecube.aggregate.verify import verify
from tilecube.precompute import build
from tilecube.specs import InputError
from tilecube.tiles.cube import Cube
from tilecube.tiles.storage.publish import rollback
from tilecube.tiles.storage.store import DamagedCube


class Nights:
    """A folder of files, and the cube that is refreshed from it."""

    def __init__(self, folder):
        self.source, self.cube, self.tables = folder / "source", folder / "cube", {}
        self.source.mkdir()

    def write(self, name, table):
        self.tables[name] = table = pa.table(table)
        pq.write_table(table, self.source / f"{name}.parquet")

    def remove(self, name):
        del self.tables[name]
        (self.source / f"{name}.parquet").unlink()

    def build(self, spec=trips.SPEC, **options):
        self.passes = []

        def progress(stage, rows):
            self.passes.append((stage, rows))
            return lambda _: None

        return build(spec, self.cube, self.source, progress=progress, **options)

    def check(self):
        """Every plane of every tile, and the tablets, against SQL on the files."""
        rows, manifest = pa.concat_tables(self.tables.values()), Cube.open(self.cube).manifest
        for tile in manifest.tiles + manifest.totals:
            values = [plane for plane in tile.planes if not plane.startswith("n(")]
            values += ["mean(fare)"] if "sum(fare)" in values else []
            found = records(self.cube, tile.dimensions, values, source="tiles")
            trips.assert_matches(found, rows, tile.dimensions, values)
        assert verify(self.cube).problems == []


@pytest.fixture
def nights(tmp_path):
    return Nights(tmp_path)


@pytest.mark.parametrize("seed", range(5))
def test_any_run_of_changes_answers_as_a_full_build(nights, seed):
    chance = random.Random(seed)
    spec = copy.deepcopy(trips.SPEC) | {"tablets": seed != 4}
    spec["dimensions"]["line"] |= {"order": "label"} if seed % 2 else {}
    for night in range(7):
        for _ in range(chance.randint(1, 3) if night else 4):
            name = chance.choice("pqrstuv")
            if name in nights.tables and len(nights.tables) > 1 and chance.random() < 0.6:
                nights.remove(name)
            else:
                first, lines = chance.randint(-60, 60), chance.sample("ABCDEFGHIJ", 3)
                rows = chance.choice([1, 40, 150])
                nights.write(name, trips.table(rows, chance.getrandbits(32), first, 5, lines))
        nights.build(spec)
        nights.check()


@pytest.fixture
def three(nights):
    for day in range(3):
        nights.write(day, trips.table(300, day, 30 * day, 30))
    nights.build()
    return nights


def test_no_change_means_no_work(three):
    files = {path: path.stat().st_mtime_ns for path in three.cube.rglob("[!.]*")}
    report = three.build()
    assert (report.changed, report.files_read, report.files_reused) == (False, 0, 3)
    assert three.passes == []
    assert files == {path: path.stat().st_mtime_ns for path in three.cube.rglob("[!.]*")}


def test_an_added_file_is_all_that_is_read(three):
    three.write(3, trips.table(100, 3, 90, 1, "Z"))
    report = three.build()
    assert (report.files_read, report.files_reused, report.rows) == (1, 3, 1000)
    assert three.passes == [("Inferring bins", 100), ("Binning rows", 100)]
    assert "Z" in counts(three.cube, "line")
    three.check()


def test_a_removed_file_is_taken_out_by_the_inverse_and_extremes_are_refolded(three):
    three.remove(0)
    assert three.build().files_removed == 1
    assert three.passes == [("Folding tablets", 300), ("Folding tablets", 600)]
    assert Cube.open(three.cube).manifest.dimensions["day"].bin_key(0) == "2024-01-31"
    three.check()


def test_a_change_to_views_rebuilds_from_tablets(three):
    report = three.build(trips.SPEC | {"views": [{"x": "km", "y": "day", "value": "min(delay)"}]})
    assert (report.changed, report.files_read) == (True, 0)
    assert three.passes == [("Folding tablets", 900)]
    three.check()


def test_a_lost_tablet_is_made_again_from_its_file(three):
    next((three.cube / "tablets").iterdir()).unlink()
    assert three.build().files_read == 1
    three.check()


def test_removing_huge_values_leaves_no_rounding_error(nights):
    spec = {"dimensions": {"k": {"type": "category"}}, "measures": {"m": {}}}
    spec["views"] = [{"x": "k", "value": "sum(m)"}]
    nights.write("small", {"k": ["a"] * 3, "m": [0.25] * 3})
    nights.write("huge", {"k": ["a"], "m": [1e18]})
    nights.build(spec)
    nights.remove("huge")
    nights.build(spec)
    assert records(nights.cube, "k", "sum(m)", source="tiles") == [{"k": "a", "sum(m)": 0.75}]


def test_inferred_bins_stay_until_a_full_build_and_drift_is_reported(nights):
    spec = {"dimensions": {"v": {"type": "number"}, "k": {"type": "category", "limit": 1}}}
    nights.write("old", {"v": [1, 2, 3], "k": ["a"] * 3})
    assert nights.build(spec).warnings == []
    nights.write("new", {"v": [2.5, 9], "k": ["b"] * 2})
    report = nights.build(spec)
    assert counts(nights.cube, "v") == {1: 1, 2: 2, 3: 1, "above": 1}
    assert not Cube.open(nights.cube).manifest.dimensions["v"].whole
    assert report.dimensions["v"] == {"missing": 0, "below": 0, "above": 1, "other": 0}
    assert "1 of 2 new rows (50%) are outside its domain" in report.warnings[0]
    assert "2 of 2 new rows (100%) are in (other)" in report.warnings[1]
    assert nights.build(spec, full=True).files_read == 2
    assert "above" not in counts(nights.cube, "v")


def test_a_column_that_was_empty_gets_its_bins_later(nights):
    spec = {"dimensions": {"v": {"type": "number"}, "t": {"type": "time"}}}
    nights.write("old", {"v": pa.nulls(1, pa.int64()), "t": pa.nulls(1, pa.date32())})
    nights.build(spec)
    nights.write("new", {"v": [50, 51], "t": [date(2024, 5, 1)] * 2})
    assert nights.build(spec).files_read == 1
    assert counts(nights.cube, "v") == {50: 1, 51: 1, None: 1}
    assert counts(nights.cube, "t") == {"2024-05-01": 2, None: 1}


def test_a_stray_date_gets_its_bin_when_the_axis_reaches_it(nights):
    spec, start = {"dimensions": {"t": {"type": "time", "unit": "day"}}}, date(2024, 1, 1)
    nights.write("old", {"t": [start + timedelta(d) for d in [*range(100), 900]]})
    nights.build(spec)
    assert counts(nights.cube, "t")["above"] == 1
    nights.write("new", {"t": [start + timedelta(d) for d in range(899, 902)]})
    assert nights.build(spec).files_read == 1
    assert counts(nights.cube, "t")[str(start + timedelta(900))] == 2


def test_a_column_that_a_new_file_lacks_gets_a_warning(three):
    three.write(3, trips.table(10).rename_columns({"fare": "price"}))
    [warning] = [text for text in three.build().warnings if "drifting" not in text]
    assert warning.startswith('column "fare" is not in')


def test_a_column_that_arrives_empty_or_on_another_clock_gets_a_warning(nights):
    spec = {"dimensions": {"t": {"type": "time"}, "k": {"type": "category"}}, "measures": {"m": {}}}
    times = pa.array([0, 3600], pa.timestamp("s"))
    nights.write("old", {"t": times, "k": ["a", "b"], "m": [1.0, None]})
    assert nights.build(spec).warnings == []
    zoned, empty = times.cast(pa.timestamp("s", "UTC")), pa.nulls(2, pa.string())
    nights.write("new", {"t": zoned, "k": empty, "m": [float("nan"), None]})
    assert nights.build(spec).warnings == [
        'measure "m" is missing in every row that was read.',
        'dimension "t" mixes times that are binned as written and in UTC. Give all or none a zone.',
        'dimension "k": 2 of 2 new rows (100%) are missing, against 0% before.',
    ]


def test_a_percentage_does_not_turn_the_guard_off(three):
    with pytest.raises(InputError, match="For 10%, write"):
        three.build(max_drop=10)


def test_damaged_tablets_are_neither_folded_into_tiles_nor_rolled_back_to(three):
    for path in (three.cube / "tablets").iterdir():
        content = bytearray(path.read_bytes())
        content[len(content) * 3 // 4] ^= 0x40
        path.write_bytes(content)
    three.remove(0)
    report = three.build()
    assert (report.files_read, "a tablet was damaged" in report.warnings[-1]) == (2, True)
    [problem] = verify(three.cube).problems
    assert problem.startswith("the current build is sound, but the kept build")
    with pytest.raises(DamagedCube, match="not rolled back"):
        rollback(three.cube)
    three.build(trips.SPEC | {"publish": {"keep": 1}})
    three.check()
