import pytest
from s3 import Bucket, Proxy, s3_server
from tilecube.tiles.storage import lock


@pytest.fixture(scope="module")
def listening():
    with s3_server() as endpoint, Proxy(endpoint) as proxy:
        yield proxy


@pytest.fixture
def proxy(listening, monkeypatch):
    monkeypatch.setattr(lock, "SETTLE_SECONDS", 0)
    listening.calm()
    return listening


@pytest.fixture
def bucket(proxy):
    """Reached through the proxy."""
    return Bucket.create(proxy.server).behind(proxy)
