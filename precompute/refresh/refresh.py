"""Bring a cube up to date with its source. A first build is a refresh with nothing to keep."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cache, partial

from pydantic import ValidationError

from ...aggregate.cuboids.workload import Need
from ...aggregate.engines.engine import Engine
from ...specs.errors import InputError
from ...specs.spec import Spec
from ...tiles.cube import Cube
from ...tiles.dimensions.bins import Dimension
from ...tiles.manifest import (
    REVISION,
    Compound,
    Ledger,
    Manifest,
    StoredCuboid,
    StoredPart,
    StoredSample,
)
from ...tiles.plan import Plan, plan_tiles
from ...tiles.pyramid_plan import plan_pyramids
from ...tiles.record import Record
from ...tiles.storage.publish import check_written
from ...tiles.storage.store import DamagedCube, Store
from ..columns import all_fields, binning_hashes, hash_of, reading_hash
from ..inference.survey import all_values, settle_dimensions
from ..layers import Layers
from ..progress import Progress, counting
from ..shapes import read_shapes
from ..sources import Table
from .assembly import assemble, counts_in
from .category_warnings import category_warnings
from .changes import Changes, spec_hash
from .cuboids import CuboidRefresh, Planner, reusable_cuboids, tiled_needs
from .ingest import Ingest, Receipt, as_found, stored_part
from .plan_job import PlanJob
from .reuse_tiles import Reuse
from .row_warnings import RowWarnings, place_warnings
from .sample import draw_sample, keeps_sample


class _Surveyed(Record):
    dimensions: dict[str, Dimension]


@dataclass(frozen=True)
class Refreshed:
    """A build that is ready to publish."""

    manifest: Manifest
    plan: Plan
    rows_read: int
    files_read: int
    warnings: list[str]


def plan_for(spec: Spec, dimensions: Mapping[str, Dimension]) -> Plan:
    sizes = {name: dimension.size for name, dimension in dimensions.items()}
    try:
        plan = plan_tiles(spec.charts(), sizes, spec.budget)
    except InputError as error:
        raise InputError(f"{spec.name}: {error}") from None
    pyramids = plan_pyramids(spec.charts(), dimensions, spec.budget)
    return replace(plan, pyramids=pyramids, dimensions=dict(dimensions))


def _can_keep_cuboids(
    spec: Spec, before: Cube, changes: Changes, reusable: list[StoredCuboid]
) -> bool:
    """Without tablets, the kept rows' cells can come only from the cuboids as they are."""
    if spec.tablets or not spec.compound_bytes:
        return True
    return not changes.respecified and len(reusable) == len(before.ledger.cuboids)


@dataclass(frozen=True)
class Refresh:
    spec: Spec
    table: Table
    layers: Layers
    store: Store
    engine: Engine
    before: Cube | None
    progress: Progress | None

    def run(self, changes: Changes) -> Refreshed:
        """Write all the files of the new build but its manifest."""
        spec, before = self.spec, self.before if changes.kept else None
        shape_files = read_shapes(spec)
        self.layers.check()
        settled = before.ledger.settled if before else None
        splits = self.table.splits(changes.to_read, all_fields(spec), settled)
        if before and self.table.revised:
            return self._read_all(changes)
        dimensions = self._dimensions(changes)
        plan = plan_for(spec, dimensions)
        shapes = {index: found.joined(dimensions) for index, found in shape_files.items()}
        job = PlanJob(plan.tiles, plan.pyramids, dimensions)
        try:
            reuse = before and Reuse(before, changes, self.engine, self.progress)
            reused = reuse and reuse.over(plan, dimensions)
        except DamagedCube:
            return self._after_damage(changes)
        old_cuboids = reusable_cuboids(before, changes, dimensions) if before else []
        if before and not (reused and _can_keep_cuboids(spec, before, changes, old_cuboids)):
            return self._read_all(changes)

        counter = counting(self.engine, self.progress, "Binning rows", splits)
        stamps = self._stamps(changes, dimensions)
        new = self.engine.run(Ingest(spec, job, self.store, stamps, counter), splits)
        receipts: dict[str, list[Receipt]] = defaultdict(list)
        for (part, _), receipt in sorted(new.receipts.items()):
            receipts[part].append(receipt)
        added = {p.name: stored_part(p.fingerprint, receipts[p.name]) for p in changes.to_read}
        new_rows = sum(part.rows for part in added.values())
        new.problems.check(new_rows, spec.source)
        if not new_rows and not any(part.rows for part in changes.kept.values()):
            raise InputError(f"{spec.name}: the source has no rows, so there is nothing to draw.")

        warnings = [*self.table.gaps.values(), *new.problems.warnings()]
        warnings += RowWarnings(spec, new, self.table.gaps).warnings(
            dimensions, changes, self.before
        )
        dimensions |= as_found(dimensions, new.receipts.values(), changes.dimensions)
        parts = dict(sorted((changes.kept | added).items()))
        tablets = [tablet for part in parts.values() for tablet in part.tablets]
        folded = job.merge(new.folded, reused) if reused else new.folded
        depths = [min((run.level for run in runs), default=0) for runs in folded.pyramids]
        try:
            tiled = tiled_needs(plan, depths)
            compound, sample = self._compound(changes, parts, dimensions, tiled, old_cuboids)
        except DamagedCube:
            check_written(self.store, {t.path for part in added.values() for t in part.tablets})
            if not before:
                raise
            return self._after_damage(changes)
        if not spec.tablets:
            # They were written only for the cuboids, and are removed as the build is published.
            parts = {name: part.model_copy(update={"tablets": []}) for name, part in parts.items()}
        built = self.layers.build(tablets, dimensions, self.store, self.before, self.progress)
        warnings += built.warnings
        ledger = Ledger(
            spec=spec_hash(spec),
            reading=reading_hash(spec),
            binning=binning_hashes(spec),
            settled=self.table.settled,
            parts=parts,
            indexes=built.indexes,
            layers=self.layers.stamp,
            compound=compound,
            sample=sample,
            revision=REVISION,
        )
        contents = {index: joined.content for index, joined in shapes.items()}
        manifest = assemble(
            spec, job, plan, folded, contents, built.canvases, ledger, self.store, self.engine
        )
        warnings += [joined.warning for joined in shapes.values() if joined.warning]
        warnings += place_warnings(spec, partial(counts_in, folded.tiles))
        # A refresh must not read the files that it keeps.
        all_values_of = None if changes.kept else self._all_values
        warnings += category_warnings(
            spec, dimensions, partial(counts_in, folded.tiles), all_values_of
        )
        resumed = [found for found in receipts.values() if found and all(r.resumed for r in found)]
        rows_read = sum(receipt.rows for receipt in new.receipts.values() if not receipt.resumed)
        return Refreshed(manifest, plan, rows_read, len(added) - len(resumed), warnings)

    def _compound(
        self,
        changes: Changes,
        parts: Mapping[str, StoredPart],
        dimensions: Mapping[str, Dimension],
        tiled: list[Need],
        reusable: list[StoredCuboid],
    ) -> tuple[Compound, StoredSample | None]:
        """The cuboids and the sample, both made from the tablets of all the `parts`."""
        store, engine, before = self.store, self.engine, self.before if changes.kept else None
        tablets = [tablet for part in parts.values() for tablet in part.tablets]
        added = [t for name, p in parts.items() if name not in changes.kept for t in p.tablets]
        sample = cache(partial(draw_sample, tablets, set(added), store, engine, before))
        planner = Planner(self.spec, dimensions, tiled, sample)
        earlier, rows = before and before.ledger.compound, sum(p.rows for p in parts.values())
        cuboids = CuboidRefresh(planner, store, engine, self.progress, changes, added, reusable)
        compound = cuboids.run(rows, earlier)
        return compound, sample().write(store) if keeps_sample(self.spec, rows) else None

    def _all_values(self, name: str) -> list[str]:
        return all_values(self.spec, name, self.table, self.engine, self.progress)

    def _after_damage(self, changes: Changes) -> Refreshed:
        done = self._read_all(changes)
        done.warnings.append("a tablet was damaged, so every file was read. Check the disk.")
        return done

    def _read_all(self, changes: Changes) -> Refreshed:
        return self.run(Changes(self.table.parts, dimensions=changes.dimensions))

    def _dimensions(self, changes: Changes) -> dict[str, Dimension]:
        """Survey the new parts, unless an interrupted build already has."""
        files = [(part.name, part.fingerprint) for part in self.table.parts]
        about = [spec_hash(self.spec), self.before and self.before.build, files, list(changes.kept)]
        path = f"receipts/{hash_of([REVISION, about])}.receipt"
        try:
            return _Surveyed.model_validate_json(self.store.read(path) or b"").dimensions
        except ValidationError:
            pass
        dimensions = settle_dimensions(
            self.spec,
            self.table,
            changes.to_read,
            self.engine,
            self.progress,
            changes.dimensions,
            list(changes.kept.values()),
        )
        if all(fingerprint for _, fingerprint in files):
            self.store.write(path, _Surveyed(dimensions=dimensions).dump())
        return dimensions

    def _stamps(self, changes: Changes, dimensions: Mapping[str, Dimension]) -> dict[str, str]:
        # A time axis may move without changing any code.
        free = {"title", "labels", "start", "bins", "view"}
        codes = {name: dimension.model_dump(exclude=free) for name, dimension in dimensions.items()}
        how = hash_of([REVISION, reading_hash(self.spec), codes, self.table.settled])
        return {
            part.name: hash_of([how, part.name, part.fingerprint])
            for part in changes.to_read
            if part.fingerprint and self.spec.tablets
        }
