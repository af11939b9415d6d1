"""Deletion vectors, which Delta and Iceberg store alike.

Their libraries decode only all of a table's or a file's at once, which a refresh has no need of.
"""

import zlib
from contextlib import suppress

import numpy as np
from pyroaring import BitMap64

from ..files.file import File

_MARK = (1681511377).to_bytes(4, "little")
_Z85 = "0123456789abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ.-:+=^!/*?&<>()[]{}@%$#"
FRAME_BYTES = 8
"""In a file, a vector's length comes before it and its checksum after."""


def read_vector(file: File, offset: int, size: int) -> np.ndarray:
    """The positions of the deleted rows. `size` includes the frame."""
    with file.stream() as data:
        data.seek(offset)
        framed = data.read(size)
    if len(framed) != size or zlib.crc32(framed[4:-4]) != int.from_bytes(framed[-4:], "big"):
        raise file.damaged("a deletion vector does not match its checksum")
    return decode_vector(framed[4:-4], file)


def decode_vector(content: bytes, file: File) -> np.ndarray:
    """A mark, and then a Roaring bitmap."""
    if content.startswith(_MARK):
        with suppress(ValueError):
            return np.array(BitMap64.deserialize(content[4:]).to_array(), np.int64)
    raise file.damaged("a deletion vector is not a portable Roaring bitmap")


def from_z85(text: str) -> bytes:
    """Python has this variant of Base85 only from 3.13."""
    digits = np.array([_Z85.index(letter) for letter in text]).reshape(-1, 5)
    return (digits @ 85 ** np.arange(4, -1, -1)).astype(">u4").tobytes()
