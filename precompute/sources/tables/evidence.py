"""Look at the text of one file's columns, reading no more of it than a question needs."""

from collections.abc import Callable, Iterable, Iterator, Sequence

import pyarrow as pa

from ..values.arrays import is_text, matches, members, present, value_type
from ..values.conversion import as_text, is_mixed
from .columns import OpenedFile

Votes = tuple[int, int, str | None]
"""How many values need the first reading, how many the second, and one that fits both."""


class Evidence:
    def __init__(self, file: OpenedFile, names: Iterable[str]) -> None:
        """Fetch the first rows of those of the columns that may hold text."""
        self.file = file
        self._heads = self._fetch([name for name in dict.fromkeys(names) if self.is_text(name)])

    def is_text(self, name: str) -> bool:
        return is_text(value_type(self.file.type_of(name)))

    def head(self, name: str) -> pa.Array:
        return self._heads[name]

    def whole(self, name: str) -> Iterator[pa.Array]:
        if name not in self.file.reader.types:
            yield self._heads[name]
            return
        for batch in self.file.reader.scan([name]):
            yield _text(batch.arrays[0]).unique()

    def search(self, name: str, count: Callable[[pa.Array], Votes]) -> Votes:
        """Read on until some value settles the question."""
        doubt = None
        for text in self.whole(name):
            first, second, found = count(text)
            doubt = doubt or found
            if first or second:
                return first, second, doubt
        return 0, 0, doubt

    def neighbours(self, count: Callable[[pa.Array], Votes], pattern: str) -> Votes:
        """The verdict of the file's columns that are all like the pattern, if they agree."""
        names = [name for name in self.file.reader.types if self.is_text(name)][:200]
        texts = (present(text).drop_null() for text in self._fetch(names).values())
        votes = [count(text) for text in texts if not matches(text, pattern).false_count]
        first, second = sum(each[0] for each in votes), sum(each[1] for each in votes)
        return (0, 0, None) if first and second else (first, second, None)

    def _fetch(self, names: Sequence[str]) -> dict[str, pa.Array]:
        heads = {name: pa.array([self.file.keys.get(name)], pa.string()) for name in names}
        stored = [name for name in names if name in self.file.reader.types]
        if stored and (batch := self.file.reader.head(stored)):
            heads |= {n: _text(a).unique() for n, a in zip(stored, batch.arrays, strict=True)}
        return heads


def _text(array: pa.Array) -> pa.Array:
    """The values that are text. The numbers and dates of JSON or a sheet need no convention."""
    for member in members(array) if is_mixed(array) else [array]:
        if is_text(value_type(member.type)):
            return as_text(member)
    return pa.array([], pa.string())
