"""How a CSV file separates and quotes its fields."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from itertools import islice
from typing import Any

import numpy as np

from ..files.decoding import BLOCK_BYTES, LONGEST_ROW, last_line_end

DELIMITERS = {",": "commas", ";": "semicolons", "\t": "tabs", "|": "bars", "\x01": "Ctrl-A"}
_SNIFFED_ROWS = 200
_COMMA_NUMBER = re.compile(r"[-+]?\d[\d.]*(,\d+)?")


@dataclass(frozen=True)
class Dialect:
    delimiter: str
    quote: str = '"'
    escape: str | None = None

    def reader(self, lines: Iterable[str], *, strict: bool = False, trim: bool = True) -> Any:
        # The csv module has one limit for the whole process, and by default it is 128 kB.
        csv.field_size_limit(max(csv.field_size_limit(), LONGEST_ROW + 2 * BLOCK_BYTES))
        return csv.reader(
            lines,
            delimiter=self.delimiter,
            quotechar=self.quote,
            escapechar=self.escape,
            skipinitialspace=trim,
            strict=strict,
        )

    def regular_end(self, block: bytes) -> int | None:
        """Where the block's last whole row ends, if its quotes are all as RFC 4180 has them."""
        end = last_line_end(block)
        if self.escape and self.escape.encode() in block:
            return None
        if self.quote.encode() not in block:
            return end
        codes = np.frombuffer(block, np.uint8, end)
        quotes = np.flatnonzero(codes == ord(self.quote))
        borders = np.zeros(256, bool)
        borders[[10, 13, ord(self.delimiter), ord(self.quote)]] = True
        # For a quote at offset 0, index -1 is the last line end, which is a border too.
        if not (borders[codes[quotes[::2] - 1]].all() and borders[codes[quotes[1::2] + 1]].all()):
            return None
        while (before := int(np.searchsorted(quotes, end))) % 2:
            end = last_line_end(block, int(quotes[before - 1]))
        return end


def lines_of(text: str) -> Iterator[str]:
    """Split at CR, LF and CRLF only: str.splitlines also splits at form feeds and the like."""
    return io.StringIO(text, newline="")


def sniff(text: str, delimiter: str | None) -> Dialect:
    """The dialect in which the first rows make the most regular table."""
    candidates = [_quoting(text, each) for each in ([delimiter] if delimiter else DELIMITERS)]
    if delimiter:
        return candidates[0]
    scores = {dialect: _regularity(text, dialect) for dialect in candidates}
    best = [dialect for dialect in candidates if scores[dialect] == max(scores.values())]
    if _is_column_of_decimals(text):
        return Dialect(";")
    if len(best) == 1 or not scores[best[0]]:
        return best[0]
    # Two delimiters are equally regular, as in 1,5;2,5. CleverCSV also weighs the cells' types.
    from clevercsv.consistency import ConsistencyDetector

    sample = "".join(islice(lines_of(text), 50))[:20_000]
    found = ConsistencyDetector().detect(sample, [dialect.delimiter for dialect in best])
    return next((each for each in best if found and each.delimiter == found.delimiter), best[-1])


def _rows(text: str, dialect: Dialect, *, strict: bool = False) -> list[list[str]]:
    return list(islice(filter(None, dialect.reader(lines_of(text), strict=strict)), _SNIFFED_ROWS))


def _regularity(text: str, dialect: Dialect) -> float:
    rows = [row for row in _rows(text, dialect) if row != [""]]
    widths = [len(row) for row in rows if not row[0].startswith("#")] or list(map(len, rows))
    split = [width for width in widths if width > 1]
    # A delimiter that the first rows lack and most others lack too is just text.
    if not split or (widths[0] == 1 and len(split) * 2 < len(widths) and widths[-1] == 1):
        return 0
    if widths[0] == 1 and len(split) == 1 and dialect.delimiter != ",":
        return 0
    # Rows may be shorter than the header, but not longer.
    fitting = sum(width <= split[0] for width in split)
    usual = Counter(split).most_common(1)[0][1]
    stray = sum(dialect.quote in cell for row in rows for cell in row) > len(rows) / 2
    return (2 * len(split) + max(fitting, usual) + usual / 2) / len(widths) - stray / 4


def _is_column_of_decimals(text: str) -> bool:
    """One column with decimal commas is written without any delimiter to tell by."""
    first, *rest = [line.strip() for line in islice(lines_of(text), _SNIFFED_ROWS)] or [""]
    rest = [line for line in rest if any(map(str.isdigit, line))]
    if any(each in first for each in DELIMITERS) or not any("," in line for line in rest):
        return False
    return all(map(_COMMA_NUMBER.fullmatch, rest))


def _quoting(text: str, delimiter: str) -> Dialect:
    usual = Dialect(delimiter)
    border = re.escape(delimiter)
    if '"' not in text and re.match(rf"'[^'\r\n]*'{border}'", text):
        return replace(usual, quote="'")
    escaped = replace(usual, escape="\\")
    if '\\"' in text and not _parses(text, usual) and _parses(text, escaped):
        return escaped
    return usual


def _parses(text: str, dialect: Dialect) -> bool:
    try:
        for _ in dialect.reader(lines_of(text), strict=True):
            pass
    except csv.Error as error:
        # The sample may well end inside quotes.
        return "unexpected end" in str(error)
    return True
