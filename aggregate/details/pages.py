"""One page of the selected rows. A state never holds more, however deep the page is."""

import threading
from bisect import bisect_right
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa

from ...specs.errors import InputError, quote, suggest
from ...tiles.cube import Cube
from ...tiles.tile import Filters
from ..engines.engine import Engine
from ..job import Job
from ..scan.kernels import Array
from ..scan.progressive import Sample, Scan, scan_in_order
from ..scan.rows import Rows
from ..stored_answers import stored_count
from .listed_columns import listed_schema, pc, table_of


class Page(NamedTuple):
    matched: int
    """All the rows seen, on this page or not."""
    numbers: Array
    rows: pa.Table


@dataclass(frozen=True)
class Order:
    """By a column, with missing values last, and then by the rows' numbers, so it has no ties."""

    column: str | None = None
    descending: bool = False

    def first(self, keys: Any, numbers: Array, count: int) -> Array:
        """The positions of the first rows, in order."""
        if keys is None:
            return _lowest(numbers, count)
        valid = keys.is_valid().to_numpy(zero_copy_only=False)
        present, missing = np.flatnonzero(valid), np.flatnonzero(~valid)
        if len(present):
            table = pa.table({"key": keys.drop_null(), "number": numbers[present]})
            way = "descending" if self.descending else "ascending"
            best = pc.select_k_unstable(table, count, [("key", way), ("number", "ascending")])
            present = present[best.to_numpy()]
        return np.r_[present, missing[_lowest(numbers[missing], count - len(present))]]

    def after(self, keys: Any, numbers: Array, key: Any, number: int) -> Array:
        """Which rows come after the one with this key and number."""
        later = numbers > number
        if keys is None:
            return later
        if not key.is_valid:
            return later & keys.is_null().to_numpy(zero_copy_only=False)
        beyond = (pc.less if self.descending else pc.greater)(keys, key).fill_null(True)
        tied = pc.equal(keys, key).fill_null(False)
        beyond, tied = (mask.to_numpy(zero_copy_only=False) for mask in (beyond, tied))
        return beyond | (tied & later)


class PageJob(Job[Page]):
    """The first `size` rows in an order, or those that follow the row numbered `after`."""

    def __init__(self, cube: Cube, order: Order, size: int, after: int | None = None) -> None:
        self.schema, self.order, self.size, self.after = listed_schema(cube), order, size, after
        if order.column is not None and order.column not in self.schema.names:
            hint = suggest(order.column, self.schema.names)
            raise InputError(
                f'cannot sort by {quote(order.column)}: it is not in "details". {hint}'
            )
        self._after = None if after is None else (self._key_at(cube, after), after)

    def empty(self) -> Page:
        return Page(0, np.empty(0, np.int64), self.schema.empty_table())

    def fold(self, state: Page, rows: Rows) -> Page:
        keys, numbers = self._keys(rows.column), rows.numbers()
        wanted = np.ones(len(rows), bool)
        if self._after:
            wanted &= self.order.after(keys, numbers, *self._after)
        if len(state.numbers) == self.size:
            held = self._keys(state.rows.column)
            last = None if held is None else held[-1]
            wanted &= ~self.order.after(keys, numbers, last, state.numbers[-1])
        at = np.flatnonzero(wanted)
        at = at[self.order.first(None if keys is None else keys.take(at), numbers[at], self.size)]
        return self.merge(state, Page(len(rows), numbers[at], table_of(rows.take(at), self.schema)))

    def merge(self, state: Page, other: Page) -> Page:
        numbers = np.r_[state.numbers, other.numbers]
        rows = pa.concat_tables([state.rows, other.rows])
        at = self.order.first(self._keys(rows.column), numbers, self.size)
        return Page(state.matched + other.matched, numbers[at], rows.take(at))

    def _keys(self, column: Any) -> Any:
        if self.order.column is None:
            return None
        keys = column(self.order.column)
        keys = keys.combine_chunks() if isinstance(keys, pa.ChunkedArray) else keys
        if pa.types.is_floating(keys.type):
            return pc.if_else(pc.is_nan(keys), None, keys)
        return keys.cast(pa.int8()) if pa.types.is_boolean(keys.type) else keys

    def _key_at(self, cube: Cube, number: int) -> Any:
        if not 0 <= number < cube.manifest.rows:
            raise InputError(f"no row has the number {number}.")
        index = bisect_right(cube.firsts, number) - 1
        at = number - cube.firsts[index]
        keys = self._keys(lambda name: cube.tablet(index).columns[name].take([at]))
        return None if keys is None else keys[0]


def page_samples(
    cube: Cube, job: PageJob, where: Filters, engine: Engine | None, stop: threading.Event
) -> Iterator[Sample[Page]]:
    """The page so far. Where the selected rows are counted already, it reads only until sure."""
    total, selected = cube.manifest.rows, stored_count(cube, where, stop)
    if selected is None or (selected and job.order.column is not None):
        for sample in Scan(cube, job, where, engine=engine, stop=stop):
            if sample.state.matched == selected:
                yield Sample(total, total, sample.state)
                return
            yield sample
        return
    page, first = job.empty(), bisect_right(cube.firsts, job.after or 0) - 1
    for page in scan_in_order(cube, job, where, first, engine, stop) if selected else ():
        if len(page.numbers) == job.size or page.matched == selected:
            break
    yield Sample(total, total, page._replace(matched=selected))


def _lowest(numbers: Array, count: int) -> Array:
    at = (
        np.argpartition(numbers, count)[:count] if count < len(numbers) else np.arange(len(numbers))
    )
    return at[np.argsort(numbers[at])]
