"""Build a cube and publish it, or say what a build would make."""

import logging
import os
import time
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

from ..aggregate.engines.engine import Engine
from ..specs.errors import InputError, some
from ..specs.load import SpecLike, load_spec
from ..specs.spec import Spec
from ..tiles.cube import Cube, DamagedPointer, read_pointer, whole_builds
from ..tiles.storage.folder import check_vacant, strangers
from ..tiles.storage.lock import locked
from ..tiles.storage.publish import publish, sweep
from ..tiles.storage.store import DamagedCube, Store
from .columns import all_fields
from .inference.survey import settle_dimensions
from .layers import open_layers
from .open_inputs import open_inputs
from .progress import Progress, counting
from .refresh.changes import compare
from .refresh.corrections import corrected
from .refresh.cuboids import Forecast, Planner, tiled_needs
from .refresh.refresh import Refresh, Refreshed, plan_for
from .refresh.sample import Drawn, SourceSampler
from .report import Report, spare_counts
from .shapes import read_shapes
from .sources import Table

_TINY = 1000
"""Up to so many rows, cuboids are not worth a new build."""

log = logging.getLogger("tilecube")


def build(
    spec: SpecLike,
    out: str | os.PathLike[str],
    data: Any = None,
    *,
    engine: str | Engine = "local",
    master: str | None = None,
    conf: Mapping[str, str] | None = None,
    full: bool = False,
    strict: bool = False,
    max_drop: float | None = None,
    progress: Progress | None = None,
) -> Report:
    """Build the cube at `out`, or refresh it by reading only the files that changed.

    `spec` is the path of a JSON spec, or a dict. `data` replaces its source: a path, an Arrow
    table or stream, or a pandas, Polars or Spark dataframe. `engine` is "local" or "spark", with
    `master` and `conf` for Spark; a Spark dataframe implies Spark, and a running session is used.
    `full` reads everything and infers the bins afresh. `strict` fails on the first unreadable
    value. `max_drop` replaces the spec's `publish.max_drop`. `progress` is called at each pass
    with its name and its rows, or None, and returns a function to call with each batch's rows.

    Raises `InputError` for a mistake in the spec or the data. Whatever happens, readers see either
    the previous build or the whole new one.
    """
    if max_drop is not None and not 0 <= max_drop <= 1:
        raise InputError(f"max_drop is a share from 0 to 1, not {max_drop}. For 10%, write 0.1.")
    began, spec, store = time.monotonic(), load_spec(spec), Store(out)
    with suppress(*[DamagedPointer] if full else []):
        read_pointer(store)
    reading: dict[str, Any] = {"strict": strict, "snapshots": {}}
    with (
        open_inputs(spec, data, engine, master, conf, **reading) as (runner, table),
        open_layers(spec, data, runner, **reading) as layers,
        locked(store) as check_lock,
    ):
        table.depend_on(all_fields(spec))
        before = _current(store, full)
        kept = None if full else before
        stale = bool(kept and (layers.stale(kept) or _lacks_cuboids(spec, kept)))
        changes = compare(spec, table.parts, kept, stale)
        changes = corrected(changes, spec, table, kept)
        if before and changes.nothing:
            sweep(store, check_lock)  # The last build may have been killed once it had published.
            return _report(before, began, table)
        done = Refresh(spec, table, layers, store, runner, kept, progress).run(changes)
        _guard(before, done.manifest.rows, spec.publish.max_drop if max_drop is None else max_drop)
        cube = publish(store, done.manifest, spec.publish.keep, check_lock)
        sweep(store, check_lock)
        for warning in done.warnings:
            log.warning("%s", warning)
        gone = changes.removed.keys() - {part.name for part in table.parts}
        return _report(cube, began, table, done, len(gone))


def plan(
    spec: SpecLike, data: Any = None, *, progress: Progress | None = None, **choice: Any
) -> Forecast:
    """Check a spec against its source, and choose its tiles.

    Rows are read once, to infer bins and to see that numbers and times can be read, and once more
    for a sample if cuboids are to be chosen.

    `choice` is the `engine`, `master` and `conf` of a build.
    """
    spec = load_spec(spec)
    with (
        open_inputs(spec, data, **choice) as (engine, table),
        open_layers(spec, data, engine) as layers,
    ):
        layers.check()
        read_shapes(spec)
        table.splits(table.parts, fields := all_fields(spec))
        layers.check_places(table)
        parsed = [field for field in fields if field.role in ("number", "time")]
        dimensions = settle_dimensions(spec, table, table.parts, engine, progress, checked=parsed)
        chosen, splits = (
            plan_for(spec, dimensions),
            table.splits(table.parts, fields, table.settled),
        )

        def sample() -> Drawn:
            counter = counting(engine, progress, "Sampling rows", splits)
            return engine.run(SourceSampler(spec, dimensions, counter), splits)

        planner = Planner(spec, dimensions, tiled_needs(chosen, [1] * len(chosen.pyramids)), sample)
        return planner.forecast(chosen)


def _lacks_cuboids(spec: Spec, cube: Cube) -> bool:
    """Whether some were lost, or the cube is from a release without them and may gain by them."""
    if cube.ledger.compound:
        return not cube.ledger.derived_files() <= cube.store.list("indexes").keys()
    return spec.compound_bytes > 0 and cube.manifest.rows > _TINY


def _current(store: Store, full: bool) -> Cube | None:
    try:
        pointer = read_pointer(store)
    except DamagedPointer:
        if not full:
            raise
        return next((Cube(store, build) for build in whole_builds(store)), None)
    if pointer is None:
        check_vacant(store)
        if others := strangers(store):
            log.warning(
                "%s is not a cube and holds %s. The cube is written beside what is there.",
                *(store.name, some(others)),
            )
        return None
    try:
        return Cube(store, pointer.manifest)
    except DamagedCube:
        if full:
            return None
        raise


def _guard(before: Cube | None, rows: int, max_drop: float | None) -> None:
    if before is None or max_drop is None:
        return
    was = before.manifest.rows
    if (drop := (was - rows) / was) > max_drop:
        raise InputError(
            f"not published: the row count would drop from {was:,} to {rows:,} ({drop:.1%}), and "
            f"max_drop is {max_drop:g}. Check the source, or build with --max-drop 1."
        )


def _report(
    cube: Cube,
    began: float,
    table: Table,
    done: Refreshed | None = None,
    removed: int = 0,
) -> Report:
    manifest, listed = cube.manifest, cube.store.list
    sizes = listed("tiles") | listed("tablets") | listed("indexes")
    files_read, compound = done.files_read if done else 0, cube.ledger.compound
    return Report(
        changed=done is not None,
        build=cube.build,
        version=table.version,
        rows=manifest.rows,
        rows_read=done.rows_read if done else 0,
        files_read=files_read,
        files_reused=len(table.parts) - files_read,
        files_removed=removed,
        tiles=len(manifest.tiles),
        bytes=sum(sizes.get(path, 0) for path in cube.files()),
        dimensions={
            name: spare_counts(dimension, cube.counts(name))
            for name, dimension in manifest.dimensions.items()
        },
        streamed=[
            (link.brushed, link.follower)
            for link in (done.plan.streamed if done else ())
            if not manifest.stores(link.layout.dimensions, link.layout.planes)
        ],
        compound=compound.coverage.report(compound.with_more) if compound else {},
        notes=[note for note in table.notes if done and note not in done.warnings],
        warnings=done.warnings if done else [],
        seconds=round(time.monotonic() - began, 3),
    )
