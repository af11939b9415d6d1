"""Open a CSV file: find its dialect and header, and where it can be split."""

import re
from dataclasses import replace
from itertools import islice, pairwise

import pyarrow as pa

from ....specs.source import Source
from ..files.decoding import HEAD_BYTES, LONGEST_ROW, TextFile, count_lines, last_line_end, too_long
from .csv_dialects import DELIMITERS, lines_of, sniff
from .csv_rows import CsvRange
from .headers import find_layout
from .readers import Reader

SPLIT_BYTES = 1 << 26
_HEAD_ROWS = 300


class CsvReader(Reader):
    untyped = True

    def __init__(self, text: TextFile, source: Source) -> None:
        self.name = text.file.name
        skip, delimiter = source.skip or 0, source.delimiter
        lines = list(lines_of(_head(text, skip + 20)))
        # Excel's way of naming the delimiter, in a line of its own.
        if lines and (hint := re.fullmatch(r'"?sep=([ -~\t])"?\s*', lines[0], re.I)):
            skip, delimiter = max(skip, 1), delimiter or hint[1]
        dialect = sniff("".join(lines[skip:]), delimiter)
        reader = dialect.reader(lines[skip:])
        rows = [(row, reader.line_num) for row in islice(reader, _HEAD_ROWS)]
        layout = find_layout([row for row, _ in rows], source)
        skip += rows[layout.start - 1][1] if layout.start else 0

        self.delimiter = dialect.delimiter
        self.types = dict.fromkeys(layout.names, pa.string())
        notes = list(text.notes)
        if dialect.delimiter != "," and not source.delimiter and len(layout.names) > 1:
            notes.append(f"is separated by {DELIMITERS.get(self.delimiter, self.delimiter)}")
        self.notes = [*notes, *layout.notes]
        header = tuple(layout.header or ())
        self._whole = CsvRange(text, dialect, tuple(layout.names), skip, header, source)

    def fragments(self) -> list[CsvRange]:
        whole, file = self._whole, self._whole.text.file
        if file.packed or whole.text.encoding not in ("utf-8", "cp1252"):
            return [whole]
        count = round(file.size / SPLIT_BYTES)
        found = (self._row_start(i * file.size // count) for i in range(1, count))
        starts = [0, *sorted({start for start in found if start}), None]
        return [
            replace(whole, start=start, stop=stop, skip=0 if start else whole.skip)
            for start, stop in pairwise(starts)
            if start is not None
        ]

    def _row_start(self, offset: int) -> int | None:
        """A line start soon after the offset, from which on the text is a regular table.

        This is a guess, as only a read from the top can tell that a line is outside quotes.
        The fragment before proves it, by ending outside quotes itself.
        """
        with self._whole.text.file.stream() as data:
            data.seek(offset)
            window = data.read(HEAD_BYTES)
        dialect = self._whole.dialect
        for line in islice(re.finditer(rb"\n", window), 20):
            rest = window[line.end() :]
            end = dialect.regular_end(rest)
            if end and end > len(rest) // 2:
                rows = filter(None, dialect.reader(lines_of(rest[:end].decode("latin-1"))))
                if all(len(row) == len(self.types) for row in rows):
                    return offset + line.end()
        return None


def _head(text: TextFile, lines: int) -> str:
    """At least so many whole lines from the start, unless they are very long."""
    head = b""
    for chunk in text.chunks():
        end = last_line_end(head)
        if count_lines(head) > lines or (len(head) > LONGEST_ROW and end):
            head = head[:end]
            break
        if len(head) > LONGEST_ROW:
            raise too_long(text.file, 1, "Is it a CSV file? If not, set source.format.")
        head += chunk
    return text.decode(head, 1)[0].rstrip("\x1a")
