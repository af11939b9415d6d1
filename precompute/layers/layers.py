"""A spec's layers during a build."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager
from functools import cached_property
from typing import Any, NamedTuple

from ...aggregate.engines.engine import Engine
from ...specs.canvases.checks import filterable
from ...specs.errors import InputError, quote
from ...specs.spec import Spec
from ...tiles.cube import Cube
from ...tiles.dimensions.bins import Dimension
from ...tiles.manifest import REVISION, StoredIndex, StoredSegment, StoredTablet
from ...tiles.storage.store import Store, digest
from ..columns import hash_of
from ..open_inputs import open_inputs
from ..progress import Progress, counting
from ..shapes import Shapes
from ..sources import Snapshots, Split, Table
from ..sources.tables.instants import has_instants
from ..sources.values.natural_types import raw_types
from .description import Described, describe_canvas, describe_layer
from .own_source import Reading, resolved
from .plans import IndexPlan, Located, all_layers, index_key, jump_filters, plan_indexes
from .regions import joined_regions, read_regions, regions_file
from .segments import Sorter, check_place, regroup


class Built(NamedTuple):
    """What the layers add to a build's ledger and manifest."""

    indexes: dict[str, StoredIndex]
    canvases: dict[str, Described]
    warnings: list[str]


@contextmanager
def open_layers(
    spec: Spec,
    data: Any,
    engine: Engine,
    *,
    strict: bool = False,
    snapshots: Snapshots | None = None,
) -> "Iterator[Layers]":
    """Lists the files of the layers' own sources, and reads none yet."""
    plans, tables = plan_indexes(spec), {}
    with ExitStack() as stack:
        for key, plan in plans.items():
            if plan.source:
                with _in_layer(plan):
                    source, given = resolved(spec, plan.source, data)
                    own = spec.model_copy(update={"source": source})
                    _, tables[key] = stack.enter_context(
                        open_inputs(own, given, engine, strict=strict, snapshots=snapshots)
                    )
        yield Layers(spec, engine, plans, tables)


@contextmanager
def _in_layer(plan: IndexPlan) -> Iterator[None]:
    """A source's errors do not say whose it is."""
    try:
        yield
    except InputError as error:
        joint = "." if str(error).startswith(("source.", "source:")) else ".source: "
        named = ": canvases" in str(error)
        raise InputError(str(error) if named else f"{plan.place}{joint}{error}") from None


class Layers:
    def __init__(
        self, spec: Spec, engine: Engine, plans: dict[str, IndexPlan], tables: dict[str, Table]
    ) -> None:
        self._spec, self._engine, self._plans, self._tables = spec, engine, plans, tables
        self._splits: dict[str, list[Split]] = {}
        self._shapes: dict[tuple[str, int], Shapes] = {}

    @cached_property
    def stamp(self) -> str | None:
        """Changes with the files that layers read for themselves. None if that cannot be known."""
        parts = [(p.name, p.fingerprint) for table in self._tables.values() for p in table.parts]
        files = filter(None, (regions_file(self._spec, at.layer) for at in all_layers(self._spec)))
        shapes = [path.is_file() and digest(path.read_bytes()) for path in files]
        return hash_of([parts, shapes]) if all(known for _, known in parts) else None

    def stale(self, before: Cube) -> bool:
        if not self._spec.canvases:
            return False
        if any(self._misread(key, before) for key in self._tables):
            return True
        wanted = {path for path in before.files() if path.startswith("indexes/")}
        lost = wanted.difference(before.store.list("indexes"))
        return bool(lost) or self.stamp is None or self.stamp != before.ledger.layers

    def check(self) -> None:
        """Match the layers with their own files, before the cube's rows are read."""
        spec, filtered = self._spec, set[tuple[str, str]]()
        for at in all_layers(spec):
            if regions_file(spec, at.layer):
                self._shapes[at.canvas, at.number] = read_regions(spec, at.layer, at.place(spec))
            key = index_key(spec, at.layer)
            for field in jump_filters(spec, at.canvas) if at.layer.follow else ():
                if key in self._tables and self._has(key, field.column):
                    self._plans[key].fields.setdefault(field.column, field)
            filtered |= {(at.canvas, column) for column in self._filters(at)}
        for key, table in self._tables.items():
            with _in_layer(plan := self._plans[key]):
                self._splits[key] = table.splits(table.parts, list(plan.fields.values()))
        for name in spec.canvases:
            for field in jump_filters(spec, name):
                if (name, field.column) not in filtered:
                    problem = f"no layer of the target has a column {quote(field.column)}."
                    raise InputError(f"{field.place}: {problem}")

    def check_places(self, table: Table) -> None:
        """Refuse what `build` would, from the types that `check` and the cube's `table` found."""
        for key, plan in self._plans.items():
            kinds = raw_types(self._tables.get(key, table).settled)
            for part, column in plan.placed_by.items():
                if column in kinds:
                    check_place(f"{plan.place}.{part}", column, kinds[column])

    def build(
        self,
        tablets: Sequence[StoredTablet],
        dimensions: Mapping[str, Dimension],
        store: Store,
        before: Cube | None,
        progress: Progress | None,
    ) -> Built:
        """Write what the earlier build's indexes lack. `check` comes first."""
        spec, built = self._spec, Built({}, {}, [])
        for key, plan in self._plans.items():
            earlier = before.ledger.indexes.get(key) if before else None
            if plan.source:
                earlier = None if before and self._misread(key, before) else earlier
                index = self._own_index(key, earlier, store, progress, built.warnings)
            else:
                kept = earlier.segments if earlier else []
                segments = self._sorted(plan, spec.details, tablets, kept, store, progress)
                index = StoredIndex(segments=segments)
            built.indexes[key] = index
            if unplaced := sum(segment.unplaced for segment in index.segments):
                columns = " or ".join(map(quote, dict.fromkeys(plan.placed_by.values())))
                problem = f"{unplaced:,} rows have no value in {columns}, so they are not drawn."
                built.warnings.append(f"{plan.place}: {problem}")
        layers: dict[str, list[Described]] = {name: [] for name in spec.canvases}
        for at in all_layers(spec):
            described = describe_layer(at.layer, spec.canvases[at.canvas], spec.canvases)
            described["filters"] = self._filters(at)
            if key := index_key(spec, at.layer):
                described["index"] = key
            if shapes := self._shapes.get((at.canvas, at.number)):
                content, warning = joined_regions(shapes, at.layer, dimensions)
                described["regions"] = store.put("shapes", content, ".json")
                built.warnings.extend([warning] if warning else [])
            layers[at.canvas].append(described)
        for name, canvas in spec.canvases.items():
            built.canvases[name] = describe_canvas(name, canvas, layers[name])
        return built

    def _misread(self, key: str, before: Cube) -> bool:
        fields = list(self._plans[key].fields.values())
        return before.ledger.revision < REVISION and has_instants(self._tables[key], fields)

    def _has(self, key: str, column: str) -> bool:
        with _in_layer(self._plans[key]):
            return column in self._tables[key].columns()

    def _filters(self, at: Located) -> list[str]:
        """Those columns of the jumps that lead here by which this layer can be filtered."""
        spec, key = self._spec, index_key(self._spec, at.layer)
        has = filterable(at.layer, spec.declared)
        if key in self._tables and at.layer.follow:
            has = list(self._plans[key].fields)
        return sorted({field.column for field in jump_filters(spec, at.canvas)}.intersection(has))

    def _own_index(
        self,
        key: str,
        earlier: StoredIndex | None,
        store: Store,
        progress: Progress | None,
        warnings: list[str],
    ) -> StoredIndex:
        plan, splits = self._plans[key], self._splits[key]
        columns, parts = list(plan.fields), self._tables[key].parts
        known = all(part.fingerprint for part in parts)
        stamp = hash_of([columns, [(p.name, p.fingerprint) for p in parts]]) if known else None
        if earlier and stamp and earlier.stamp == stamp:
            files = {path for segment in earlier.segments for path in segment.files()}
            if files <= store.list("indexes").keys():
                return earlier
        counter = counting(self._engine, progress, "Reading a layer", splits)
        with _in_layer(plan):
            read, problems = self._engine.run(Reading(columns, store, counter), splits)
            tablets = [tablet for _, each in sorted(read.items()) for tablet in each]
            problems.check(sum(tablet.rows for tablet in tablets), plan.source or self._spec.source)
            if not tablets:
                raise InputError("it has no rows, so there is nothing to draw.")
        warnings += problems.warnings()
        segments = self._sorted(plan, columns, tablets, [], store, progress)
        return StoredIndex(stamp=stamp, segments=segments)

    def _sorted(
        self,
        plan: IndexPlan,
        columns: Sequence[str],
        tablets: Sequence[StoredTablet],
        earlier: Sequence[StoredSegment],
        store: Store,
        progress: Progress | None,
    ) -> list[StoredSegment]:
        kept, groups = regroup(tablets, earlier, store.list("tablets") | store.list("indexes"))
        unsorted = [tablet for group in groups for tablet in group]
        counter = counting(self._engine, progress, "Indexing a layer", unsorted)
        groups = groups if plan.placed_by else [[tablet] for tablet in unsorted]
        sorter = Sorter(store, plan.placed_by, columns, plan.place, counter)
        return kept + self._engine.map(sorter, groups)
