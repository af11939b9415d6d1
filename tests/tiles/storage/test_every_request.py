"""Spoil each request of a refresh in S3 in turn. Readers get the old cube or the new."""

import json
import signal
import threading
from collections import Counter
from types import SimpleNamespace

import pytest
from answers import counts
from tilecube.aggregate.verify import verify
from tilecube.precompute import build
from tilecube.tiles.cube import Cube
from tilecube.tiles.storage.faults import StoreFailed

SPEC = {
    "dimensions": {"city": {"type": "category"}},
    "views": [{"x": "city"}],
    "publish": {"keep": 1},
}
OLD, NEW = {"Oslo": 2, "Lima": 1}, {"Oslo": 1, "Lima": 1, "Pune": 2}


@pytest.fixture
def refresh(proxy, bucket, tmp_path):
    """A refresh that keeps a file, drops one and adds one, and can be run again and again."""
    (data := tmp_path / "data").mkdir()
    (data / "1.csv").write_text("city,n\nOslo,1\n")
    (data / "2.csv").write_text("city,n\nOslo,1\nLima,2\n")
    build(SPEC, bucket.uri("cube"), data)
    before = bucket.contents()
    (data / "1.csv").unlink()
    (data / "3.csv").write_text("city,n\nPune,1\nPune,2\n")

    def run():
        build(SPEC, bucket.uri("cube"), data)

    def reset():
        proxy.calm()
        bucket.clear()
        bucket.fill(before)

    def read():
        """Which build a reader gets, checked whole in a copy, as that is quicker."""
        folder = tmp_path / f"copy-{len(list(tmp_path.iterdir()))}"
        for path, content in bucket.contents().items():
            (folder / path).parent.mkdir(parents=True, exist_ok=True)
            (folder / path).write_bytes(content)
        assert verify(folder / "cube").problems == []
        found = counts(folder / "cube", "city")
        assert found in (OLD, NEW)
        return "new" if found == NEW else "old"

    reset()
    run()
    requests = proxy.requests
    swap = next(r.number for r in requests if r.method == "PUT" and r.path.endswith("cube.json"))
    assert {request.method for request in requests} == {"GET", "PUT", "POST", "DELETE"}
    return SimpleNamespace(run=run, reset=reset, read=read, requests=len(requests), swap=swap)


def assert_tidy(bucket):
    files = {"cube.json", *Cube.open(bucket.uri("cube")).files()}
    assert bucket.contents().keys() == {f"cube/{path}" for path in files}


def test_ctrl_c(proxy, bucket, refresh):
    handled = threading.Event()

    def interrupted(*_):
        handled.set()
        raise KeyboardInterrupt

    def interrupt(request):
        if request.number == number:
            signal.pthread_kill(threading.main_thread().ident, signal.SIGINT)
            handled.wait(60)

    usual = signal.signal(signal.SIGINT, interrupted)
    try:
        for number in range(refresh.requests):
            refresh.reset()
            handled.clear()
            proxy.after = interrupt
            with pytest.raises(KeyboardInterrupt):
                refresh.run()
            assert refresh.read() == ("new" if number >= refresh.swap else "old"), number
            # But for an interrupt while it is being given back, the lease does not hold up a rerun.
            assert "cube/.lock" not in bucket.contents() or number == refresh.requests - 2
    finally:
        signal.signal(signal.SIGINT, usual)


def test_an_outage(proxy, bucket, refresh, monkeypatch):
    monkeypatch.setenv("TILECUBE_RETRY_SECONDS", "0")
    for number in range(refresh.requests):
        refresh.reset()
        proxy.fault = lambda request, first=number: 503 if request.number >= first else None
        if number < refresh.requests - 2:
            with pytest.raises(StoreFailed, match="try again later") as failure:
                refresh.run()
            assert type(failure.value) is StoreFailed and "damaged" not in str(failure.value)
        else:
            refresh.run()  # Only the lease is left, which runs out by itself.
        assert refresh.read() == ("new" if number > refresh.swap else "old"), number
        if number % 12 == refresh.swap % 12:
            proxy.calm()
            bucket.fill({"cube/.lock": json.dumps({"owner": "earlier", "until": 0}).encode()})
            refresh.run()
            assert refresh.read() == "new"
            assert_tidy(bucket)


@pytest.mark.parametrize("fault", [503, "reset", "lost", "cut"])
def test_a_build_outlasts_a_fault_in_every_request(proxy, bucket, refresh, fault, monkeypatch):
    monkeypatch.setattr("random.uniform", lambda *_: 0)
    seen = Counter()

    def now_and_then(request):
        seen[key := (request.method, request.path)] += 1
        return fault if seen[key] % 4 == 1 else None

    refresh.reset()
    proxy.fault = now_and_then
    refresh.run()
    assert len(proxy.requests) > refresh.requests
    proxy.calm()
    assert refresh.read() == "new"
    assert_tidy(bucket)
