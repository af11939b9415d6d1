"""An S3 server on loopback, and a proxy that makes it fail."""

import json
import logging
import os
import threading
import uuid
from contextlib import closing, contextmanager, suppress
from dataclasses import dataclass
from email.message import Message
from http.client import HTTPConnection
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from unittest import mock
from urllib.parse import unquote

import pyarrow.parquet as pq
from moto.s3.models import s3_backends
from moto.server import ThreadedMotoServer
from pyarrow import fs

SECRET = "not-a-real-secret"
_CODES = {403: "AccessDenied", 500: "InternalError", 501: "NotImplemented", 503: "SlowDown"}
_CODES |= {412: "PreconditionFailed", 502: "BadGateway"}


@dataclass(frozen=True)
class Bucket:
    endpoint: str
    name: str

    @classmethod
    def create(cls, endpoint):
        bucket = cls(endpoint, f"bucket-{uuid.uuid4().hex}")
        bucket.filesystem.create_dir(bucket.name)
        return bucket

    @property
    def filesystem(self):
        return fs.S3FileSystem(
            access_key="tester",
            secret_key=SECRET,
            region="us-east-1",
            scheme="http",
            endpoint_override=self.endpoint,
            allow_bucket_creation=True,
        )

    def uri(self, path):
        options = f"region=us-east-1&scheme=http&endpoint_override={self.endpoint}"
        return f"s3://tester:{SECRET}@{self.name}/{path}?{options}"

    def write(self, path, table):
        pq.write_table(table, f"{self.name}/{path}", filesystem=self.filesystem)

    def behind(self, proxy):
        return Bucket(proxy.endpoint, self.name)

    def fill(self, files):
        """Straight into the server's memory, which is many times quicker than by requests."""
        for path, content in files.items():
            _objects().put_object(self.name, path, content)

    def published(self, folder):
        """Let anyone read the folder, and give its address."""
        rule = {"Effect": "Allow", "Principal": "*", "Action": "s3:GetObject"}
        rule["Resource"] = f"arn:aws:s3:::{self.name}/{folder}*"
        policy = {"Version": "2012-10-17", "Statement": [rule]}
        _objects().put_bucket_policy(self.name, json.dumps(policy).encode())
        return f"http://{self.endpoint}/{self.name}/{folder}"

    def clear(self):
        _objects().get_bucket(self.name).keys.clear()

    def contents(self):
        keys = _objects().get_bucket(self.name).keys
        return {path: keys[path].value for path in list(keys)}

    def remove(self, path):
        self.filesystem.delete_file(f"{self.name}/{path}")

    def files(self, folder):
        found = self.filesystem.get_file_info(fs.FileSelector(f"{self.name}/{folder}", False, True))
        return {info.path.removeprefix(f"{self.name}/{folder}/") for info in found if info.is_file}


def _objects():
    return s3_backends["123456789012"]["aws"]


class Proxy:
    """Stands before the server, notes each request, and lets `fault` spoil it.

    `fault` takes a `Request`, whose headers it may change, and gives None to pass it on, a status
    to answer with, or: "reset" to hang up at once, "lost" to hang up once the server has acted, or
    "cut" to hang up half way through the answer. `after` is called once the server has acted.
    """

    def __init__(self, server, tls=None):
        self.server, self.requests, self.lock = server, [], threading.Lock()
        self.calm()
        self._listener = ThreadingHTTPServer(("127.0.0.1", 0), _Relay)
        if tls:
            self._listener.socket = tls.wrap_socket(self._listener.socket, server_side=True)
        self._listener.proxy = self
        self.endpoint = f"127.0.0.1:{self._listener.server_port}"

    def calm(self):
        self.fault = self.after = lambda request: None
        self.requests = []

    def __enter__(self):
        threading.Thread(target=self._listener.serve_forever, args=[0.05], daemon=True).start()
        return self

    def __exit__(self, *_):
        self._listener.shutdown()
        self._listener.server_close()


@dataclass
class Request:
    number: int
    method: str
    path: str
    headers: Message
    client_port: int


class _Relay(BaseHTTPRequestHandler):
    protocol_version = "HTTP/1.1"
    disable_nagle_algorithm = True

    def log_message(self, *_):
        pass

    def handle(self):
        with suppress(OSError):
            super().handle()

    def relay(self):
        proxy, size = self.server.proxy, int(self.headers.get("Content-Length", 0))
        body = self.rfile.read(size)
        with proxy.lock:
            about = self.command, unquote(self.path), self.headers, self.client_address[1]
            proxy.requests.append(request := Request(len(proxy.requests), *about))
        # Like S3, and unlike moto, it drops an upload that is shorter than it said.
        fault = proxy.fault(request) if len(body) == size else "reset"
        self.close_connection = isinstance(fault, str)
        if fault == "reset":
            return
        if isinstance(fault, int):
            content = f"<Error><Code>{_CODES[fault]}</Code><Message>No.</Message></Error>".encode()
            status, headers = fault, [("Content-Length", len(content))]
        else:
            del self.headers["Expect"]
            with closing(HTTPConnection(proxy.server)) as server:
                server.request(self.command, self.path, body, dict(self.headers))
                answer = server.getresponse()
                status, headers, content = answer.status, answer.getheaders(), answer.read()
            proxy.after(request)
        if fault == "lost":
            return
        self.send_response_only(status)
        for name, value in headers:
            if name.lower() != "connection":
                self.send_header(name, value)
        self.end_headers()
        if self.command != "HEAD":
            self.wfile.write(content[: len(content) // 2] if fault == "cut" else content)

    do_GET = do_HEAD = do_PUT = do_POST = do_DELETE = relay


@contextmanager
def s3_server():
    """Yields its host and port."""
    logging.getLogger("werkzeug").setLevel(logging.ERROR)
    server = ThreadedMotoServer("127.0.0.1", 0, verbose=False)
    with mock.patch.dict(os.environ, AWS_EC2_METADATA_DISABLED="true"):
        server.start()
        try:
            yield f"127.0.0.1:{server.get_host_and_port()[1]}"
        finally:
            server.stop()
