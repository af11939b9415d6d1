"""`tilecube serve` in a process of its own, and its streams over HTTP."""

import http.client
import json
import struct
import subprocess
import sys
import zlib
from collections.abc import Generator, Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any, NamedTuple
from urllib.parse import urlsplit

import numpy as np
import psutil

from . import measure


class Refused(Exception):
    """The server answered with another status than 200, which is the argument."""


class Frame(NamedTuple):
    header: dict[str, Any]
    payload: bytes

    def counts(self, index: int) -> Any:
        result = self.header["results"][index]
        plane, shape = result["planes"]["count"], result["shape"]
        payload = zlib.decompress(self.payload) if self.header["deflated"] else self.payload
        kind = f"<u{int(plane['type'][1:]) // 8}"
        return np.frombuffer(payload, kind, int(np.prod(shape)), plane["offset"]).reshape(shape)


class Served(NamedTuple):
    process: psutil.Process
    port: int

    def get(self, path: str) -> bytes:
        with self._connect() as connection:
            connection.request("GET", f"/{path}")
            response = connection.getresponse()
            measure.agree(response.status == 200, f"{path} gave {response.status}")
            return response.read()

    def stream(self, request: dict[str, Any], prefetch: bool = False) -> Generator[Frame]:
        """Up to the frame that is exact or has an error. Leaving sooner aborts the scan."""
        with self._connect() as connection:
            connection.request("POST", "/api/stream" + "?prefetch" * prefetch, json.dumps(request))
            response = connection.getresponse()
            if response.status != 200:
                raise Refused(response.status)
            while True:
                lengths = struct.unpack("<II", response.read(8))
                frame = Frame(json.loads(response.read(lengths[0])), response.read(lengths[1]))
                yield frame
                if "error" in frame.header or frame.header["exact"]:
                    return

    def _connect(self) -> "closing[http.client.HTTPConnection]":
        return closing(http.client.HTTPConnection("127.0.0.1", self.port, timeout=120))


@contextmanager
def served(cube: Path) -> Iterator[Served]:
    """Entered as soon as the server prints its address."""
    command = [sys.executable, "-m", "tilecube.cli", "serve", cube, "--port", "0", "--no-open"]
    out, quiet = subprocess.PIPE, subprocess.DEVNULL
    with psutil.Popen(command, text=True, stdout=out, stderr=quiet) as server:
        try:
            yield Served(server, urlsplit(server.stdout.readline().split()[-1]).port or 0)
        finally:
            server.terminate()
