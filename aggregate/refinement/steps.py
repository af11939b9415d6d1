"""Trendlines and heatmaps that only ever sharpen: each step splits one block of the last."""

import threading
import time
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np

from ...specs import limits
from ...specs.aggregates.kinds import Aggregate
from ...specs.errors import InputError, quote
from ...tiles.cube import Cube
from ...tiles.dimensions.bins import CategoryDimension
from ...tiles.plan import TileLayout
from ...tiles.tile import Filters
from ..engines.engine import Engine
from ..filters import Where
from ..queries import CubeLike, Names, Query, TooLarge, checked_layout
from ..scan.kernels import Array
from ..scan.progressive import NoTablets, Sampler
from ..stored_answers import cheapest
from .sampling import Estimates, Groups
from .splitting import Block, Sums

_SAMPLES = 25_000


@dataclass(frozen=True)
class Pace:
    """How much each step draws: `samples` at first, or what fits in `seconds`."""

    samples: int | None = None
    seconds: float | None = None
    decay: float = 1.02
    steps: int = 500
    """The most steps, the exact one included."""

    def __post_init__(self) -> None:
        if self.samples is not None and self.seconds is not None:
            raise InputError("give either the samples or the seconds of a step, not both.")
        for name, (low, high) in limits.PACE.items():
            if (value := getattr(self, name)) is not None and not low <= value <= high:
                raise InputError(f"{name} must be from {low:,} to {high:,}, not {value}.")


@dataclass(frozen=True)
class Step:
    """One picture of a refinement."""

    step: int
    exact: bool
    """True for the last step, which is the chart itself."""
    rows: int
    """How many rows have been read."""
    blocks: Array
    """A row of x start, x stop, y start and y stop for each. Later parts of a split go last."""
    values: Array
    groups: Estimates

    def record(self) -> dict[str, Any]:
        """As `tilecube query --refine` prints it."""
        flat, segments = self.groups.values.ndim == 1, []
        for (x0, x1, y0, y1), value in sorted(
            zip(self.blocks.tolist(), self.values.tolist(), strict=True)
        ):
            ends = {"from": x0, "to": x1} if flat else {"from": [x0, y0], "to": [x1, y1]}
            segments.append(ends | {"value": None if value != value else value})

        def bins(mask: Array) -> list[Any]:
            return (np.flatnonzero(mask) if flat else np.argwhere(mask)).tolist()

        return {
            "step": self.step,
            "exact": self.exact,
            "rows": self.rows,
            "bound": self.groups.bound,
            "empty": bins(np.isnan(self.groups.values) & ~self.groups.unsure),
            "unsure": bins(self.groups.unsure),
            "segments": segments,
        }


def refine(
    cube: CubeLike,
    by: Names,
    value: str = "count",
    where: Where | None = None,
    *,
    source: str = "auto",
    samples: int | None = None,
    seconds: float | None = None,
    decay: float = 1.02,
    steps: int = 500,
    seed: int = 0,
) -> Iterator[dict[str, Any]]:
    """The steps of a trendline or heatmap, from one flat segment to the exact chart.

    Step 1 draws `samples` values (25,000), or as many as fit in `seconds`, and each later step
    `decay` times fewer. After `steps` the chart jumps to exact. The rest is as for `query`.
    Each step is a dict, as `tilecube query --refine` prints it.
    """
    asked = Query(cube, by, value, where, source)
    if len(asked.aggregates) != 1:
        raise InputError("refinement takes one aggregate.")
    if source == "tiles":
        asked.answer()  # Refuses what no tile covers.
    pace = Pace(samples, seconds, decay, steps)
    refinement = Refinement(
        asked.cube, asked.by, asked.aggregates[0], asked.where, pace, source != "scan", seed=seed
    )
    return (step.record() for step in refinement if isinstance(step, Step))


class Refinement:
    """Iterate for the steps. While only reading remains, it gives the rows read so far."""

    def __init__(
        self,
        cube: Cube,
        by: Sequence[str],
        aggregate: Aggregate,
        where: Filters,
        pace: Pace,
        use_tiles: bool = True,
        *,
        engine: Engine | None = None,
        stop: threading.Event | None = None,
        seed: int = 0,
    ) -> None:
        layout = self.check(cube, by, aggregate, where)
        covered = use_tiles and cheapest(cube, [*by, *where], layout.planes)
        self._sampler = None if covered else Sampler(cube, where, engine, stop, seed)
        self.groups = Groups(cube, layout, aggregate, where, use_tiles, self._sampler, seed)
        self._pace = pace

    @staticmethod
    def check(cube: Cube, by: Sequence[str], aggregate: Aggregate, where: Filters) -> TileLayout:
        layout = checked_layout(cube, by, aggregate.planes)
        if not aggregate.kind.refines:
            raise InputError(f"refinement works for count, sum and mean, not {aggregate.name}.")
        if len(by) not in (1, 2):
            raise InputError("refinement needs one dimension for a line, or two for a heatmap.")
        if len(by) == 1 and isinstance(cube.manifest.axes[by[0]], CategoryDimension):
            raise InputError(f"{quote(by[0])} has no order to refine. Use a number or a time.")
        if layout.cells > limits.REFINED_CELLS:
            raise TooLarge(f"refinement takes at most {limits.REFINED_CELLS:,} cells.")
        if not cube.manifest.tablets and not cheapest(cube, [*by, *where], layout.planes):
            raise NoTablets
        return layout

    def __iter__(self) -> Iterator[Step | int]:
        groups, blocks, number = self.groups, np.empty((0, 4), np.int64), 1
        while number < self._pace.steps:
            self._draw(self._pace.decay ** (1 - number))
            found = groups.estimates()
            values = found.values.reshape(len(found.values), -1)
            sums = Sums(values)
            grown = (
                _grown(blocks, sums)
                if number > 1
                else np.array([Block(0, len(values), 0, values.shape[1])])
            )
            # A step that would show every group alone must wait to be the exact one.
            if grown is None or (~np.isnan(sums.means(grown))).sum() >= (~np.isnan(values)).sum():
                if groups.exact:
                    break
                yield from self._finish()
                continue
            blocks = grown
            yield Step(number, False, groups.rows, blocks, sums.means(blocks), found)
            number += 1
        yield from self._finish()
        yield _exact_step(number, groups, blocks)

    def _draw(self, fraction: float) -> None:
        if self._pace.seconds is None:
            self.groups.draw((self._pace.samples or _SAMPLES) * fraction)
            return
        samples, now = _SAMPLES / 8, time.monotonic()
        deadline = now + self._pace.seconds * fraction
        while not self.groups.exact:
            self.groups.draw(samples)
            began, now = now, time.monotonic()
            fitting = samples * (deadline - now) / max(now - began, 1e-6)
            if fitting < _SAMPLES / 8:
                return
            samples = min(fitting, 4 * samples, 2**20)

    def _finish(self) -> Iterator[int]:
        while self._sampler and not self.groups.exact:
            self.groups.finish(self._sampler.round_rows)
            yield self.groups.rows


def _grown(blocks: Array, sums: Sums) -> Array | None:
    if not (split := sums.best_split(blocks)):
        return None
    index, (first, *others) = split
    grown = np.vstack([blocks, others])
    grown[index] = first
    return grown


def _exact_step(number: int, groups: Groups, blocks: Array) -> Step:
    """Each group alone. On a line, a run of empty bins is one segment, within earlier cuts."""
    found = groups.estimates()
    values = found.values.reshape(len(found.values), -1)
    present = np.argwhere(~np.isnan(values))
    if found.values.ndim == 2:
        parts = [Block(x, x + 1, y, y + 1) for x, y in present.tolist()]
    else:
        cuts = np.unique(np.r_[0, len(values), blocks[:, 0], present[:, 0], present[:, 0] + 1])
        parts = [Block(start, stop, 0, 1) for start, stop in pairwise(cuts)]
    exact = np.array(parts, np.int64).reshape(-1, 4)
    return Step(number, True, groups.rows, exact, values[exact[:, 0], exact[:, 2]], found)
