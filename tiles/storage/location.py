"""Turn what a user typed into a filesystem and a path on it."""

import os
import re
from pathlib import Path

import pyarrow as pa
from pyarrow import fs

from ...specs.errors import InputError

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
        return fs.FileSystem.from_uri(text)
    except (pa.ArrowException, OSError) as error:
        reason = str(error).replace(text, public_name(text))
        raise InputError(f"cannot open {public_name(text)}: {reason}") from None
