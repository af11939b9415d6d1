"""Refinement over the wire: each frame holds only what its step changed."""

import threading
from collections.abc import Iterator
from typing import Any

import numpy as np

from ...aggregate.engines.engine import Engine
from ...aggregate.engines.scheduler import Stopped
from ...aggregate.refinement.steps import Pace, Refinement, Step
from ...aggregate.scan.progressive import Sample
from ...specs.aggregates.kinds import parse_aggregate
from ...specs.base import Model
from ...tiles.cube import Cube
from .coordinator import Producer
from .frames import frame, tiles_frame
from .requests import SlotRanges, checked_filters


class RefineRequest(Model):
    manifest: str
    dimensions: list[str]
    value: str = "count"
    where: SlotRanges = {}
    samples: int | None = None
    seconds: float | None = None
    decay: float = Pace.decay
    steps: int = Pace.steps


def refine_producer(request: RefineRequest, cube: Cube, engine: Engine | None) -> Producer:
    """Raises at once for a request that cannot be served."""
    pace = Pace(request.samples, request.seconds, request.decay, request.steps)
    aggregate = parse_aggregate(request.value, cube.manifest.measures)
    asked = cube, request.dimensions, aggregate, checked_filters(cube, request.where), pace
    Refinement.check(*asked[:4])

    def produce(stop: threading.Event) -> Iterator[bytes]:
        refinement, total = Refinement(*asked, engine=engine, stop=stop), cube.manifest.rows
        last = None
        for step in refinement:
            if stop.is_set():
                raise Stopped
            if not isinstance(step, Step):
                yield frame({"rows": step, "total": total, "exact": False})
            elif step.exact:
                yield tiles_frame(Sample(total, total, [refinement.groups.tile]))
            else:
                yield frame(
                    {"rows": step.rows, "total": total, "exact": False} | _changes(last, step)
                )
                last = step

    return produce


def _changes(last: Step | None, step: Step) -> dict[str, Any]:
    def marks(of: Step | None) -> Any:
        if of is None:
            return np.zeros((2, step.groups.values.size), bool)
        return np.array([np.isnan(of.groups.values).ravel(), of.groups.unsure.ravel()])

    known = 0 if last is None else len(last.blocks)
    moved, changed = np.ones((2, len(step.blocks)), bool)
    if last:
        moved[:known] = (step.blocks[:known] != last.blocks).any(axis=1)
        changed[:known] = ~np.isclose(step.values[:known], last.values, 0, 0, equal_nan=True)
    empty, unsure = (np.flatnonzero(flips).tolist() for flips in marks(last) ^ marks(step))
    values = [None if value != value else value for value in step.values.tolist()]
    return {
        "step": step.step,
        "bound": step.groups.bound,
        "blocks": {index: step.blocks[index].tolist() for index in np.flatnonzero(moved).tolist()},
        "values": {index: values[index] for index in np.flatnonzero(changed).tolist()},
        "empty": empty,
        "unsure": unsure,
    }
