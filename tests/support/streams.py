"""Read the frames of a stream, as docs/reference/http.md describes them."""

import json
import struct
import zlib

import numpy as np


def frames(file):
    while lengths := file.read(8):
        header, payload = (file.read(n) if n else b"" for n in struct.unpack("<II", lengths))
        header = json.loads(header)
        yield header, zlib.decompress(payload) if header.get("deflated") else payload


def plane(frame, name, query=0):
    header, payload = frame
    shape, about = header["results"][query]["shape"], header["results"][query]["planes"][name]
    assert about["offset"] % 8 == 0
    kind = f"<{about['type'][0]}{int(about['type'][1:]) // 8}"
    return np.frombuffer(payload, kind, int(np.prod(shape)), about["offset"]).reshape(shape)
