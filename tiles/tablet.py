"""Tablets: shuffled rows as narrow columns, in an uncompressed Arrow file."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Self

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from .dimensions.bins import Codes
from .manifest import StoredTablet
from .storage.store import Store

ROWS = 2**20


@dataclass(frozen=True)
class Tablet:
    rows: int
    codes: Mapping[str, Codes]
    bases: Mapping[str, int] = field(default_factory=dict)
    """What a dimension adds to its codes, where they are relative."""
    values: Mapping[str, NDArray[Any]] = field(default_factory=dict)
    """Each measure as floats, with NaN for missing."""
    columns: Mapping[str, pa.Array] = field(default_factory=dict)
    planes: Mapping[str, NDArray[Any]] = field(default_factory=dict)
    """In a cuboid, each row is a cell, which has these in place of values."""

    @classmethod
    def joined(cls, tablets: Sequence["Tablet"]) -> "Tablet":
        """The codes and values of some tablets, one after another."""
        codes, bases = {}, {}
        for name in tablets[0].codes:
            codes[name], bases[name] = _joined_codes(
                [(t.codes[name], t.bases.get(name, 0)) for t in tablets]
            )
        values = {n: np.concatenate([t.values[n] for t in tablets]) for n in tablets[0].values}
        return cls(sum(tablet.rows for tablet in tablets), codes, bases, values)

    def take(self, at: NDArray[np.integer]) -> "Tablet":
        """The codes and values of some rows."""
        codes, values = (
            {n: a.take(at) for n, a in own.items()} for own in (self.codes, self.values)
        )
        return Tablet(len(at), codes, self.bases, values)

    @classmethod
    def open(cls, store: Store, stored: StoredTablet, *, check: bool = False) -> Self:
        """`check` hashes the file. A build must, or it would write damage into sound files."""
        try:
            content = pa.py_buffer(store.get(stored.path)) if check else store.map(stored.path)
            batch = pa.ipc.open_file(content).get_batch(0)
        except FileNotFoundError:
            raise store.damaged(stored.path, "is missing") from None
        except (pa.ArrowException, OSError):
            raise store.damaged(stored.path, "cannot be read") from None
        if batch.num_rows != stored.rows:
            raise store.damaged(stored.path, "has the wrong number of rows")
        codes, bases, values, columns, planes = {}, {}, {}, {}, {}
        for about, array in zip(batch.schema, batch.columns, strict=True):
            role, name = about.name.split(":", 1)
            if role == "dimension":
                codes[name], bases[name] = array.to_numpy(), int(about.metadata[b"base"])
            elif role == "column":
                columns[name] = array
            else:
                (values if role == "measure" else planes)[name] = array.to_numpy()
        return cls(stored.rows, codes, bases, values, columns, planes)

    def write(self, store: Store, folder: str = "tablets") -> StoredTablet:
        arrays = {
            **{f"dimension:{name}": codes for name, codes in self.codes.items()},
            **{f"measure:{name}": values for name, values in self.values.items()},
            **{f"column:{name}": column for name, column in self.columns.items()},
            **{f"plane:{name}": plane for name, plane in self.planes.items()},
        }
        columns = [pa.array(array) for array in arrays.values()]
        bases = {f"dimension:{name}": {"base": str(self.bases.get(name, 0))} for name in self.codes}
        schema = pa.schema(
            pa.field(name, array.type, metadata=bases.get(name))
            for name, array in zip(arrays, columns, strict=True)
        )
        sink = pa.BufferOutputStream()
        with pa.ipc.new_file(sink, schema) as writer:
            writer.write_batch(pa.record_batch(columns, schema))
        return StoredTablet(path=store.put(folder, sink.getvalue(), ".arrow"), rows=self.rows)


def _joined_codes(pieces: Sequence[tuple[Codes, int]]) -> tuple[Codes, int]:
    """A time's codes count from each tablet's own base, so they are moved to the lowest."""
    if len({base for _, base in pieces}) == 1:
        return np.concatenate([codes for codes, _ in pieces]), pieces[0][1]
    lowest = min((base for codes, base in pieces if codes.any()), default=0)
    moved = np.concatenate(
        [np.where(codes, codes.astype(np.int64) + (base - lowest), 0) for codes, base in pieces]
    )
    return moved.astype(np.min_scalar_type(int(moved.max(initial=0)))), lowest
