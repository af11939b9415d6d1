"""Look at the text of one file's columns, reading no more of it than a question needs."""

from collections.abc import Callable, Iterable, Iterator, Sequence

import pyarrow as pa

from ..values.ambiguity import Reading, Votes
from ..values.arrays import is_text, matches, members, present, value_type
from ..values.conversion import as_text, is_mixed
from .columns import OpenedFile

_HEAD_ROWS = 4096


class Evidence:
    """The distinct text in a file's columns, from which its locale is inferred."""

    def __init__(self, file: OpenedFile, names: Iterable[str]) -> None:
        self.file = file
        self.heads = self._fetch(names)
        """From the first rows of those named columns that may hold text."""

    def whole(self, name: str) -> Iterator[pa.Array]:
        if name not in self.file.reader.types:
            return iter([self.heads[name]])
        return (_distinct_text(batch.arrays[0]) for batch in self.file.reader.scan([name]))

    def search(self, name: str, vote: Callable[[pa.Array], Votes[Reading]]) -> Reading | None:
        """Read on until some value decides."""
        return next(filter(None, (vote(text).winner for text in self.whole(name))), None)

    def neighbours(
        self, vote: Callable[[pa.Array], Votes[Reading]], pattern: str
    ) -> Reading | None:
        """The reading of the file's columns that are all like the pattern, if they agree."""
        names = self._textual(self.file.reader.types)[:200]
        texts = (present(text).drop_null() for text in self._fetch(names).values())
        votes = [vote(text) for text in texts if not matches(text, pattern).false_count]
        readings = {reading for each in votes for reading, count in each.counts.items() if count}
        return readings.pop() if len(readings) == 1 else None

    def _textual(self, names: Iterable[str]) -> Sequence[str]:
        return [n for n in dict.fromkeys(names) if is_text(value_type(self.file.type_of(n)))]

    def _fetch(self, names: Iterable[str]) -> dict[str, pa.Array]:
        names = self._textual(names)
        heads = {name: pa.array([self.file.constant(name)], pa.string()) for name in names}
        stored = [name for name in names if name in self.file.reader.types]
        if stored and (batch := next(self.file.reader.scan(stored), None)):
            for name, array in zip(stored, batch.arrays, strict=True):
                heads[name] = _distinct_text(array[:_HEAD_ROWS])
        return heads


def _distinct_text(array: pa.Array) -> pa.Array:
    """The values that are text. The numbers and dates of JSON or a sheet need no convention."""
    for member in members(array) if is_mixed(array) else [array]:
        if is_text(value_type(member.type)):
            return as_text(member).unique()
    return pa.array([], pa.string())
