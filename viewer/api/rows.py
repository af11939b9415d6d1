"""Requests for a page of rows, and for single points."""

import threading
from collections.abc import Iterator
from typing import Annotated

from pydantic import Field

from ...aggregate.details.pages import Order, PageJob, page_samples
from ...aggregate.details.points import PointsJob
from ...aggregate.engines.engine import Engine
from ...specs import limits
from ...specs.base import Model
from ...tiles.cube import Cube
from .coordinator import Producer
from .frames import frame
from .json_columns import json_columns
from .requests import SlotRanges, checked_filters


class PageRequest(Model):
    manifest: str
    where: SlotRanges = {}
    sort: str | None = None
    descending: bool = False
    size: Annotated[int, Field(ge=1, le=limits.PAGE_ROWS)] = 25
    after: int | None = None
    skip: Annotated[int, Field(ge=0, le=limits.SKIPPED_ROWS)] = 0


class PointsRequest(Model):
    manifest: str
    x: str
    y: str
    where: SlotRanges = {}
    limit: Annotated[int, Field(ge=1, le=limits.POINTS)] = limits.POINTS


def page_producer(request: PageRequest, cube: Cube, engine: Engine | None) -> Producer:
    order, skip = Order(request.sort, request.descending), request.skip
    job = PageJob(cube, order, skip + request.size, request.after)
    where = checked_filters(cube, request.where)

    def produce(stop: threading.Event) -> Iterator[bytes]:
        for sample in page_samples(cube, job, where, engine, stop):
            matched, numbers, rows = sample.state
            yield frame(
                {"rows": sample.rows, "total": sample.total, "exact": sample.exact}
                | {"matched": matched, "columns": json_columns(rows.slice(skip))}
                | {"last": int(numbers[-1]) if len(numbers) > skip else None}
            )

    return produce


def points_producer(request: PointsRequest, cube: Cube, engine: Engine | None) -> Producer:
    job = PointsJob(cube, request.x, request.y, request.limit)
    where = checked_filters(cube, request.where)

    def produce(stop: threading.Event) -> Iterator[bytes]:
        found = job.find(cube, where, engine, stop)
        header = {"exact": True, "limit": job.limit, "over": found.matched > job.limit}
        if not header["over"]:
            (x, y), rows = job.joined(found)
            header |= {"precise": job.exact, "x": x.tolist(), "y": y.tolist()}
            header |= {"columns": json_columns(rows)}
        yield frame(header)

    return produce
