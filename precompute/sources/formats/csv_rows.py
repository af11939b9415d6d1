"""Read the rows of a CSV file, block by block.

Arrow parses each block that is a regular table. The csv module takes any other, since it can
pad short rows and tell the line of a fault.
"""

import csv
import re
from collections import Counter
from collections.abc import Callable, Generator, Iterator, Sequence, Set
from dataclasses import dataclass, replace
from functools import cache, partial
from itertools import chain

import pyarrow as pa
import pyarrow.csv

from ....specs.errors import InputError
from ....specs.source import Source
from ..files.decoding import LONGEST_ROW, WESTERN, TextFile, count_lines, last_line_end, too_long
from ..values.arrays import blank, pc
from .csv_dialects import Dialect, lines_of
from .readers import BLANK_ROWS, TOTALS, TOTALS_ROW, Batch

_LINE = re.compile(rb"[^\r\n]*(?:\r\n|\r|\n)")


class _Fault(Exception):
    """Something wrong at a line, which is counted from the start of a block."""

    def __init__(self, line: int, message: str) -> None:
        self.line, self.message = line, message


@dataclass(frozen=True)
class _Parsed:
    """A block's whole rows, the line of each if that is known, and the offset where they end."""

    arrays: list[pa.Array]
    lines: list[int]
    end: int
    remarks: Counter[str]


@dataclass(frozen=True)
class CsvRange:
    """The rows between two offsets of a CSV file."""

    text: TextFile
    dialect: Dialect
    names: tuple[str, ...]
    skip: int
    header: tuple[str, ...]
    source: Source
    start: int = 0
    stop: int | None = None
    rows = None

    def batches(self, columns: Sequence[str], labels: Set[str]) -> Generator[Batch]:
        positions = {name: i for i, name in enumerate(self.names)}
        indices = [positions[name] for name in columns]
        # Counting the lines before this range means reading them, so wait until one is reported.
        before = cache(lambda: sum(map(count_lines, self._before())) + self.skip + 1)
        block, line = b"", 0
        for chunk, last in self._chunks():
            block += chunk
            if last and self.stop is None:
                block = block.rstrip(b"\r\n\x1a") + b"\n" if block.strip() else b""
            try:
                parsed = self._regular(block, indices) or self._irregular(block, indices)
                self._check_rest(block, parsed.end, last)
            except _Fault as fault:
                place = f"{self.text.file.name}, line {before() + line + fault.line}"
                raise InputError(f"{place}: {fault.message}") from None
            except UnicodeDecodeError:
                self.text.decode(block[: last_line_end(block)], before() + line)
                raise
            done, block = block[: parsed.end], block[parsed.end :]
            if len(block) > LONGEST_ROW:
                at = before() + line + count_lines(done)
                raise too_long(self.text.file, at, "Look there for a quote that is not closed.")
            if last and self.stop is None and self._ends_in_totals(done):
                parsed.remarks[TOTALS] += 1
            arrays = [
                _trimmed(array) if self.source.trim and name in labels else array
                for name, array in zip(columns, parsed.arrays, strict=True)
            ]
            locate = partial(_locate, before, line, cache(partial(self._lines, parsed, done)))
            yield from Batch(len(arrays[0]), arrays, locate, parsed.remarks).bounded()
            line += count_lines(done)

    def _before(self) -> Iterator[bytes]:
        """The bytes before this range, never cut between a CR and its LF."""
        held = b""
        for chunk in self.text.chunks(0, self.start) if self.start else ():
            chunk, held = held + chunk.removesuffix(b"\r"), chunk[-1:] * chunk.endswith(b"\r")
            yield chunk

    def _chunks(self) -> Iterator[tuple[bytes, bool]]:
        """The bytes below the header, and whether they are the last."""
        held, skip = b"", self.skip
        for chunk in self.text.chunks(self.start, self.stop):
            if held and not skip:
                yield held, False
                held = b""
            held += chunk
            at = 0
            while skip and (line := _LINE.match(held, at)) and held[line.end() - 1 :] != b"\r":
                at, skip = line.end(), skip - 1
            held = held[at:]
        yield b"" if skip else held, True

    def _regular(self, block: bytes, indices: list[int]) -> _Parsed | None:
        end = self.dialect.regular_end(block)
        if not end:
            return None
        width, delimiter = len(self.names), self.dialect.delimiter
        # The first column is read too, as the cheap way to spot blank rows and repeated headers.
        wanted = [str(i) for i in dict.fromkeys([*indices, 0])]
        try:
            table = pyarrow.csv.read_csv(
                pa.BufferReader(pa.py_buffer(block).slice(0, end)),
                pyarrow.csv.ReadOptions(
                    use_threads=False, block_size=end + 1, column_names=list(map(str, range(width)))
                ),
                pyarrow.csv.ParseOptions(
                    delimiter=delimiter,
                    quote_char=self.dialect.quote,
                    newlines_in_values=True,
                    ignore_empty_lines=width > 1,
                ),
                pyarrow.csv.ConvertOptions(
                    include_columns=wanted,
                    column_types=dict.fromkeys(wanted, pa.string()),
                    null_values=[""],
                    strings_can_be_null=True,
                ),
            )
        except pa.ArrowInvalid:
            return None
        first = table["0"]
        if width > 1:
            name = self.header[0] if self.header else ""
            if name and pc.any(pc.ends_with(first, name)).as_py():
                again = pc.replace_substring(first, "\ufeff", "")
                if pc.any(pc.equal(pc.utf8_trim_whitespace(again), name)).as_py():
                    return None
            if not self.source.keep_blank_rows and self._has_blank_row(first, block):
                return None
        return _Parsed([table[str(i)].combine_chunks() for i in indices], [], end, Counter())

    def _has_blank_row(self, first: pa.ChunkedArray, block: bytes) -> bool:
        if not first.null_count and not pc.any(pc.starts_with(first, " ")).as_py():
            return False
        filler = re.escape(self.dialect.delimiter + self.dialect.quote).encode()
        return (
            re.search(rb"\n[ %s]+[\r\n]" % filler, b"\n" + block.replace(b"\r", b"\n")) is not None
        )

    def _irregular(self, block: bytes, indices: list[int]) -> _Parsed:
        whole = block[: last_line_end(block)]
        try:
            text, encoding = self.text.decode(whole, 0)
        except InputError:
            # Fail again where the line is known.
            text, encoding = whole.decode(), "utf-8"
        lines = list(lines_of(text))
        remarks = Counter[str]() if encoding == "utf-8" else Counter({WESTERN: 0})
        width, done = len(self.names), 0
        rows: list[list[str]] = []
        starts: list[int] = []
        # A row that swallows the extra line is still inside quotes when the block ends.
        reader = self.dialect.reader(chain(lines, "\n"), trim=self.source.trim)
        for row in reader:
            if reader.line_num > len(lines):
                break
            start, done = done, reader.line_num
            if done - start > 1:
                self._check_quotes(lines[start:done], start)
            if (why := self._not_data(row)) is not None:
                remarks.update([why] if why else [])
                continue
            if len(row) < width:
                remarks["has short rows, whose last columns count as missing"] += 1
                row += [""] * (width - len(row))
            elif len(row) > width and "".join(row[width:]).strip():
                raise _Fault(
                    start,
                    f"the row has {len(row)} fields, but the table has {width} columns. Quote any "
                    "value that holds the delimiter, or set source.delimiter or source.skip.",
                )
            rows.append(row)
            starts.append(start)
        arrays = [pa.array([row[i] or None for row in rows], pa.string()) for i in indices]
        end = len(whole) - len("".join(lines[done:]).encode(encoding))
        return _Parsed(arrays, starts, end, remarks)

    def _not_data(self, row: list[str]) -> str | None:
        """Why a row is left out, if it is. An empty line needs no word."""
        width, first = len(self.names), row[0].strip() if row else ""
        if width == 1:
            row += [""] * (not row)
            return None
        if not first and not "".join(row).strip():
            return "" if len(row) < 2 else None if self.source.keep_blank_rows else BLANK_ROWS
        if first.startswith(("# ", "```")) and len(row) < width:
            return "has comment lines, which are left out"
        first = first.lstrip("\ufeff")
        if (first,) == self.header[:1] and tuple(map(str.strip, row[1:])) == self.header[1:]:
            return "repeats its header further down, which is left out"
        return None

    def _check_quotes(self, lines: list[str], start: int) -> None:
        """A lost quote joins rows up to the next quote, which then has text right after it."""
        padded = rf"(?<={self.dialect.quote}) +(?=[{re.escape(self.dialect.delimiter)}\r\n])"
        try:
            list(self.dialect.reader((re.sub(padded, "", line) for line in lines), strict=True))
        except csv.Error:
            message = "a quote opens here and runs into a later row. Close it, or double it."
            raise _Fault(start, message) from None

    def _check_rest(self, block: bytes, end: int, last: bool) -> None:
        if last and end < len(block):
            way = "The file may be truncated: copy it again, or close the quote."
            if self.stop is not None:
                way = "If the value only looks like rows, gzip the file to have it read in one go."
            raise _Fault(count_lines(block[:end]), f"a quote opens here and is not closed. {way}")

    def _lines(self, parsed: _Parsed, block: bytes) -> list[int]:
        if parsed.lines:
            return parsed.lines
        lenient = replace(self, text=replace(self.text, presumed=False))
        return lenient._irregular(block.decode(errors="replace").encode() + b" ", []).lines

    def _ends_in_totals(self, block: bytes) -> bool:
        line = block[last_line_end(block, len(block) - 1) :].decode(errors="replace")
        return TOTALS_ROW.fullmatch(line.partition(self.dialect.delimiter)[0]) is not None


def _locate(
    before: Callable[[], int], line: int, lines: Callable[[], list[int]], row: int
) -> tuple[str, int]:
    return "line", before() + line + lines()[row]


def _trimmed(array: pa.Array) -> pa.Array:
    array = pc.utf8_trim_whitespace(array)
    return blank(array, pc.equal(pc.binary_length(array), 0))
