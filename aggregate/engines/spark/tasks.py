"""What executors run: fold a share of the items, or merge some states."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

import pyarrow as pa
from pyspark import TaskContext

from ....specs.errors import TilecubeError
from ...job import Fold
from .counting import take_count
from .pickling import pack, unpack

PIECE_BYTES = 2**20
"""Java holds several copies of each record that it moves, and gRPC limits a message's size."""


class Piece(NamedTuple):
    """Some bytes of a task's packed result."""

    task: int
    number: int
    of: int
    data: bytes


class Folded(NamedTuple):
    state: Any
    rows: int
    """What the job added to its counter."""


@dataclass(frozen=True)
class Tasks:
    """Each gives one state. Spark keeps one attempt of a task, so nothing counts twice."""

    job: bytes
    tell: Callable[[int, bytes], None] | None = None
    """Takes a task's rows, or its packed error, to the driver without waiting for other tasks."""

    def fold(self, task: int, shares: Iterable[bytes]) -> Iterator[Piece]:
        return self._run(task, lambda job: _folded(job, (i for s in shares for i in unpack(s))))

    def fold_partition(self, item: bytes, batches: Iterable[pa.RecordBatch]) -> Iterator[Piece]:
        context = TaskContext.get()
        assert context, "this runs in a task"
        task = context.partitionId()
        return self._run(task, lambda job: _folded(job, [unpack(item)(task, batches)]))

    def merge(self, task: int, pieces: Iterable[Piece]) -> Iterator[Piece]:
        return self._run(task, lambda job: merged(job, pieces), counts=False)

    def _run(
        self, task: int, work: Callable[[Fold[Any, Any]], Folded], counts: bool = True
    ) -> Iterator[Piece]:
        try:
            folded = work(unpack(self.job))
            packed, rows, failure = pack(folded), folded.rows * counts, b""
            del folded
        except TilecubeError as error:
            if not self.tell:
                raise
            # As a value, our own error is not tried again.
            packed = failure = pack(error)
            rows = 0
        if self.tell:
            self.tell(rows, failure)
        starts = range(0, len(packed), PIECE_BYTES)
        for number, start in enumerate(starts):
            yield Piece(task, number, len(starts), packed[start : start + PIECE_BYTES])


def _folded(job: Fold[Any, Any], items: Iterable[Any]) -> Folded:
    take_count()  # That of a task that failed.
    state = job.empty()
    for item in items:
        state = job.fold(state, item)
    return Folded(state, take_count())


def merged(job: Fold[Any, Any], pieces: Iterable[Piece]) -> Folded:
    """Raises the error of a task that had one."""
    state, rows = job.empty(), 0
    # A shuffle keeps each task's pieces together, though Spark does not promise that.
    held: dict[int, list[Piece]] = {}
    for piece in pieces:
        held.setdefault(piece.task, []).append(piece)
        if len(held[piece.task]) == piece.of:
            other = unpack(b"".join(each.data for each in sorted(held.pop(piece.task))))
            if isinstance(other, TilecubeError):
                raise other
            state, rows = job.merge(state, other.state), rows + other.rows
            del other
    assert not held, "a state arrived in part"
    return Folded(state, rows)
