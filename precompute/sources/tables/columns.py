"""Match the columns that a spec names with those that each file has."""

import re
import unicodedata
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import pyarrow as pa

from ..formats.readers import Reader
from .splits import SourcePart


@dataclass(frozen=True, eq=False)
class OpenedFile:
    """A reader of one of a part's tables, together with the part's partition columns."""

    part: SourcePart
    reader: Reader

    @property
    def names(self) -> list[str]:
        return list(dict.fromkeys([*self.reader.types, *self.part.partition_values]))

    def type_of(self, name: str) -> pa.DataType:
        return self.reader.types.get(name, pa.string())

    def constant(self, name: str | None) -> str | None:
        """The value in every row of a column that the file does not store."""
        return None if name is None else self.part.partition_values.get(name)


def folded(name: str) -> str:
    """A name without the differences that people do not mean: case, and kinds of space."""
    name = unicodedata.normalize("NFKC", name).casefold().strip("\ufeff\u200b")
    return re.sub(r"[\s_]+", " ", name).strip()


class Columns:
    """The union of the files' columns. Names that differ only in spelling are one column,
    unless some file has both, as with `k` and `K`."""

    def __init__(self, files: Iterable[OpenedFile], known: Sequence[str] = ()) -> None:
        headers = [tuple(known), *dict.fromkeys(tuple(file.names) for file in files)]
        self._distinct: set[str] = set()
        for header in headers:
            seen: set[str] = set()
            for key in map(folded, header):
                (self._distinct if key in seen else seen).add(key)
        union: dict[str, str] = {}
        for header in headers:
            for name in header:
                union.setdefault(self._key(name), name)
        self._keys = set(union)
        self.names = list(union.values())

    def __contains__(self, column: str) -> bool:
        return self._key(column) in self._keys

    def find(self, column: str, file: OpenedFile) -> str | None:
        """The file's own name for a column."""
        if column in file.reader.types or column in file.part.partition_values:
            return column
        key = self._key(column)
        return next((name for name in file.names if self._key(name) == key), None)

    def _key(self, name: str) -> str:
        key = folded(name)
        return f"\0{name}" if key in self._distinct else key
