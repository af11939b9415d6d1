"""The headers with which an object store serves a file to browsers."""

import mimetypes
import re
from pathlib import PurePosixPath

FOR_EVER = "max-age=31536000, immutable, no-transform"
"""No proxy may "optimise" a tile: its pixels are numbers."""

_HASH = re.compile(r"[0-9a-f]{32}")
# What `mimetypes` says of these depends on the machine.
_TYPES = {
    ".css": "text/css; charset=utf-8",
    ".html": "text/html; charset=utf-8",
    ".js": "text/javascript; charset=utf-8",
    ".json": "application/json",
    ".png": "image/png",
    ".txt": "text/plain; charset=utf-8",
    ".woff2": "font/woff2",
}


def content_type(path: str) -> str:
    known = _TYPES.get(PurePosixPath(path).suffix) or mimetypes.guess_type(path)[0]
    return known or "application/octet-stream"


def cache_control(path: str) -> str:
    """A file named by its hash never changes. Any other must be checked before each use."""
    return FOR_EVER if _HASH.fullmatch(PurePosixPath(path).stem) else "no-cache"
