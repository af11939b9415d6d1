"""A real server whose streams a test can hold back, alter or break."""

import json
import struct
import threading

from tilecube.viewer import create_app
from werkzeug.wrappers import Request, Response


def frame(header, payload=b""):
    text = json.dumps(header).encode()
    return struct.pack("<II", len(text), len(payload)) + text + payload


class Tampered:
    """The real application, with `script(header, payload)` deciding what each stream sends.

    The script gets the real, exact frame, and returns frames or a whole response. Prefetches have
    a script of their own.
    """

    def __init__(self, cube):
        self.app = create_app(cube)
        self.script = self.prefetch_script = None
        self.gate = threading.Event()

    def __call__(self, environ, start_response):
        request = Request(environ)
        script = self.prefetch_script if "prefetch" in request.args else self.script
        if not (script and request.path.endswith("/api/stream")):
            return self.app(environ, start_response)
        rest = Response.from_app(self.app, environ, buffered=True).get_data()
        while rest:
            text, size = struct.unpack_from("<II", rest)
            header, payload = json.loads(rest[8 : 8 + text]), rest[8 + text : 8 + text + size]
            rest = rest[8 + text + size :]
        reply = script(header, payload)
        return (reply if isinstance(reply, Response) else Response(reply))(environ, start_response)

    def quarter_then_exact(self, header, payload):
        """First passes the table off as a sample of one four times as large."""
        yield frame(header | {"total": header["total"] * 4, "exact": False}, payload)
        self.gate.wait(60)
        yield frame(header, payload)
