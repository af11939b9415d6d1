"""Turn what a user typed into a filesystem and a path on it."""

import os
import re
from pathlib import Path
from urllib.parse import quote

import pyarrow as pa
from pyarrow import fs

from ...specs.errors import InputError
from .faults import retried

_URI = re.compile(r"[a-z][a-z0-9+]+://")


def is_uri(location: str) -> bool:
    return _URI.match(location) is not None


def public_name(location: str) -> str:
    """The location without the keys that a URI may carry, for messages and records."""
    if not is_uri(location):
        return location
    return re.sub(r"://[^/]*@", "://", location.partition("?")[0])


def locate(location: str | os.PathLike[str]) -> tuple[fs.FileSystem, str]:
    """The filesystem of a local path or of a URI (s3://, gs://, hdfs://), and the path on it."""
    text = os.fspath(location)
    if not is_uri(text):
        return fs.LocalFileSystem(), Path(text).expanduser().absolute().as_posix()
    try:
        return retried(lambda: fs.FileSystem.from_uri(_escaped(text)), f"open {public_name(text)}")
    except (pa.ArrowException, OSError) as error:
        reason = str(error).replace(_escaped(text), public_name(text))
        raise InputError(f"cannot open {public_name(text)}: {reason}") from None


def _escaped(uri: str) -> str:
    """A path may be written as it is, with brackets, spaces or any letter, or with % escapes."""
    address, mark, options = uri.partition("?")
    *start, path = address.split("/", 3)
    if len(start) < 3:
        return uri
    path = quote(re.sub(r"%(?![0-9a-fA-F]{2})", "%25", path), safe="/%:")
    return "/".join([*start, path]) + mark + options
