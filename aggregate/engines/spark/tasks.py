"""What executors run: fold a share of the items, or merge some states."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from typing import Any

import pyarrow as pa
from pyspark import Accumulator, AccumulatorParam, TaskContext

from ....specs.errors import TilecubeError
from ...job import Fold
from .pickling import pack, unpack


@dataclass(frozen=True)
class Tasks:
    """Each gives one packed state. Spark keeps one attempt of a task, so nothing counts twice."""

    job: bytes
    alarm: "Accumulator[Any]"
    """Takes an error to the driver without waiting for the other tasks."""

    def fold(self, shares: Iterable[bytes]) -> Iterator[bytes]:
        yield self._guarded(lambda job: _folded(job, (i for s in shares for i in unpack(s))))

    def fold_partition(
        self, item: bytes, batches: Iterable[pa.RecordBatch]
    ) -> Iterator[pa.RecordBatch]:
        context = TaskContext.get()
        assert context, "this runs in a task"
        state = self._guarded(
            lambda job: _folded(job, [unpack(item)(context.partitionId(), batches)])
        )
        yield pa.record_batch({"state": pa.array([state], pa.binary())})

    def merge(self, keyed: Iterable[tuple[int, bytes]]) -> Iterator[bytes]:
        yield self._guarded(lambda job: merged(job, (state for _, state in keyed)))

    def _guarded(self, work: Callable[[Fold[Any, Any]], Any]) -> bytes:
        """Our own errors travel as values. Raised, they would be retried, then lose their type."""
        try:
            return pack(work(unpack(self.job)))
        except TilecubeError as error:
            self.alarm.add(packed := pack(_Failure(error)))
            return packed


@dataclass(frozen=True)
class _Failure:
    error: TilecubeError


def _folded(job: Fold[Any, Any], items: Iterable[Any]) -> Any:
    state = job.empty()
    for item in items:
        state = job.fold(state, item)
    return state


def opened(packed: bytes) -> Any:
    """A task's state. Raises its error, if it had one."""
    if isinstance(state := unpack(packed), _Failure):
        raise state.error
    return state


def merged(job: Fold[Any, Any], packed: Iterable[bytes]) -> Any:
    state = job.empty()
    for other in packed:
        state = job.merge(state, opened(other))
    return state


class FirstOf(AccumulatorParam[bytes]):
    """An accumulator that keeps the first error."""

    def zero(self, value: bytes) -> bytes:
        return b""

    def addInPlace(self, value1: bytes, value2: bytes) -> bytes:
        return value1 or value2


class Reported(AccumulatorParam[int]):
    """A sum that, on the driver, also reports what each task added."""

    def __init__(self, report: Callable[[int], None] | None = None) -> None:
        self.report = report

    def __reduce__(self) -> tuple[Any, ...]:
        return Reported, ()

    def zero(self, value: int) -> int:
        return 0

    def addInPlace(self, value1: int, value2: int) -> int:
        if self.report and value2:
            self.report(value2)
        return value1 + value2
