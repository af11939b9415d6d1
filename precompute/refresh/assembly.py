"""Write a build's tiles and ledger, and describe them in a manifest."""

from collections.abc import Mapping, Sequence
from datetime import UTC, datetime
from functools import partial
from typing import Any

from ...aggregate.engines.engine import Engine
from ...specs.spec import Spec
from ...specs.views.canvas import CanvasViewSpec
from ...tiles.cube import write_plane
from ...tiles.manifest import Cuboid, Ledger, Manifest, Measure, StoredTile
from ...tiles.plan import Plan, TileLayout
from ...tiles.storage.store import Store
from ...tiles.tile import Plane, Tile
from ..layers.description import describe_viewport, shapes_in
from .plan_job import Folded, PlanJob
from .pyramids import write_pyramid


def derive(layout: TileLayout, tiles: Sequence[Tile]) -> Tile:
    """A small tile, rolled up from the smallest of the larger ones that cover it."""
    covering = [
        tile
        for tile in tiles
        if set(layout.dimensions) <= set(tile.dimensions) and set(layout.planes) <= set(tile.planes)
    ]
    tile = min(covering, key=lambda tile: tile.planes["count"].size)
    planes = {name: tile.planes[name] for name in layout.planes}
    return Tile(tile.dimensions, planes, tile.rows).roll_up(layout.dimensions)


def counts_in(tiles: Sequence[Tile], dimension: str) -> Plane:
    return derive(TileLayout((dimension,), (), ("count",)), tiles).planes["count"]


def assemble(
    spec: Spec,
    job: PlanJob,
    plan: Plan,
    folded: Folded,
    shapes: Mapping[int, bytes],
    canvases: dict[str, dict[str, Any]],
    ledger: Ledger,
    store: Store,
    engine: Engine,
) -> Manifest:
    """`shapes` are those of the choropleths, by the view's place."""
    views = [view.model_dump(mode="json", exclude_none=True) for view in spec.views]
    for index, content in shapes.items():
        views[index] |= {"regions": store.put("shapes", content, ".json")}
    for view, described in zip(spec.views, views, strict=True):
        if isinstance(view, CanvasViewSpec) and view.viewport:
            described["viewport"] = describe_viewport(view.viewport, spec.canvases[view.canvas])
    pyramids = [
        write_pyramid(pyramid.grid, pyramid.whole(runs), store, engine)
        for pyramid, runs in zip(job.pyramids, folded.pyramids, strict=True)
    ]
    tiles = folded.tiles
    everything = tiles + [derive(layout, tiles) for layout in plan.totals]
    planes = [plane for tile in everything for plane in tile.planes.values()]
    written = iter(engine.map(partial(write_plane, store), planes))
    stored = [
        StoredTile(
            dimensions=tile.dimensions,
            shape=tile.shape,
            planes={name: next(written) for name in tile.planes},
        )
        for tile in everything
    ]
    return Manifest(
        title=spec.title,
        description=spec.description,
        credit=spec.credit,
        noun=spec.noun,
        built=datetime.now(UTC).strftime("%Y-%m-%dT%H:%M:%SZ"),
        rows=sum(part.rows for part in ledger.parts.values()),
        dimensions=dict(job.dimensions),
        measures={
            name: Measure(title=spec.declared.measure_title(name), synonyms=about.synonyms or None)
            for name, about in spec.measures.items()
        },
        views=views,
        tiles=stored[: len(tiles)],
        totals=stored[len(tiles) :],
        pyramids=pyramids,
        cuboids=[Cuboid(levels=c.levels, planes=c.planes, cells=c.cells) for c in ledger.cuboids],
        shapes=[views[index]["regions"] for index in shapes] + shapes_in(canvases),
        details=spec.details,
        headings={column: spec.declared.column_title(column) for column in spec.details},
        amounts=[
            column
            for column in spec.details
            if any((about.column or name) == column for name, about in spec.measures.items())
        ],
        positions={
            name: column
            for name, about in spec.dimensions.items()
            if (column := about.column or name) in spec.details
        },
        canvases=canvases,
        tablets=spec.tablets,
        ledger=store.put("ledgers", ledger.dump(), ".json"),
    )
