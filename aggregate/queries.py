"""Answer grouped queries from a cube's tiles, or by scanning its tablets."""

import os
from collections.abc import Iterable, Iterator, Sequence

import pyarrow as pa

from ..specs import limits
from ..specs.aggregates.estimates import Estimate
from ..specs.aggregates.kinds import parse_aggregate
from ..specs.aggregates.parts import with_needs
from ..specs.errors import InputError, quote, suggest
from ..tiles.cube import Cube
from ..tiles.dimensions.bins import NumberDimension
from ..tiles.plan import TileLayout
from ..tiles.tile import Tile
from .engines.engine import Engine
from .filters import Where, parse_filters
from .results import Cells
from .scan.progressive import Scan
from .scan.tile_job import TileJob, TileQuery
from .stored_answers import cheapest, stored_answers

CubeLike = str | os.PathLike[str] | Cube
Names = str | Sequence[str]

_SOURCES = ("auto", "tiles", "scan")


class TooLarge(InputError):
    """A request is past a stated limit."""


def query(
    cube: CubeLike,
    by: Names = (),
    value: Names = "count",
    where: Where | None = None,
    *,
    source: str = "auto",
) -> pa.Table:
    """The aggregates of each non-empty cell: exact, but for percentiles, which are within a bin.

    `by` names dimensions, and `value` aggregates such as "mean(late)". `where` is a list of
    filters such as "hour=6..12", or a selection such as {"hour": [6, 12], "carrier": ["UA"]}.
    `source` is "tiles" for anything precomputed, "scan" for the rows, or "auto" for the cheapest.
    """
    return Query(cube, by, value, where, source).answer().table()


def stream(
    cube: CubeLike,
    by: Names = (),
    value: Names = "count",
    where: Where | None = None,
    *,
    source: str = "auto",
    seed: int = 0,
) -> Iterator[Cells]:
    """As `query`, in snapshots that converge. The last is exact. `seed` chooses the samples."""
    return Query(cube, by, value, where, source).snapshots(seed)


def checked_layout(cube: Cube, dimensions: Sequence[str], planes: Iterable[str]) -> TileLayout:
    shape = tuple(cube.manifest.axes[name].size for name in dimensions)
    layout = TileLayout(tuple(dimensions), shape, with_needs(planes))
    if len(set(dimensions)) < len(dimensions):
        raise InputError(f"a dimension is named twice in {quote(dimensions)}. Remove one.")
    if len(dimensions) > limits.TILE_DIMENSIONS:
        raise TooLarge(f"a result has at most {limits.TILE_DIMENSIONS} dimensions. Use fewer.")
    if layout.cells > limits.CELLS:
        raise TooLarge(
            f"the result would have {layout.cells:,} cells, and the limit is {limits.CELLS:,}. "
            "Use fewer dimensions."
        )
    return layout


class Query:
    """A grouped query, checked against its cube."""

    def __init__(
        self,
        cube: CubeLike,
        by: Names,
        value: Names,
        where: Where | None,
        source: str = "auto",
        engine: Engine | None = None,
    ) -> None:
        if source not in _SOURCES:
            raise InputError(f"unknown source {quote(source)}. {suggest(source, _SOURCES)}")
        self.cube, self.source, self.engine = Cube.open(cube), source, engine
        dimensions, measures = self.cube.manifest.dimensions, self.cube.manifest.measures
        if isinstance(by, str):
            by = [by] if by in dimensions else [name.strip() for name in by.split(",") if name]
        self.by = tuple(by)
        self.where = parse_filters(self.cube, where)
        self.numbers = {n: d for n, d in dimensions.items() if isinstance(d, NumberDimension)}
        texts = [value] if isinstance(value, str) else value or ["count"]
        self.aggregates = [parse_aggregate(text, measures, self.numbers) for text in texts]

    def answer(self) -> Cells:
        total, layouts = self.cube.manifest.rows, self._layouts(sampled=False)
        tiles = self._stored(layouts) or self._scan(layouts, 0).advance(total).state
        return self._cells(tiles, total)

    def snapshots(self, seed: int = 0) -> Iterator[Cells]:
        """A stream samples unless told to use tiles, or the cube has nothing else."""
        if self.source == "tiles" or not self.cube.manifest.tablets:
            return iter([self.answer()])
        scan = self._scan(self._layouts(sampled=True), seed)
        return (self._cells(sample.state, sample.rows) for sample in scan)

    def _layouts(self, sampled: bool) -> list[TileLayout]:
        """The grouped tile, then one for each dimension whose percentiles are wanted."""
        planes: dict[tuple[str, ...], list[str]] = {(): []}
        for each in self.aggregates:
            planes.setdefault(each.axes, []).extend(each.sample_planes if sampled else each.planes)
        return [checked_layout(self.cube, self.by + axes, own) for axes, own in planes.items()]

    def _stored(self, layouts: list[TileLayout]) -> list[Tile] | None:
        if self.source == "scan":
            return None
        for names, _, planes in layouts:
            if cheapest(self.cube, [*names, *self.where], planes):
                continue
            if self.source == "auto":
                return None
            needed = ", ".join(dict.fromkeys([*names, *self.where])) or "the whole table"
            raise InputError(
                f"no tile covers {', '.join(map(str, self.aggregates))} over {needed}. "
                "Use --from auto to scan, or add a view that needs it."
            )
        tiles = stored_answers(self.cube, [TileQuery(layout, self.where) for layout in layouts])
        return [tile for tile in tiles if tile] if all(tiles) else None

    def _scan(self, layouts: list[TileLayout], seed: int) -> Scan[list[Tile]]:
        job = TileJob([TileQuery(layout) for layout in layouts])
        return Scan(self.cube, job, self.where, engine=self.engine, seed=seed)

    def _cells(self, tiles: list[Tile], rows: int) -> Cells:
        total, by_axes = self.cube.manifest.rows, {t.dimensions[len(self.by) :]: t for t in tiles}
        estimates: dict[str, Estimate] = {}
        for wanted in self.aggregates:
            found = wanted.estimate(by_axes[wanted.axes].planes, rows, total)
            for name in wanted.axes:
                found = Estimate(*map(self.numbers[name].value_at, found))
            estimates[str(wanted)] = found
        dimensions = {name: self.cube.manifest.axes[name] for name in self.by}
        return Cells(dimensions, tiles[0].planes["count"], estimates, rows / total)
