"""An S3 server on loopback."""

import logging
import os
import uuid
from contextlib import contextmanager
from dataclasses import dataclass
from unittest import mock

import pyarrow.parquet as pq
from moto.server import ThreadedMotoServer
from pyarrow import fs

SECRET = "not-a-real-secret"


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

    def remove(self, path):
        self.filesystem.delete_file(f"{self.name}/{path}")

    def files(self, folder):
        found = self.filesystem.get_file_info(fs.FileSelector(f"{self.name}/{folder}", False, True))
        return {info.path.removeprefix(f"{self.name}/{folder}/") for info in found if info.is_file}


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
