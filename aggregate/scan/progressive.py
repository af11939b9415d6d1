"""Run a job over a cube's tablets in rounds, each leaving a uniform sample."""

import threading
import time
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Generic

import numpy as np
from numpy.typing import NDArray

from ...specs.errors import InputError
from ...tiles.cube import Cube
from ...tiles.storage.store import DamagedCube
from ...tiles.tile import Filters
from ..engines.engine import Engine, local_engine
from ..job import Fold, Job, State
from .rows import RowRange, Rows

BATCH_ROWS = 2**20

Batch = list[tuple[int, int, int]]
"""Ranges of rows, each as a tablet's number, a start and a stop."""


class NoTablets(InputError):
    def __init__(self) -> None:
        super().__init__(
            'this needs a scan, and the cube was built with "tablets": false. '
            "Rebuild it with tablets, or ask for what its tiles cover."
        )


@dataclass(frozen=True)
class Sample(Generic[State]):
    """A job's state over `rows` of the cube's `total` rows."""

    rows: int
    total: int
    state: State

    @property
    def exact(self) -> bool:
        return self.rows == self.total


@dataclass
class _Reading(Fold[State, Batch]):
    cube: Cube
    job: Job[State]
    where: Filters
    seconds: list[float] = field(default_factory=list)
    """How long each fold took, where they ran in this process."""

    def empty(self) -> State:
        return self.job.empty()

    def fold(self, state: State, batch: Batch) -> State:
        began = time.monotonic()
        ranges = [RowRange(self.cube.tablet(i), a, b, self.cube.firsts[i]) for i, a, b in batch]
        state = self.job.fold(state, Rows(ranges, self.cube.manifest.dimensions).where(self.where))
        self.seconds.append(time.monotonic() - began)
        return state

    def merge(self, state: State, other: State) -> State:
        return self.job.merge(state, other)


class Sampler:
    """Hands out a cube's rows in rounds, so that those read so far are always a uniform sample."""

    def __init__(
        self,
        cube: Cube,
        where: Filters | None,
        engine: Engine | None,
        stop: threading.Event | None,
        seed: int,
    ) -> None:
        if not cube.manifest.tablets:
            raise NoTablets
        self._cube, self._where = cube, where or {}
        self._engine = engine or local_engine()
        self._stop = stop or threading.Event()
        self._random = np.random.default_rng(seed)
        self._sizes = np.array([tablet.rows for tablet in cube.tablets])
        # Tablets of one size share a shuffle, so each is read from a place of its own.
        self._starts = self._random.integers(self._sizes)
        self._read = np.zeros_like(self._sizes)
        self.round_rows = min(self._engine.first_round, max(cube.manifest.rows // 8, 1))
        """How many rows the next round should take, to end on time."""

    @property
    def rows(self) -> int:
        return int(self._read.sum())

    def read(self, job: Job[State], rows: int) -> State:
        """The job's state over about this many more rows."""
        began, more = time.monotonic(), self._draw(rows)
        batches = _batches(self._sizes, (self._starts + self._read) % self._sizes, more)
        reading = _Reading(self._cube, job, self._where)
        state = self._engine.run_shared(reading, batches, self._stop)
        self._read += more
        seconds = time.monotonic() - began
        if reading.seconds:
            # Time in the queue barely counts, or a busy server would shrink its rounds until they
            # were all overhead.
            threads = min(self._engine.workers, len(batches))
            seconds = max(sum(reading.seconds) / threads, seconds / 16)
        self._set_pace(int(more.sum()), seconds)
        return state

    def preview(self, job: Job[State]) -> Sample[State] | None:
        """The job's state over the build's stored sample, which is apart from the rounds."""
        if not (stored := self._cube.ledger.sample):
            return None
        try:
            rows = Rows.of(self._cube.mapped(stored.rows), self._cube.manifest.dimensions)
        except DamagedCube:
            return None
        began = time.monotonic()
        state = job.fold(job.empty(), rows.where(self._where))
        self._set_pace(len(rows) * self._engine.workers, time.monotonic() - began)
        self.round_rows = max(self.round_rows, 2 * len(rows))
        return Sample(len(rows), self._cube.manifest.rows, state)

    def _set_pace(self, rows: int, seconds: float) -> None:
        fitting = int(rows / max(seconds, 1e-6) * self._engine.round_seconds)
        # Each snapshot costs the page a repaint, so a short last round joins the one before.
        last = fitting * 1.5 >= self._cube.manifest.rows - self.rows
        self.round_rows = max(2 * fitting if last else fitting, self._engine.first_round)

    def _draw(self, rows: int) -> NDArray[np.int64]:
        """How many rows each tablet gives.

        Fixed shares would make a stratified sample, whose error on time-sorted files is not the
        one that the intervals assume. Random shares make it a simple random sample.
        """
        left = self._sizes - self._read
        if rows >= (remaining := int(left.sum())):
            return left
        if remaining < 10**9:
            return self._random.multivariate_hypergeometric(left, rows)
        return self._random.binomial(left, rows / remaining)


class Scan(Generic[State]):
    """Iterate for samples that grow to the whole table. A sample's state never changes."""

    def __init__(
        self,
        cube: Cube,
        job: Job[State],
        where: Filters | None = None,
        *,
        engine: Engine | None = None,
        stop: threading.Event | None = None,
        seed: int = 0,
    ) -> None:
        self._job, self._sampler = job, Sampler(cube, where, engine, stop, seed)
        self._sample: Sample[State] | None = None
        self.total = cube.manifest.rows

    def __iter__(self) -> Iterator[Sample[State]]:
        while not (self._sample and self._sample.exact):
            yield self.advance(self._sampler.round_rows)

    def previewed(self) -> Iterator[Sample[State]]:
        """The samples, after one that opens a single file. It has only slots and measures."""
        yield from filter(None, [self._sampler.preview(self._job)])
        yield from self

    def advance(self, rows: int) -> Sample[State]:
        """Read about this many more rows."""
        state = self._sampler.read(self._job, rows)
        if self._sample:
            state = self._job.merge(state, self._sample.state)
        self._sample = Sample(self._sampler.rows, self.total, state)
        return self._sample


def scan_in_order(
    cube: Cube,
    job: Job[State],
    where: Filters,
    first: int,
    engine: Engine | None,
    stop: threading.Event,
) -> Iterator[State]:
    """The job's state over ever more whole tablets, from the one numbered `first`."""
    state, count, reading = job.empty(), 1, _Reading(cube, job, where)
    while tablets := cube.tablets[first : first + count]:
        batches = [[(index, 0, tablet.rows)] for index, tablet in enumerate(tablets, first)]
        state = job.merge((engine or local_engine()).run_shared(reading, batches, stop), state)
        yield state
        first, count = first + count, 2 * count


def _batches(
    sizes: NDArray[np.int64], starts: NDArray[np.int64], counts: NDArray[np.int64]
) -> list[Batch]:
    """Cut long ranges and join short ones. A range past its tablet's end goes on at the start."""
    batches: list[Batch] = []
    room = 0
    for index, (size, start, count) in enumerate(np.c_[sizes, starts, counts].tolist()):
        while count:
            rows = min(count, size - start, BATCH_ROWS)
            # Joining ranges copies them, which only short ones are worth.
            if rows > room or rows > BATCH_ROWS // 16:
                batches.append([])
                room = BATCH_ROWS // 8
            batches[-1].append((index, start, start + rows))
            start, count, room = (start + rows) % size, count - rows, room - rows
    return batches
