"""Gather the occupied cells of a space that is too large for a dense tile."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ...tiles.tile import Tile
from ..scan.kernels import Array, frozen, kernel

_BLOCK = 1024
_NO_TABLE = np.empty(0, np.uint32)


class HashedCells:
    """Cells in order of arrival, so that the common ones lie together, and a table to find them.

    Position 0 holds no cell. In the table, it marks a free place.
    """

    def __init__(self, planes: Sequence[str], most: int) -> None:
        self.tile = Tile.empty(["cell"], [1], planes)
        self.keys = np.array([-1], np.int64)
        self.used, self.most = 1, most
        self._table = _NO_TABLE

    def __getstate__(self) -> dict[str, Any]:
        filled = {"tile": self.tile.take(np.arange(self.used)), "keys": self.keys[: self.used]}
        return self.__dict__ | filled | {"_table": _NO_TABLE}

    @property
    def overflowed(self) -> bool:
        return self.used > self.most

    def positions(self, keys: Array) -> Array | None:
        """Where each key's cell is, made if it is new. None once there are too many."""
        keys, found = frozen(keys.astype(np.int64, copy=False)), np.empty(len(keys), np.uint32)
        done = 0
        while done < len(keys) and not self.overflowed:
            if not len(self._table) or self.used + _BLOCK > len(self.keys):
                self._grow()
            done, self.used = _find(self._table, self.keys, self.used, keys, found, done)
        return None if self.overflowed else found

    def _grow(self) -> None:
        room = 1 << (self.used + _BLOCK).bit_length()
        self.tile = self.tile.padded(room)
        self.keys = np.r_[self.keys, np.empty(room - len(self.keys), np.int64)]
        self._table = np.zeros(2 * room, np.uint32)
        _enter(self._table, self.keys[: self.used])


@kernel
def _home(key: Any, size: int) -> np.uint64:
    """Fibonacci hashing, scaled to the table."""
    mixed = np.uint64(key) * np.uint64(0x9E3779B97F4A7C15)
    return (mixed >> np.uint64(32)) * np.uint64(size) >> np.uint64(32)


@kernel
def _enter(table: Array, known: Array) -> None:
    last = np.uint64(len(table) - 1)
    for position in range(1, len(known)):
        place = _home(known[position], len(table))
        while table[place]:
            place = place + np.uint64(1) & last
        table[place] = position


@kernel
def _find(
    table: Array, known: Array, used: int, keys: Array, found: Array, start: int
) -> tuple[int, int]:
    """Go on from `start` while there is room for a block of new cells."""
    last, missed = np.uint64(len(table) - 1), np.empty(_BLOCK, np.uint32)
    while start < len(keys) and used + _BLOCK <= len(known):
        block, at = keys[start : start + _BLOCK], found[start : start + _BLOCK]
        # These two loops have no branch, so the processor waits for many cache misses at once.
        for i in range(len(block)):
            at[i] = table[_home(block[i], len(table))]
        misses = np.uint64(0)
        for i in range(len(block)):
            missed[misses] = i
            misses += np.uint64(known[at[i]] != block[i])
        for i in missed[:misses]:
            place = _home(block[i], len(table))
            while table[place] and known[table[place]] != block[i]:
                place = place + np.uint64(1) & last
            if not table[place]:
                table[place], known[used] = used, block[i]
                used += 1
            at[i] = table[place]
        start += len(block)
    return start, used
