"""Text with two readings, such as 1,234 and 01/02/2024."""

from dataclasses import dataclass
from typing import Generic, TypeVar

from ....specs.errors import InputError, quote

Reading = TypeVar("Reading")


class Ambiguous(Exception):
    """A value has two readings. The message says which option chooses between them."""

    def at(self, file: str, column: str) -> InputError:
        return InputError(f"{file}: column {quote(column)}: {self}")


@dataclass(frozen=True)
class Votes(Generic[Reading]):
    """For each reading, how many values fit only that one. The first reading wins a tie."""

    counts: dict[Reading, int]
    doubt: str | None = None
    """A value that fits either."""

    @property
    def winner(self) -> Reading | None:
        return max(self.counts, key=self.counts.__getitem__) if any(self.counts.values()) else None
