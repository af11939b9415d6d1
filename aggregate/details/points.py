"""The rows in a window of a map or scatterplot, for as long as they are few."""

import threading
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from ...specs.errors import InputError, quote
from ...tiles.cube import Cube
from ...tiles.dimensions.bins import ScaledDimension
from ...tiles.spatial_index import Floats, is_number, measured
from ...tiles.tile import Filters
from ..engines.engine import Engine
from ..job import Job
from ..scan.progressive import Scan
from ..scan.rows import Rows
from ..stored_answers import stored_count
from .listed_columns import listed_schema, table_of


class Points(NamedTuple):
    """The rows that have been found in a window so far."""

    matched: int
    pieces: list[tuple[Floats, pa.Table]]
    """Rows of x, y and the row's number, with the details. Empty past the limit."""


class PointsJob(Job[Points]):
    """A position is exact if its column is in `details`, and else the middle of its bin."""

    def __init__(self, cube: Cube, x: str, y: str, limit: int) -> None:
        self.schema, self.limit = listed_schema(cube), limit
        axes, self._axes = cube.manifest.axes, []
        for name in (x, y):
            if not isinstance(axis := axes[name], ScaledDimension):
                raise InputError(f"{quote(name)} is not a number, longitude or latitude.")
            column = cube.manifest.positions.get(axes.dimension_of(name))
            exact = column is not None and is_number(self.schema.field(column).type)
            self._axes.append((name, axis, column if exact else None))
        # Rows in spare slots have no place on the plot.
        self._inside = {name: ((axis.first, axis.size - 1),) for name, axis, _ in self._axes}
        self.exact = [column is not None for _, _, column in self._axes]

    def empty(self) -> Points:
        return Points(0, [])

    def fold(self, state: Points, rows: Rows) -> Points:
        rows = rows.where(self._inside)
        if not len(rows) or state.matched + len(rows) > self.limit:
            return self.merge(state, Points(len(rows), []))
        places = np.stack([*(_positions(rows, *axis) for axis in self._axes), rows.numbers()])
        return self.merge(state, Points(len(rows), [(places, table_of(rows, self.schema))]))

    def merge(self, state: Points, other: Points) -> Points:
        matched = state.matched + other.matched
        return Points(matched, state.pieces + other.pieces if matched <= self.limit else [])

    def find(
        self, cube: Cube, where: Filters, engine: Engine | None, stop: threading.Event
    ) -> Points:
        """Reads only until it has all the points, or knows that they are too many."""
        apart = self._inside.keys().isdisjoint(where)
        known = stored_count(cube, {**where, **self._inside}, stop) if apart else None
        if known is not None and not 0 < known <= self.limit:
            return Points(known, [])
        found = self.empty()
        for sample in Scan(cube, self, where, engine=engine, stop=stop):
            if (found := sample.state).matched > self.limit or found.matched == known:
                break
        return found

    def joined(self, state: Points) -> tuple[Floats, pa.Table]:
        """The x and y of each row, and its details, in an order that is always the same."""
        places = np.hstack([np.empty((3, 0)), *(places for places, _ in state.pieces)])
        rows = pa.concat_tables([self.schema.empty_table(), *(rows for _, rows in state.pieces)])
        order = np.argsort(places[2])
        return places[:2, order], rows.take(order)


def _positions(rows: Rows, name: str, axis: ScaledDimension, column: str | None) -> Floats:
    if column is not None:
        return axis.scale.wrapped(measured(rows.column(column)))
    bins = (rows.slots(name).astype(np.int64) - axis.first).tolist()
    edges = np.array([(axis.edge(index), axis.edge(index + 1)) for index in bins])
    return axis.scale.inverse(axis.scale.forward(edges).mean(axis=1))
