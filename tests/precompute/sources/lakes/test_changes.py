"""A cube follows its table from version to version, and reads only what the log changed."""

import json
import random

import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from click.testing import CliRunner
from lakes import Delta, Iceberg, rides
from nightly import SPEC, assert_holds
from oddities import Asker
from tilecube.cli import main
from tilecube.precompute import build, building
from tilecube.precompute.sources.kinds import registry
from tilecube.specs.errors import InputError

TABLES = {
    "Delta": lambda path: Delta(path, rides(0), ["city"]),
    "Delta with column mapping": lambda path: Delta(path, rides(0), mapping="name"),
    "Iceberg": lambda path: Iceberg(path, rides(0)),
    "Iceberg in partitions": lambda path: Iceberg(path, rides(0), ["city"]),
}


@pytest.mark.parametrize("seed, kind", list(enumerate(TABLES)))
def test_any_run_of_changes(seed, kind, tmp_path):
    chance, table, cube = random.Random(seed), TABLES[kind](tmp_path / "lake"), tmp_path / "cube"
    masked = set()

    def some_rows():
        first = chance.choice(table.read()["id"].to_pylist())
        return f"id >= {first} AND id < {first + 15}"

    def mask():
        name, rows = chance.choice(sorted(table.files().items(), key=lambda file: file[1]))
        table.mask(name, chance.sample(range(rows), 1 + rows // 4))
        masked.add(name)

    changes = {
        "append": lambda: table.append(rides(step)),
        "delete": lambda: table.delete(some_rows()),
        "update": lambda: table.update(some_rows()),
        "merge": lambda: table.merge(pa.concat_tables([rides(0, 5), rides(step, 5)])),
        "mask": mask,
        "compact": table.compact,
        "tidy": table.tidy,
        "add a column": lambda: table.add_column(f"extra{step}"),
        "widen": lambda: table.widen("id"),
    }
    if kind != "Delta":
        changes["swap names"] = lambda: table.rename({"km": "fare", "fare": "km"})
    spec = SPEC | {"source": {"path": table.path}}
    # Both columns fit the bins, whichever of them is called km.
    spec["dimensions"] = SPEC["dimensions"] | {
        "km": {"type": "number", "domain": [-50, 950], "bins": 1000}
    }
    build(spec, cube)
    order = [*changes, *chance.sample(sorted(changes), 3), "append", "mask"]
    chance.shuffle(order)
    for step, change in enumerate(order, 1):
        before = table.files()
        masked.clear()
        changes[change]()
        report, files = build(spec, cube), table.files()
        assert_holds(cube, table.read())
        due = files if change == "swap names" else (files.keys() - before.keys()) | masked
        assert report.files_read == len(due), (step, change)
        assert report.files_reused == len(files) - len(due)
        assert report.version == table.version


def test_a_pinned_version_reuses_the_files_that_it_shares(create):
    table = create(rides(0))
    table.append(rides(1))
    old = table.version
    table.delete("id < 10")
    table.append(rides(2))
    build(SPEC, "cube", "lake")
    report = build(SPEC | {"source": {"version": old}}, "cube", "lake")
    assert (report.version, report.files_read, report.files_reused) == (old, 1, 1)
    assert_holds("cube", table.read(old))
    table.append(rides(3))
    assert not build(SPEC | {"source": {"version": old}}, "cube", "lake").changed
    assert build(SPEC, "cube", "lake").files_reused == 1
    assert_holds("cube", table.read())


def test_a_pinned_version_has_the_columns_of_its_time(lake):
    old, rows = lake.version, lake.read()
    lake.rename({"fare": "price"})
    lake.append(rides(2))
    build(SPEC | {"source": {"path": "lake", "version": old}}, "cube")
    assert_holds("cube", rows)
    with pytest.raises(InputError, match='no column "fare"'):
        build(SPEC, "cube", "lake")


def test_a_version_that_cannot_be_had(create):
    table = create(rides(0))
    old, (gone,) = table.version, table.files()
    table.update("id < 10")
    with pytest.raises(InputError, match=rf"source.version: lake has no \w+ 77.* {table.version}"):
        build(SPEC | {"source": {"version": 77}}, "cube", "lake")
    table.local(gone).unlink()
    with pytest.raises(InputError, match=r"gone\. If a vacuum"):
        build(SPEC | {"source": {"version": old}}, "cube", "lake")
    pq.write_table(rides(0), "plain.parquet")
    for source in ({"path": "plain.parquet"}, {"sql": "FROM t", "tables": {"t": "lake"}}):
        with pytest.raises(InputError, match="only a Delta or Iceberg table has versions"):
            build(SPEC | {"source": source | {"version": 0}}, "cube")


def test_a_column_that_is_dropped_and_added_again_starts_empty(lake):
    build(SPEC, "cube", "lake")
    lake.drop("fare")
    lake.add_column("fare")
    build(SPEC, "cube", "lake")
    assert lake.read()["fare"].null_count == 120
    assert_holds("cube", lake.read())


def test_renaming_a_column_that_the_cube_lacks_changes_nothing(lake):
    build(SPEC, "cube", "lake")
    lake.rename({"id": "key"})
    assert not build(SPEC, "cube", "lake").changed


def test_a_table_that_changes_during_the_build_gives_one_snapshot(lake, tmp_path, monkeypatch):
    version, rows, open_layers = lake.version, lake.read(), building.open_layers

    def late(*arguments, **options):
        lake.delete("id >= 1030")
        lake.append(rides(2))
        return open_layers(*arguments, **options)

    monkeypatch.setattr(building, "open_layers", late)
    layer = {"source": {"path": "./lake/"}, "x": "km", "y": 0, "tooltip": ["id"]}
    views = [*SPEC["views"], {"type": "canvas", "canvas": "c"}]
    spec = SPEC | {"canvases": {"c": {"layers": [layer]}}, "views": views}
    assert build(spec, "cube", "lake").version == version != lake.version
    assert_holds("cube", rows)
    shown = Asker(tmp_path / "cube").ask("objects", canvas="c", layer=0)["columns"]
    assert sorted(shown["id"]) == sorted(rows["id"].to_pylist())


@pytest.mark.parametrize("source", [{}, {"sql": "FROM source"}])
def test_a_cube_that_counted_dead_files_is_corrected(lake, source, monkeypatch):
    if isinstance(lake, Delta):
        lake = Delta("plain", rides(0))
        lake.update("id < 10")
    spec = SPEC | {"source": source | {"path": "plain" if isinstance(lake, Delta) else "lake/data"}}
    with monkeypatch.context() as patch:
        patch.setattr(registry, "KINDS", {"files": registry.KINDS["files"]})
        assert build(spec, "cube").rows == len(lake.read()) + 60
    assert build(spec, "cube").version == lake.version
    assert_holds("cube", lake.read())


def test_the_report_gives_the_version(lake, tmp_path):
    (tmp_path / "spec.json").write_text(json.dumps(SPEC))
    command = "build spec.json --data lake -o cube"
    first, again, as_json = (CliRunner().invoke(main, command + end) for end in ("", "", " --json"))
    assert f"version {lake.version} " in first.stdout and "Built 120 rows" in first.stdout
    assert f"version {lake.version} " in again.stdout and "Nothing changed" in again.stdout
    assert json.loads(as_json.stdout)["version"] == lake.version
    assert build(SPEC, "other", rides(0)).version is None


def test_a_table_without_rows(create):
    create(rides(0)).delete("id >= 0")
    with pytest.raises(InputError, match="has no rows"):
        build(SPEC, "cube", "lake")
    source = {"sql": "FROM source ANTI JOIN t USING (id)", "tables": {"t": "lake"}}
    assert build(SPEC | {"source": source}, "cube", rides(0)).rows == 60
