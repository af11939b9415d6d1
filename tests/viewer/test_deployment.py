"""The server as it is deployed: forked by gunicorn, behind a proxy, with clients that stall."""

import http.client
import json
import os
import socket
import subprocess
import sys
import time
import urllib.request
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing, contextmanager
from urllib.parse import urlsplit

import numpy as np
import psutil
import pyarrow as pa
import pytest
from nightly import SPEC, frames, night
from s3 import Bucket, Proxy, s3_server
from serving import served
from tilecube.aggregate.engines.engine import Engine
from tilecube.precompute import build
from tilecube.specs import limits
from tilecube.viewer import create_app

PRELOADING = """
import os
from tilecube.aggregate import query
from tilecube.viewer import create_app

app = create_app(os.environ["CUBE"])
query(os.environ["CUBE"], "km", "std(fare)", {"km": (1, 2)}, source="scan")

@app.after_request
def sign(response):
    response.headers["Worker"] = os.getpid()
    return response

assert app.test_client().get("/healthz").status_code == 200
"""


def until(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline, "gave up waiting"
        time.sleep(0.05)


@contextmanager
def gunicorn(folder, cube):
    (folder / "site_app.py").write_text(PRELOADING)
    with socket.create_server(("127.0.0.1", 0)) as listening:
        command = [sys.executable, "-m", "gunicorn", "--bind", f"fd://{listening.fileno()}"]
        command += [
            "--preload",
            "--workers",
            "2",
            "--threads",
            "4",
            "--no-control-socket",
            "site_app:app",
        ]
        # With one thread, the parent has started all that there are before it forks.
        env = os.environ | {"CUBE": cube, "TILECUBE_THREADS": "1"}
        with subprocess.Popen(command, cwd=folder, env=env, pass_fds=[listening.fileno()]) as run:
            try:
                until(lambda: run.poll() or len(psutil.Process(run.pid).children()) == 2)
                assert run.poll() is None
                yield f"http://127.0.0.1:{listening.getsockname()[1]}"
            finally:
                run.terminate()


def test_gunicorn_s_workers_scan_after_their_parent_has(tmp_path):
    rows = night(0)
    with s3_server() as endpoint, Proxy(endpoint) as proxy:
        bucket = Bucket.create(endpoint)
        manifest = build(SPEC | {"budget": {"compound_mb": 0}}, bucket.uri("cube"), rows).build

        def scan(low):
            where = {"km": [[low + 2, low + 3]]}
            query = {"dimensions": [], "planes": ["m2(fare)"], "where": where}
            body = json.dumps({"manifest": manifest, "queries": [query]}).encode()
            with urllib.request.urlopen(f"{url}/api/stream", body, timeout=60) as answer:
                *_, (header, payload) = frames(answer)
            assert header["exact"]
            in_bin = np.count_nonzero(np.floor(rows["km"].to_numpy()) == low)
            assert int.from_bytes(payload[:4], "little") == in_bin
            return answer.headers["Worker"]

        with gunicorn(tmp_path, bucket.behind(proxy).uri("cube")) as url:
            before, workers = len(proxy.requests), set()
            with ThreadPoolExecutor(8) as pool:
                until(lambda: workers.update(pool.map(scan, range(20))) or len(workers) == 2)
        ports = [request.client_port for request in proxy.requests]
        assert ports[before:] and not set(ports[:before]) & set(ports[before:])


def test_a_cluster_s_engine_refuses_to_be_forked(trips_cube, monkeypatch):
    monkeypatch.setattr(Engine, "__abstractmethods__", frozenset())
    client = create_app(trips_cube, engine=Engine()).test_client()
    assert client.get("/healthz").status_code == 200
    monkeypatch.setattr(os, "getpid", lambda: 1)
    assert "without --preload" in client.get("/healthz").json["error"]


@pytest.mark.parametrize(
    ("headers", "secure"),
    [
        ({}, False),
        ({"X-Forwarded-Proto": "http, https"}, False),
        ({"X-Forwarded-Proto": "https"}, True),
        ({"Forwarded": 'for=192.0.2.1;proto="https", proto=http'}, True),
    ],
)
def test_the_cookie_is_secure_behind_a_tls_proxy(trips_cube, headers, secure):
    with served(create_app(trips_cube, token="sesame")) as url:
        connection = http.client.HTTPConnection(urlsplit(url).netloc, timeout=60)
        with closing(connection):
            connection.request("GET", "/?token=sesame", headers=headers)
            assert ("; Secure" in connection.getresponse().headers["Set-Cookie"]) == secure


@pytest.fixture(scope="module")
def bulky(tmp_path_factory):
    """Its download is far more than sockets buffer."""
    rows = pa.table({"k": ["a"] * 3000, "text": [f"{n:05}" * 2000 for n in range(3000)]})
    spec = {"dimensions": {"k": {"type": "category"}}, "details": ["text"]}
    build(spec, cube := tmp_path_factory.mktemp("bulky"), rows)
    return cube


def test_waitress_breaks_off_a_stalled_download(bulky, monkeypatch):
    monkeypatch.setattr(limits, "STALLED_SECONDS", 1)
    app, ended = create_app(bulky, max_queries=1), []
    app.after_request(lambda response: response.call_on_close(lambda: ended.append(1)) and response)
    with served(app) as url, urllib.request.urlopen(f"{url}api/rows.csv", timeout=60) as stalled:
        until(lambda: ended)  # Its thread is free again, as well as its place.
        with pytest.raises((http.client.IncompleteRead, ConnectionError)):
            stalled.read()
        monkeypatch.setattr(limits, "STALLED_SECONDS", 60)
        with urllib.request.urlopen(f"{url}api/rows.csv", timeout=60) as whole:
            assert whole.read().count(b"\n") == 3001


def test_on_any_server_a_stalled_download_loses_its_place_and_a_slow_one_does_not(
    bulky, monkeypatch
):
    client, now = create_app(bulky, max_queries=1).test_client(), [1.0]
    monkeypatch.setattr("tilecube.viewer.api.readers.monotonic", lambda: now[0])
    with ExitStack() as responses:
        pieces = iter(responses.enter_context(client.get("/api/rows.csv")).response)
        for _ in range(5):
            next(pieces)
            now[0] += limits.STALLED_SECONDS - 1
            assert client.get("/api/rows.csv").status_code == 429
        now[0] += 2
        assert responses.enter_context(client.get("/api/rows.csv")).status_code == 200
        with pytest.raises(TimeoutError):
            next(pieces)
        assert client.get("/api/rows.csv").status_code == 429, "a place is freed only once"
