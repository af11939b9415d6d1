"""The interface of everything that an engine runs."""

from abc import ABC, abstractmethod
from typing import Any, Generic, TypeVar

from .scan.rows import Rows

State = TypeVar("State")
Item = TypeVar("Item")


class Fold(ABC, Generic[State, Item]):
    """A summary of items that can be made in pieces, in any order, and then merged."""

    @abstractmethod
    def empty(self) -> State:
        """A new state that holds nothing."""

    @abstractmethod
    def fold(self, state: State, item: Item, /) -> State:
        """The state with the item added. It may change `state` and return it."""

    @abstractmethod
    def merge(self, state: State, other: State, /) -> State:
        """Both states in one. It may change `state` and return it, but not `other`."""


class Job(Fold[State, Rows]):
    """A summary of a cube's rows that can be made in pieces, in any order, and then merged."""

    def invert(self, state: State, other: State, /) -> State | None:
        """`state` without the rows of `other`, or None where the job cannot tell."""
        return None

    def result(self, state: State, scale: float, /) -> Any:
        """What to give the caller: JSON data or a Pillow image.

        `scale` is the table's rows over the rows seen so far, so 1 once the state is exact.
        """
        return state
