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


@dataclass
class JsonBlock:
    """Consecutive records. Those of JSON Lines stay bytes until someone needs objects."""

    text: TextFile
    line: int
    raw: bytes = b""
    decoded: str = ""
    parsed: list[dict[str, Any]] = field(default_factory=list)
    offsets: list[int] = field(default_factory=list)
    remarks: dict[str, int] = field(default_factory=dict)

    def records(self) -> list[dict[str, Any]]:
        if self.raw and not self.decoded:
            self.decode(self.raw)
            at = _skip(self.decoded, 0)
            while at < len(self.decoded):
                at = _skip(self.decoded, self.take(at, last=True) or 0)
        return self.parsed

    def locate(self, row: int) -> tuple[str, int]:
        self.records()
        return "line", self.line_at(self.offsets[row])

    def decode(self, raw: bytes) -> str:
        self.decoded, encoding = self.text.decode(raw, self.line)
        if encoding != "utf-8":
            self.remarks[WESTERN] = 0
        return encoding

    def take(self, at: int, *, last: bool) -> int | None:
        """Parse one record and give its end, or None if the block ends first."""
        try:
            record, end = _DECODER.raw_decode(self.decoded, at)
        except json.JSONDecodeError as error:
            cut = error.pos > len(self.decoded) - _LONGEST_TOKEN or "Unterminated" in error.msg
            if cut and not last:
                return None
            where = at if error.pos >= len(self.decoded.rstrip()) else error.pos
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
        return self.line + count_lines(self.decoded[:offset].encode())

    def broken(self, offset: int, why: str) -> InputError:
        return InputError(
            f"{self.text.file.name}, line {self.line_at(offset)}: broken JSON ({why}). "
            "Correct it, or if the file is truncated, copy it again."
        )


def _skip(decoded: str, at: int) -> int:
    space = _SPACE.match(decoded, at)
    return space.end() if space else at


def scanner_for(text: TextFile) -> "JsonScanner":
    """Tell from the start of a file how its records are laid out."""
    chunks = text.chunks()
    head = (next(chunks, b"") + next(chunks, b"")).decode(errors="replace")
    at = _skip(head, 0)
    if head.startswith("[", at):
        return JsonScanner(text, "array", at + 1)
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
                    return JsonScanner(text, "array", key.end() + 1, json.loads(key[1]))
                at = _DECODER.raw_decode(head, key.end())[1]
        except (ValueError, RecursionError):
            pass
    return JsonScanner(text, "values" if re.search(r"[\r\n]", head[:end].strip()) else "lines")


@dataclass(frozen=True)
class JsonScanner:
    """Cuts a JSON file into blocks of whole records."""

    text: TextFile
    layout: Literal["lines", "values", "array"]
    """One record on each line; records one after another; or an array of records."""
    start: int = 0
    key: str | None = None
    """The member that holds the array, when the file is one object."""

    def blocks(self) -> Iterator[JsonBlock]:
        return self._lines() if self.layout == "lines" else self._values()

    def _lines(self) -> Iterator[JsonBlock]:
        raw, line = b"", 1
        for chunk in self.text.chunks():
            raw += chunk
            if end := last_line_end(raw):
                yield JsonBlock(self.text, line, raw[:end])
                raw, line = raw[end:], line + count_lines(raw[:end])
            self._check_length(raw, line)
        if raw:
            yield JsonBlock(self.text, line, raw + b"\n")

    def _values(self) -> Iterator[JsonBlock]:
        array = self.layout == "array"
        raw, line, at = b"", 1, self.start
        closed = needs_comma = False
        for chunk in chain(self.text.chunks(), [None]):
            last = chunk is None
            raw += chunk or b""
            # Stop after an ASCII byte, so as not to cut a character in two.
            whole = raw if last else raw.rstrip(bytes(range(128, 256)))
            block = JsonBlock(self.text, line)
            encoding = block.decode(whole)
            decoded = block.decoded
            while not closed and (at := _skip(decoded, at)) < len(decoded):
                if array and decoded[at] == "]":
                    closed, at = True, at + 1
                elif needs_comma:
                    if decoded[at] != ",":
                        raise block.broken(at, "expecting a comma or ]")
                    needs_comma, at = False, at + 1
                elif (end := block.take(at, last=last)) is None:
                    break
                else:
                    needs_comma, at = array, end
            if last and array:
                self._check_end(block, at, closed)
            yield block
            if at <= len(decoded):
                at -= decoded.endswith("\r") and at == len(decoded)
                used = len(decoded[:at].encode(encoding))
                raw, line, at = raw[used:], line + count_lines(raw[:used]), 0
            self._check_length(raw, line)

    def _check_end(self, block: JsonBlock, at: int, closed: bool) -> None:
        if not closed:
            raise block.broken(len(block.decoded.rstrip()), "the array is not closed")
        rest = block.decoded[at:].rstrip("\x1a")
        try:
            json.loads("0" + rest if self.key is None else '{"":0' + rest)
        except (ValueError, RecursionError):
            raise block.broken(
                _skip(block.decoded, at), "unexpected text after the array"
            ) from None

    def _check_length(self, raw: bytes, line: int) -> None:
        if len(raw) > LONGEST_ROW:
            raise too_long(self.text.file, line, "Write one record on each line, or one array.")
