"""Walk through the records of a JSON file without holding more than a block of it."""

import json
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import chain
from typing import Any, Literal

from ....specs.errors import InputError, quote
from ..files.decoding import LONGEST_ROW, WESTERN, TextFile, count_lines, last_line_end, too_long

_DECODER = json.JSONDecoder(strict=False)
_SPACE = re.compile(r"[\s\ufeff\x1a\x1e]*")
_KEY = re.compile(r'\s*[{,]\s*("(?:[^"\\]|\\.)*")\s*:\s*')
_ARRAY = re.compile(r"\[\s*\{")
# An error this near the end of a block may only be a token that was cut in two.
_LONGEST_TOKEN = 16


@dataclass(frozen=True)
class Shape:
    kind: Literal["lines", "values", "array"]
    """One record on each line; records one after another; or an array of records."""
    start: int = 0
    key: str | None = None
    """The member that holds the array, when the file is one object."""


@dataclass
class JsonBlock:
    """Some consecutive records. Those of JSON Lines stay bytes until someone needs objects."""

    text: TextFile
    line: int
    block: bytes = b""
    source: str = ""
    parsed: list[dict[str, Any]] = field(default_factory=list)
    offsets: list[int] = field(default_factory=list)
    remarks: dict[str, int] = field(default_factory=dict)

    def records(self) -> list[dict[str, Any]]:
        if self.block and not self.source:
            self.decode(self.block)
            at = _skip(self.source, 0)
            while at < len(self.source):
                at = _skip(self.source, self.take(at, last=True) or 0)
        return self.parsed

    def locate(self, row: int) -> tuple[str, int]:
        self.records()
        return "line", self.line_at(self.offsets[row])

    def decode(self, block: bytes) -> str:
        self.source, encoding = self.text.decode(block, self.line)
        if encoding != "utf-8":
            self.remarks[WESTERN] = 0
        return encoding

    def take(self, at: int, *, last: bool) -> int | None:
        """Parse one record and give its end, or None if the block ends first."""
        try:
            record, end = _DECODER.raw_decode(self.source, at)
        except json.JSONDecodeError as error:
            cut = error.pos > len(self.source) - _LONGEST_TOKEN or "Unterminated" in error.msg
            if cut and not last:
                return None
            where = at if error.pos >= len(self.source.rstrip()) else error.pos
            raise self.broken(where, error.msg.removesuffix(" at").lower()) from None
        except (RecursionError, ValueError):
            raise self.broken(at, "it is nested too deeply, or a number is too long") from None
        if type(record) is not dict:
            raise InputError(
                f"{self.text.file.name}, line {self.line_at(at)}: {quote(record)} is not a row. "
                'Each row must be an object, such as {"delay": 12}.'
            )
        self.parsed.append(record)
        self.offsets.append(at)
        return end

    def line_at(self, offset: int) -> int:
        return self.line + count_lines(self.source[:offset].encode())

    def broken(self, offset: int, why: str) -> InputError:
        return InputError(
            f"{self.text.file.name}, line {self.line_at(offset)}: broken JSON ({why}). "
            "Correct it, or if the file is truncated, copy it again."
        )


def _skip(source: str, at: int) -> int:
    space = _SPACE.match(source, at)
    return space.end() if space else at


def find_shape(text: TextFile) -> Shape:
    chunks = text.chunks()
    head = (next(chunks, b"") + next(chunks, b"")).decode(errors="replace")
    at = _skip(head, 0)
    if head.startswith("[", at):
        return Shape("array", at + 1)
    try:
        end = _DECODER.raw_decode(head, at)[1]
    except (ValueError, RecursionError):
        end = len(head)
    alone = _skip(head, end) == len(head)
    if alone and not re.search(r"(?i)\.(jsonl|ndjson)\b", text.file.name):
        # An API's answer or GeoJSON: one object, with the rows in an array inside it.
        try:
            while key := _KEY.match(head, at):
                if _ARRAY.match(head, key.end()):
                    return Shape("array", key.end() + 1, json.loads(key[1]))
                at = _DECODER.raw_decode(head, key.end())[1]
        except (ValueError, RecursionError):
            pass
    return Shape("values" if re.search(r"[\r\n]", head[:end].strip()) else "lines")


@dataclass(frozen=True)
class Scanner:
    text: TextFile
    shape: Shape

    def runs(self) -> Iterator[JsonBlock]:
        return self._lines() if self.shape.kind == "lines" else self._values()

    def _lines(self) -> Iterator[JsonBlock]:
        block, line = b"", 1
        for chunk in self.text.chunks():
            block += chunk
            if end := last_line_end(block):
                yield JsonBlock(self.text, line, block[:end])
                block, line = block[end:], line + count_lines(block[:end])
            self._check_length(block, line)
        if block:
            yield JsonBlock(self.text, line, block + b"\n")

    def _values(self) -> Iterator[JsonBlock]:
        array = self.shape.kind == "array"
        block, line, at = b"", 1, self.shape.start
        closed = needs_comma = False
        for chunk in chain(self.text.chunks(), [None]):
            last = chunk is None
            block += chunk or b""
            # Stop after an ASCII byte, so as not to cut a character in two.
            whole = block if last else block.rstrip(bytes(range(128, 256)))
            run = JsonBlock(self.text, line)
            encoding = run.decode(whole)
            source = run.source
            while not closed and (at := _skip(source, at)) < len(source):
                if array and source[at] == "]":
                    closed, at = True, at + 1
                elif needs_comma:
                    if source[at] != ",":
                        raise run.broken(at, "expecting a comma or ]")
                    needs_comma, at = False, at + 1
                elif (end := run.take(at, last=last)) is None:
                    break
                else:
                    needs_comma, at = array, end
            if last and array:
                self._check_end(run, at, closed)
            yield run
            if at <= len(source):
                at -= source.endswith("\r") and at == len(source)
                used = len(source[:at].encode(encoding))
                block, line, at = block[used:], line + count_lines(block[:used]), 0
            self._check_length(block, line)

    def _check_end(self, run: JsonBlock, at: int, closed: bool) -> None:
        if not closed:
            raise run.broken(len(run.source.rstrip()), "the array is not closed")
        rest = run.source[at:].rstrip("\x1a")
        try:
            json.loads("0" + rest if self.shape.key is None else '{"":0' + rest)
        except (ValueError, RecursionError):
            raise run.broken(_skip(run.source, at), "unexpected text after the array") from None

    def _check_length(self, block: bytes, line: int) -> None:
        if len(block) > LONGEST_ROW:
            raise too_long(self.text.file, line, "Write one record on each line, or one array.")
