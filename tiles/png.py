"""Planes as PNG pages, without loss."""

import io
import math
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
    width = min(len(words), SIDE)
    pixels = np.zeros((-(-len(words) // width), width), "<u4")
    pixels.reshape(-1)[: len(words)] = words
    file = io.BytesIO()
    image = Image.frombuffer("RGBA", (width, len(pixels)), pixels, "raw", "RGBA", 0, 1)
    image.save(file, "PNG", compress_level=1)
    return file.getvalue()


def _decode(page: bytes) -> Plane:
    with Image.open(io.BytesIO(page), formats=["PNG"]) as image:
        return np.frombuffer(image.tobytes(), "<u4")
