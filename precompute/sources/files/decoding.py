"""Text files as UTF-8, whatever they were saved in."""

import codecs
import re
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ....specs.errors import InputError, quote
from .file import File

HEAD_BYTES = 1 << 17
BLOCK_BYTES = 1 << 22
LONGEST_ROW = 1 << 24

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# What other code pages look like in Windows-1252: runs of accents, or symbols inside words.
_GARBLED = re.compile(
    r"[À-ÿ]{4}|[^\x00-\x7f\xa0]{5}|[a-z][ƒ„†‡ˆ‰‹›ŒŽŠŸ¡¢£¤¥¦§¨©ª«¬¯±³µ¶¸¹»¼½¾¿][a-z]|"
    r"[ƒ†‡ˆ‰¤¦¨¬¯¸][^\x00-\x7f]|[^\x00-\x7f][ƒ†‡ˆ‰¤¦¨¬¯¸]|[a-z][ŽŠŸ]\b|\b[£¥¯Œ][a-zó]{2}"
)
WESTERN = "is not UTF-8, so it is read as Windows-1252 (set source.encoding if letters look wrong)"


@dataclass(frozen=True)
class TextFile:
    """A file and its encoding."""

    file: File
    encoding: str
    notes: tuple[str, ...] = ()
    presumed: bool = False
    """Its start is plain ASCII, so a later byte may yet show that it is not UTF-8."""

    def chunks(self, start: int = 0, stop: int | None = None) -> Iterator[bytes]:
        """UTF-8 bytes. The first chunks are small, for those who want only the first rows."""
        decoder = codecs.getincrementaldecoder(self.encoding)()
        position, size, line = start, HEAD_BYTES, 1
        with self.file.stream() as data:
            if start:
                data.seek(start)
            while True:
                stored = data.read(size if stop is None else min(size, stop - position))
                chunk = stored
                if self.encoding != "utf-8":
                    try:
                        chunk = decoder.decode(stored, final=not stored).encode()
                    except UnicodeError as error:
                        before = stored[: getattr(error, "start", 0)]
                        raise self._undecodable(line + before.count(b"\n")) from None
                    line += count_lines(chunk)
                if not stored:
                    return
                yield chunk.removeprefix(codecs.BOM_UTF8) if position == 0 else chunk
                position, size = position + len(stored), min(size * 4, BLOCK_BYTES)

    def decode(self, block: bytes, line: int) -> tuple[str, str]:
        """The text of whole lines from `chunks`, and the encoding that they turned out to be in."""
        try:
            return block.decode(), "utf-8"
        except UnicodeDecodeError as error:
            if self.presumed and not _mostly_utf8(block):
                return _western(block, self.file), "cp1252"
            raise self._undecodable(line + count_lines(block[: error.start])) from None

    def _undecodable(self, line: int) -> InputError:
        return InputError(
            f"{self.file.name}, line {line}: the text is not valid {self.encoding}. "
            "Save the file again as UTF-8, or set source.encoding."
        )


def count_lines(block: bytes) -> int:
    """How many line ends there are, of any kind."""
    codes = np.frombuffer(block, np.uint8)
    feeds = codes == 10
    count = int(np.count_nonzero(feeds))
    if b"\r" in block:
        returns = codes == 13
        count += int(np.count_nonzero(returns) - np.count_nonzero(returns[:-1] & feeds[1:]))
    return count


def last_line_end(block: bytes, stop: int | None = None) -> int:
    """The offset after the last line end. A final CR does not count, as an LF may follow it."""
    stop = len(block) if stop is None else stop
    feed = block.rfind(b"\n", 0, stop)
    return max(feed, block.rfind(b"\r", feed + 1, min(stop, len(block) - 1))) + 1


def too_long(file: File, line: int, hint: str) -> InputError:
    return InputError(
        f"{file.name}, line {line}: a row is longer than {LONGEST_ROW >> 20} MB. {hint}"
    )


def open_text(file: File, encoding: str | None) -> TextFile | None:
    """Tell the encoding from the file's start, with a note if it is unusual. None if not text."""
    start = file.start(HEAD_BYTES)
    marked = next((name for mark, name in _MARKS if start.startswith(mark)), None)
    if marked is None and encoding in (None, "utf-16", "utf-32"):
        marked = _wide_encoding(start)
    if marked:
        return TextFile(file, marked, () if marked == "utf-8" else (f"is in {marked.upper()}",))
    if encoding:
        return TextFile(file, "utf-8" if encoding == "utf-8-sig" else encoding)
    if len(re.findall(rb"[\x00\x02-\x08\x0e-\x19]", start[:4096])) > len(start[:4096]) // 100:
        return None
    if start.isascii() or _mostly_utf8(start):
        return TextFile(file, "utf-8", presumed=start.isascii())
    _western(start, file)
    return TextFile(file, "cp1252", (WESTERN,))


def _wide_encoding(start: bytes) -> str | None:
    """UTF-16 or UTF-32 without a mark shows in the zero bytes of its digits and delimiters."""
    codes = np.frombuffer(start[: min(len(start), 4096) // 4 * 4], np.uint8).reshape(-1, 4)
    if not len(codes):
        return None
    shares = (codes == 0).mean(axis=0)
    zeros = tuple(bool(share > max(0.1, shares.max() / 2)) for share in shares)
    patterns: dict[tuple[bool, ...], str] = {
        (False, True, False, True): "utf-16-le",
        (True, False, True, False): "utf-16-be",
        (False, True, True, True): "utf-32-le",
        (True, True, True, False): "utf-32-be",
    }
    return patterns.get(zeros)


def _mostly_utf8(data: bytes) -> bool:
    text = codecs.getincrementaldecoder("utf-8")("replace").decode(data)
    broken = text.count("\ufffd") - data.count("\ufffd".encode())
    return len(text) - len(text.encode("ascii", "ignore")) >= 2 * broken


def _western(data: bytes, file: File) -> str:
    """The bytes as Windows-1252, unless that reading is implausible: code pages are not guessed."""
    text = data.decode("cp1252", "replace")
    odd = re.search("\ufffd", text) or _GARBLED.search(text)
    if not odd:
        return text
    from charset_normalizer import from_bytes

    lines = b"\n".join(line for line in data.splitlines() if not line.isascii())
    guesses = [quote(match.encoding) for match in from_bytes(lines[:HEAD_BYTES])][:3]
    word = text[max(0, odd.start() - 8) : odd.end() + 8]
    raise InputError(
        f"{file.name}: the text is not UTF-8, and as Windows-1252 it reads {quote(word)}. "
        "Save it as UTF-8, or set source.encoding"
        + (f": it may be {' or '.join(guesses)}." if guesses else ".")
    )
