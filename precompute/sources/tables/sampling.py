"""A few rows of every column, typed as a person would read them."""

from collections.abc import Sequence
from dataclasses import replace
from functools import reduce

import numpy as np
import pyarrow as pa

from ....specs.errors import quote
from ....specs.source import Source
from ..values.arrays import is_text, value_type
from ..values.conversion import as_text, convert, is_mixed, raw_type, unwrapped
from ..values.fields import Convention, Field
from ..values.natural_types import is_long_integer, natural_type, widened
from ..values.numbers import decimal_votes
from ..values.problems import Problems
from ..values.times import order_votes
from .columns import Columns, OpenedFile
from .splits import repeated

_MOST_FRAGMENTS = 16
_MOST_BATCHES = 3


def take_sample(
    files: Sequence[OpenedFile], columns: Columns, rows: int, source: Source, notes: list[str]
) -> pa.Table:
    chunks: dict[str, list[pa.Array]] = {name: [] for name in columns.names}
    for i, file in enumerate(files):
        # What a small file cannot give is asked of those after it.
        quota = -(-rows // (len(files) - i))
        own = {column: columns.find(column, file) for column in columns.names}
        for count, arrays in _spread(file, quota, max(_MOST_FRAGMENTS // len(files), 1)):
            rows -= count
            for column, name in own.items():
                array = arrays[name] if name in arrays else repeated(file.constant(name), count)
                chunks[column].append(array)
    return pa.table({name: _typed(name, each, source, notes) for name, each in chunks.items()})


def _spread(file: OpenedFile, rows: int, places: int) -> list[tuple[int, dict[str, pa.Array]]]:
    """Rows drawn from the first batches of fragments all through the file."""
    names = list(file.reader.types)
    fragments = file.reader.fragments()
    fragments = fragments[:: -(-len(fragments) // places) or 1]
    random = np.random.default_rng(0)
    drawn: list[tuple[int, dict[str, pa.Array]]] = []
    for i, fragment in enumerate(fragments):
        quota = -(-rows // (len(fragments) - i))
        held: list[list[pa.Array]] = []
        total = size = 0
        for batch in fragment.batches(names, set(names) if file.reader.untyped else set()):
            held.append(batch.arrays)
            total, size = total + batch.rows, size + sum(array.nbytes for array in batch.arrays)
            if total >= quota and (size > 1 << 24 or len(held) > _MOST_BATCHES):
                break
        chosen = np.sort(random.choice(total, min(quota, total), replace=False))
        rows -= len(chosen)
        for arrays in held:
            here, chosen = chosen[chosen < len(arrays[0])], chosen[chosen >= len(arrays[0])]
            chosen -= len(arrays[0])
            taken = [_plain(array).take(here) for array in arrays]
            drawn.append((len(here), dict(zip(names, taken, strict=True))))
    return drawn


def _plain(array: pa.Array) -> pa.Array:
    """Text for whatever a table would show as text, as Arrow cannot take from every type."""
    array = unwrapped(array)
    if is_long_integer(array.type):
        return array
    shown_as_text = raw_type(array.type) == pa.string() and not pa.types.is_null(array.type)
    return as_text(array) if shown_as_text and not is_mixed(array) else array


def _typed(name: str, chunks: list[pa.Array], source: Source, notes: list[str]) -> pa.ChunkedArray:
    texts = [as_text(a) for a in chunks if is_mixed(a) or is_text(value_type(a.type))]
    text = pa.concat_arrays(texts) if texts else pa.array([], pa.string())
    marks, orders = decimal_votes(text[:: len(text) // 2000 + 1]), order_votes(text)
    order = source.date_order or orders.winner
    # Only the type matters here, so a guess will do where a build would have to stop.
    guess = Convention(source.decimal or marks.winner or ".", order or "mdy", loose=True)
    kinds = [natural_type(text, guess, roughly=True)]
    kinds += [
        natural_type(array, guess)
        for array in chunks
        if not is_mixed(array) and not is_text(value_type(array.type))
    ]
    kind = reduce(widened, kinds)
    if kind == pa.null():
        stored = [raw_type(a.type) for a in chunks if not pa.types.is_null(a.type)]
        kind = stored[0] if stored else pa.string()
    if pa.types.is_temporal(kind) and orders.doubt and not order:
        notes.append(
            f"column {quote(name)} has dates such as {quote(orders.doubt)}, which fit two orders: "
            'set source.date_order to "dmy" or "mdy"'
        )
    field, guess = Field(name, "raw", name), replace(guess, raw_type=kind)
    return pa.chunked_array([convert(a, field, Problems(), guess) for a in chunks], kind)
