"""Requests for tiles that the page does not have, and for the results of jobs."""

import threading
from collections.abc import Iterator
from typing import Any, Self

from pydantic import model_validator

from ...aggregate.custom_jobs import make_job
from ...aggregate.engines.engine import Engine
from ...aggregate.queries import TooLarge, checked_layout
from ...aggregate.scan.progressive import NoTablets, Sample, Scan
from ...aggregate.scan.tile_job import TileJob, TileQuery
from ...aggregate.stored_answers import cheapest, stored_answers
from ...specs import limits
from ...specs.aggregates.parts import check_plane
from ...specs.base import Fault, Model
from ...tiles.cube import Cube
from ...tiles.tile import Filters, slots_in_both
from .coordinator import Brief, Producer
from .frames import result_frame, tiles_frame
from .requests import SlotRanges, checked_filters


class TileRequest(Model):
    dimensions: list[str]
    planes: list[str] = []
    sample_planes: list[str] = []
    """Planes that are wanted only if the tile has to be estimated."""
    where: SlotRanges = {}


class StreamRequest(Model):
    manifest: str
    queries: list[TileRequest] = []
    job: str | None = None
    options: dict[str, Any] = {}
    where: SlotRanges = {}
    mixed: bool = False
    """Whether a frame may hold exact results beside samples."""
    deflate: bool = True
    """Whether large frames of tiles are deflated, which on a fast link only costs time."""

    @model_validator(mode="after")
    def _check_one_kind(self) -> Self:
        if bool(self.queries) == bool(self.job):
            raise Fault("give either queries or a job.")
        return self


def stream_producer(request: StreamRequest, cube: Cube, engine: Engine | None) -> Producer:
    """Raises at once for a request that cannot be served."""
    where = checked_filters(cube, request.where)
    if not request.job:
        return _tile_producer(request, where, cube, engine)
    job = make_job(request.job, cube, request.options)
    if not cube.manifest.tablets:
        raise NoTablets

    def produce(stop: threading.Event) -> Iterator[bytes]:
        for sample in Scan(cube, job, where, engine=engine, stop=stop):
            yield result_frame(sample, job.result(sample.state, sample.total / sample.rows))

    return produce


def _tile_producer(
    request: StreamRequest, where: Filters, cube: Cube, engine: Engine | None
) -> Producer:
    """The page reads the tiles for itself, so only cuboids stand in for the rows here."""
    exact, sampled = (_queries(request, where, cube, spread) for spread in (False, True))
    covered = [
        cheapest(cube, [*layout.dimensions, *own], layout.planes, tiles=False)
        for layout, own in exact
    ]
    if not all(covered) and not cube.manifest.tablets:
        raise NoTablets

    def produce(stop: threading.Event) -> Iterator[bytes]:
        total, usable = cube.manifest.rows, request.mixed or all(covered)
        stored = stored_answers(cube, exact, stop, tiles=False) if usable else [None] * len(exact)
        if not request.mixed and not all(stored):
            stored = [None] * len(exact)
        known = {index: tile for index, tile in enumerate(stored) if tile}
        job = TileJob([query for index, query in enumerate(sampled) if index not in known])
        scan = Scan(cube, job, engine=engine, stop=stop) if job.queries else None
        for sample in scan.previewed() if scan else [Sample(total, total, [])]:
            scanned = iter(sample.state)
            tiles = [tile or next(scanned) for tile in stored]
            marked = known if request.mixed else ()
            yield tiles_frame(Sample(sample.rows, total, tiles), marked, request.deflate)

    return Brief(produce) if all(covered) else produce


def _queries(request: StreamRequest, where: Filters, cube: Cube, sampled: bool) -> list[TileQuery]:
    if len(request.queries) > limits.REQUEST_QUERIES:
        raise TooLarge(f"a request holds at most {limits.REQUEST_QUERIES} queries.")
    queries = []
    for query in request.queries:
        for plane in (planes := query.planes + query.sample_planes * sampled):
            check_plane(plane, cube.manifest.measures)
        own = dict(checked_filters(cube, query.where))
        own |= {
            name: slots_in_both(ranges, own.get(name, ranges)) for name, ranges in where.items()
        }
        queries.append(TileQuery(checked_layout(cube, query.dimensions, planes), own))
    cells, size = (sum(getattr(q.layout, what) for q in queries) for what in ("cells", "bytes"))
    if cells > limits.CELLS or size > limits.RESULT_BYTES:
        raise TooLarge(
            f"the results would have {cells:,} cells in {size:,} bytes, and the limits are "
            f"{limits.CELLS:,} and {limits.RESULT_BYTES:,}."
        )
    return queries
