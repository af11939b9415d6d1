"""S3 through botocore, as Arrow has neither conditional writes nor removal in batches."""

import atexit
import base64
import hashlib
import os
import ssl
import tempfile
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from typing import Any, Self
from urllib.parse import unquote, urlsplit

from ..faults import HttpError, Misconfigured
from ..location import locate
from .backend import Backend, Change, Content, Listed
from .headers import cache_control, content_type

_CONNECTIONS = 64
_MISSING = ("NoSuchKey", "404")
"""The codes for a missing file: botocore gives the status where an answer names none."""


@dataclass(frozen=True)
class S3Options:
    """What a URI and the environment say, read as Arrow reads them."""

    region: str | None
    endpoint: str | None
    secure: bool
    verify: bool | str
    """Whether to check certificates, or the file or folder of those to trust."""
    access_key: str | None = field(repr=False)
    secret_key: str | None = field(repr=False)

    @classmethod
    def of(cls, uri: str) -> Self:
        filesystem: Any = locate(uri)[0]  # Arrow checks the options, and finds the region.
        pairs = (pair.partition("=") for pair in uri.partition("?")[2].split("&"))
        given = {name: unquote(value) for name, _, value in pairs}
        scheme, parts = given.get("scheme", "https"), urlsplit("/".join(uri.split("/")[:3]))
        usual = os.environ.get("AWS_ENDPOINT_URL_S3", os.environ.get("AWS_ENDPOINT_URL"))
        endpoint = given.get("endpoint_override", usual) or None
        checked = given.get("tls_verify_certificates", "").lower() not in ("false", "0")
        return cls(
            region=filesystem.region or None,
            endpoint=endpoint and (endpoint if "://" in endpoint else f"{scheme}://{endpoint}"),
            secure=scheme == "https",
            verify=checked
            and (given.get("tls_ca_file_path") or given.get("tls_ca_dir_path") or True),
            access_key=parts.username and unquote(parts.username),
            secret_key=parts.password and unquote(parts.password),
        )


class S3Backend(Backend):
    def __init__(self, uri: str, root: str) -> None:
        self._bucket, _, prefix = root.partition("/")
        self._prefix = prefix and f"{prefix}/"
        self._client = _client(S3Options.of(uri))
        self._conditional = True

    def read(self, path: str) -> bytes | None:
        return self._read(path)[0]

    def write(self, path: str, content: Content) -> None:
        self._put(path, content)

    def update(self, path: str, change: Change) -> None:
        refused: list[str | None] = []
        while True:
            content, tag = self._read(path)
            # Some stores refuse every condition, even one that holds.
            self._conditional &= refused[-2:] != [tag, tag]
            condition = {"IfMatch": tag} if tag else {"IfNoneMatch": "*"}
            if self._put(path, change(content), **condition if self._conditional else {}):
                return
            refused.append(tag)

    def keeps_conditions(self, path: str, content: bytes) -> bool:
        # Other stores ignore conditions without a word, so it is given two that do not hold.
        wrong = ({"IfMatch": f'"{"0" * 32}"'}, {"IfNoneMatch": "*"})
        return self._conditional and not any(self._put(path, content, **each) for each in wrong)

    def list(self, folder: str) -> dict[str, Listed]:
        start = f"{self._prefix}{folder}/"
        return {
            name: Listed(found["Size"], found["LastModified"].timestamp())
            for page in self._pages(start)
            for found in page.get("Contents", ())
            if (name := found["Key"].removeprefix(start))
        }

    def names(self) -> set[str]:
        keys: list[str] = []
        for page in self._pages(self._prefix):
            keys += [found["Key"] for found in page.get("Contents", ())]
            keys += [found["Prefix"] for found in page.get("CommonPrefixes", ())]
        return {key.removeprefix(self._prefix).rstrip("/") for key in keys} - {""}

    def remove(self, paths: Sequence[str]) -> None:
        if len(paths) > 1:
            objects = [{"Key": self._prefix + path} for path in paths]
            # Whatever a batch leaves goes singly. Not every store takes batches.
            with _translated(400, 405, 501):
                request = {"Objects": objects, "Quiet": True}
                answer = self._client.delete_objects(Bucket=self._bucket, Delete=request)
                paths = [e["Key"].removeprefix(self._prefix) for e in answer.get("Errors", ())]
        with ThreadPoolExecutor(_CONNECTIONS // 2, "tilecube") as pool:
            list(pool.map(self._remove, paths))

    def _remove(self, path: str) -> None:
        with _translated(*_MISSING):
            self._client.delete_object(Bucket=self._bucket, Key=self._prefix + path)

    def _read(self, path: str) -> tuple[bytes | None, str | None]:
        """In one request. Arrow asks for the size first, and so cuts short a file that grows."""
        with _translated(*_MISSING):
            answer = self._client.get_object(Bucket=self._bucket, Key=self._prefix + path)
            return answer["Body"].read(), answer.get("ETag")
        return None, None

    def _put(self, path: str, content: Content, **condition: str) -> bool:
        """One request that states its length, so the store drops an upload that is cut short."""
        with _translated(*((409, 412, 501, *_MISSING) if condition else ())):
            self._client.put_object(
                Bucket=self._bucket,
                Key=self._prefix + path,
                Body=(body := bytes(content)),
                ContentMD5=_md5(body),
                ContentType=content_type(path),
                CacheControl=cache_control(path),
                **condition,
            )
            return True
        return False

    def _pages(self, start: str) -> Iterator[dict[str, Any]]:
        with _translated():
            pages = self._client.get_paginator("list_objects_v2")
            yield from pages.paginate(Bucket=self._bucket, Prefix=start, Delimiter="/")


@contextmanager
def _translated(*expected: int | str) -> Iterator[None]:
    """Raise botocore's errors as `retried` knows them, but for the statuses or codes expected."""
    from botocore import exceptions, parsers

    try:
        yield
    except exceptions.ClientError as error:
        status = error.response.get("ResponseMetadata", {}).get("HTTPStatusCode", 500)
        about = error.response.get("Error", {})
        text = f"{about.get('Code')}: {about.get('Message', '').rstrip('.')}"
        if about.get("Code") in ("RequestTimeout", "IncompleteBody", "BadDigest"):
            raise ConnectionError(text) from None
        if status not in expected and about.get("Code") not in expected:
            raise HttpError(status, text) from None
    except (exceptions.BotoCoreError, parsers.ResponseParserError) as error:
        on_the_way = (
            *(exceptions.ConnectionError, exceptions.HTTPClientError),
            *(exceptions.IncompleteReadError, exceptions.CredentialRetrievalError),
            parsers.ResponseParserError,
        )
        if isinstance(error, on_the_way) and "CERTIFICATE_VERIFY_FAILED" not in str(error):
            raise ConnectionError(str(error)) from None
        raise Misconfigured(str(error)) from None


def _client(options: S3Options) -> Any:
    import botocore.session
    from botocore import UNSIGNED, config

    session = botocore.session.Session()
    session.register_component("data_loader", _models())
    with _translated():
        # Without keys Arrow signs nothing, which is how a public bucket is read.
        signed = options.secret_key if options.access_key else session.get_credentials()
        client = session.create_client(
            "s3",
            region_name=options.region,
            use_ssl=options.secure,
            verify=_trusted(options.verify),
            endpoint_url=options.endpoint,
            aws_access_key_id=options.access_key if signed else None,
            aws_secret_access_key=options.secret_key if signed else None,
            config=config.Config(
                signature_version="s3v4" if signed else UNSIGNED,
                s3={"addressing_style": "path" if options.endpoint else "auto"},
                retries={"total_max_attempts": 1},
                connect_timeout=5,
                read_timeout=20,
                max_pool_connections=_CONNECTIONS,
                # Arrow takes neither a proxy from the environment nor an endpoint from a profile.
                proxies={},
                ignore_configured_endpoint_urls=True,
                # Many stores other than Amazon's refuse the newer checksums.
                request_checksum_calculation="when_required",
                response_checksum_validation="when_required",
            ),
        )
    client.meta.events.register("before-call.s3.DeleteObjects", _add_md5)
    return client


@cache
def _models() -> Any:
    """Loading the description of S3 takes longer than all else in making a client."""
    from botocore.loaders import create_loader

    return create_loader()


def _trusted(verify: bool | str) -> bool | str | None:
    if verify is True:
        # Arrow trusts the system's authorities, where botocore would trust only its own list.
        return os.environ.get("AWS_CA_BUNDLE") or ssl.get_default_verify_paths().cafile
    return _bundle(verify, os.getpid()) if verify and Path(verify).is_dir() else verify


@cache
def _bundle(folder: str, process: int) -> str:
    """A folder of certificates as the one file that botocore takes."""
    handle, path = tempfile.mkstemp(".pem", "tilecube-")
    atexit.register(lambda: os.getpid() == process and Path(path).unlink(missing_ok=True))
    with os.fdopen(handle, "wb") as bundle:
        # OpenSSL looks only at the files that are named by a hash and a number.
        bundle.writelines(file.read_bytes() + b"\n" for file in Path(folder).glob("????????.[0-9]"))
    return path


def _add_md5(params: dict[str, Any], **_: Any) -> None:
    params["headers"]["Content-MD5"] = _md5(params["body"])


def _md5(content: bytes) -> str:
    return base64.b64encode(hashlib.md5(content, usedforsecurity=False).digest()).decode()
