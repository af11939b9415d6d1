"""The frames of a stream. docs/reference/http.md describes them."""

import io
import json
import struct
import zlib
from collections.abc import Container
from typing import Any

import numpy as np
from PIL import Image

from ...aggregate.scan.progressive import Sample
from ...tiles.tile import Tile

_DEFLATE_ABOVE = 2**18


def frame(header: dict[str, Any], payload: bytes = b"") -> bytes:
    text = json.dumps(header, allow_nan=False, separators=(",", ":")).encode()
    return struct.pack("<II", len(text), len(payload)) + text + payload


def _progress(sample: Sample[Any]) -> dict[str, Any]:
    return {"rows": sample.rows, "total": sample.total, "exact": sample.exact}


def tiles_frame(
    sample: Sample[list[Tile]], exact: Container[int] = (), deflate: bool = True
) -> bytes:
    """The tiles numbered in `exact` hold all the rows, however few the sample has."""
    payload, results = bytearray(), []
    for index, tile in enumerate(sample.state):
        planes = {}
        for name, plane in tile.planes.items():
            kind = plane.dtype if plane.dtype.kind == "f" else np.min_scalar_type(plane.max())
            planes[name] = {"type": f"{kind.kind}{kind.itemsize * 8}", "offset": len(payload)}
            payload += plane.astype(kind.newbyteorder("<"), copy=False).tobytes()
            payload += bytes(-len(payload) % 8)
        marks = {"exact": True} if index in exact else {}
        results.append({"shape": tile.shape, "planes": planes} | marks)
    deflated = deflate and len(payload) > _DEFLATE_ABOVE
    header = _progress(sample) | {"deflated": deflated, "results": results}
    return frame(header, zlib.compress(payload, 1) if deflated else bytes(payload))


def result_frame(sample: Sample[Any], result: Any) -> bytes:
    """What a registered job made: an image in the payload, or JSON in the header."""
    if not isinstance(result, Image.Image):
        plain = json.loads(json.dumps(result, default=lambda array: array.tolist()))
        return frame(_progress(sample) | {"deflated": False, "result": plain})
    file = io.BytesIO()
    result.save(file, "PNG", compress_level=1)
    return frame(_progress(sample) | {"deflated": False, "media": "image/png"}, file.getvalue())
