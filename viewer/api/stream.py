"""Requests for tiles that the page does not have, and for the results of jobs."""

import threading
from collections.abc import Iterator
from typing import Any, Self

from pydantic import model_validator

from ...aggregate.custom_jobs import make_job
from ...aggregate.engines.engine import Engine
from ...aggregate.queries import TooLarge, checked_layout
from ...aggregate.scan.progressive import NoTablets, Scan
from ...aggregate.scan.tile_job import TileJob, TileQuery
from ...specs import limits
from ...specs.aggregates.parts import check_plane
from ...specs.base import Fault, Model
from ...tiles.cube import Cube
from .coordinator import Producer
from .frames import result_frame, tiles_frame
from .requests import SlotRanges, checked_filters


class TileRequest(Model):
    dimensions: list[str]
    planes: list[str] = []
    where: SlotRanges = {}


class StreamRequest(Model):
    manifest: str
    queries: list[TileRequest] = []
    job: str | None = None
    options: dict[str, Any] = {}
    where: SlotRanges = {}

    @model_validator(mode="after")
    def _check_one_kind(self) -> Self:
        if bool(self.queries) == bool(self.job):
            raise Fault("give either queries or a job.")
        return self


def stream_producer(request: StreamRequest, cube: Cube, engine: Engine | None) -> Producer:
    """Raises at once for a request that cannot be served."""
    where = checked_filters(cube, request.where)
    job = make_job(request.job, cube, request.options) if request.job else _tile_job(request, cube)
    if not cube.manifest.tablets:
        raise NoTablets

    def produce(stop: threading.Event) -> Iterator[bytes]:
        for sample in Scan(cube, job, where, engine=engine, stop=stop):
            if request.job:
                yield result_frame(sample, job.result(sample.state, sample.total / sample.rows))
            else:
                yield tiles_frame(sample)

    return produce


def _tile_job(request: StreamRequest, cube: Cube) -> TileJob:
    if len(request.queries) > limits.REQUEST_QUERIES:
        raise TooLarge(f"a request holds at most {limits.REQUEST_QUERIES} queries.")
    measures, queries = cube.manifest.measures, []
    for query in request.queries:
        for plane in query.planes:
            check_plane(plane, measures)
        layout = checked_layout(cube, query.dimensions, query.planes)
        queries.append(TileQuery(layout, checked_filters(cube, query.where)))
    cells, size = (sum(getattr(q.layout, what) for q in queries) for what in ("cells", "bytes"))
    if cells > limits.CELLS or size > limits.RESULT_BYTES:
        raise TooLarge(
            f"the results would have {cells:,} cells in {size:,} bytes, and the limits are "
            f"{limits.CELLS:,} and {limits.RESULT_BYTES:,}."
        )
    return TileJob(queries)
