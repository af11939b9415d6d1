"""Planes as PNG pages, without loss."""

import io
import math
import struct
import zlib
from collections.abc import Sequence

import numpy as np
from PIL import Image

from .tile import Plane

SIDE = 2048
"""Every WebGL2 device takes a texture this large."""

TYPES = {"u32": "<u4", "u64": "<u8", "f64": "<f8"}


def pack(plane: Plane) -> tuple[str, list[list[bytes]]]:
    """The plane's type, and the pages of each of its words."""
    kind = "f64" if plane.dtype.kind == "f" else "u32" if plane.max() < 2**32 else "u64"
    words = np.ascontiguousarray(plane, TYPES[kind]).reshape(-1, 1).view("<u4")
    starts = range(0, len(words), SIDE * SIDE)
    return kind, [[_encode(word[at : at + SIDE * SIDE]) for at in starts] for word in words.T]


def unpack(kind: str, words: Sequence[Sequence[bytes]], shape: Sequence[int]) -> Plane:
    cells = math.prod(shape)
    columns = [np.concatenate([_decode(page) for page in pages])[:cells] for pages in words]
    return np.stack(columns, axis=1).view(TYPES[kind]).reshape(shape)


def _encode(words: Plane) -> bytes:
    """Pillow tries five filters on every row, which doubles the time and saves 4% on counts."""
    width = min(len(words), SIDE)
    padded = np.pad(words, (0, -len(words) % width)).reshape(-1, width)
    rows = np.zeros((len(padded), 1 + 4 * width), np.uint8)  # Each starts with 0, for no filter.
    rows[:, 1:] = padded.view(np.uint8)
    header = struct.pack(">IIBBBBB", width, len(rows), 8, 6, 0, 0, 0)  # 8-bit RGBA.
    chunks = (b"IHDR" + header, b"IDAT" + zlib.compress(rows.data, 1), b"IEND")
    framed = (struct.pack(f">I{len(c)}sI", len(c) - 4, c, zlib.crc32(c)) for c in chunks)
    return b"".join([b"\x89PNG\r\n\x1a\n", *framed])


def _decode(page: bytes) -> Plane:
    with Image.open(io.BytesIO(page), formats=["PNG"]) as image:
        return np.frombuffer(image.tobytes(), "<u4")
