"""What a cube asks of S3: conditions, batches, keys and addresses."""

import json
import threading
import time
import warnings
from concurrent.futures import ThreadPoolExecutor

import pyarrow as pa
import pytest
from nightly import SPEC, assert_holds, night
from s3 import SECRET, Proxy
from tilecube.precompute import build
from tilecube.specs.errors import InputError
from tilecube.tiles.storage import lock
from tilecube.tiles.storage import store as stores
from tilecube.tiles.storage.faults import StoreRefused
from tilecube.tiles.storage.location import locate
from tilecube.tiles.storage.lock import CubeBusy, locked
from tilecube.tiles.storage.publish import rollback, sweep
from tilecube.tiles.storage.store import Store
from tilecube.viewer import create_app
from werkzeug.serving import load_ssl_context, make_ssl_devcert

CONDITIONS = ("If-Match", "If-None-Match")


def is_put(request, name):
    return request.method == "PUT" and request.path.endswith(name)


@pytest.mark.parametrize("left", [None, b'{"owner": "killed", "until": 1}', b""])
def test_of_two_builds_that_both_found_the_lease_free_one_gets_it(proxy, bucket, left, monkeypatch):
    monkeypatch.setattr(lock, "SETTLE_SECONDS", None)  # With conditions, nobody needs to wait.
    bucket.fill({} if left is None else {"cube/.lock": left})
    both_have_read, answered, refused = (
        threading.Barrier(2),
        threading.Event(),
        threading.Event(),
    )

    def hold_back(request):
        # Moto's own check of a condition is not atomic, so the second waits for the first.
        if request.method == "PUT" and not answered.is_set() and both_have_read.wait(60):
            answered.wait(60)

    def claim(store):
        try:
            with locked(store):
                return refused.wait(10)
        except CubeBusy:
            refused.set()
            return "refused"

    proxy.fault = hold_back
    proxy.after = lambda request: request.method == "PUT" and answered.set()
    with ThreadPoolExecutor(2) as pool:
        assert set(pool.map(claim, [Store(bucket.uri("cube")) for _ in "ab"])) == {True, "refused"}


@pytest.mark.parametrize("act", ["build", "rollback"])
def test_a_writer_that_stalls_at_the_pointer_does_not_undo_its_successor(proxy, bucket, act):
    cube = bucket.uri("cube")
    for number in (0, 1):
        build(SPEC, cube, night(number, 100))

    def overtake(request):
        if is_put(request, "cube.json"):
            proxy.calm()
            bucket.fill({"cube/.lock": json.dumps({"owner": "stalled", "until": 1}).encode()})
            build(SPEC | {"publish": {"keep": 1}}, cube, night(3, 100))

    proxy.fault = overtake
    with pytest.raises(CubeBusy, match="It has published"):
        build(SPEC, cube, night(2, 100)) if act == "build" else rollback(cube)
    assert_holds(cube, night(3, 100))


@pytest.mark.parametrize("answer", [None, 501, 412], ids=["ignored", "unknown", "always refused"])
def test_a_store_without_conditions_gets_the_lease_that_waits(proxy, bucket, answer, monkeypatch):
    def without_conditions(request):
        given = [name for name in CONDITIONS if name in request.headers]
        for name in given:
            del request.headers[name]
        return answer if given else None

    proxy.fault, cube = without_conditions, bucket.uri("cube")
    build(SPEC, cube, night(0, 100))
    assert_holds(cube, night(0, 100))
    theirs = {"cube/.lock": json.dumps({"owner": "later", "until": time.time() + 600}).encode()}
    monkeypatch.setattr(lock.time, "sleep", lambda _: bucket.fill(theirs))
    with pytest.raises(CubeBusy), locked(Store(cube)):
        pass


@pytest.mark.parametrize(("batches", "stale"), [(True, 2100), (False, 20)])
def test_tidying_removes_a_thousand_files_in_a_request(proxy, bucket, batches, stale):
    build(SPEC, cube := bucket.uri("cube"), night(0, 100))
    bucket.fill({"cube/tiles/notes.txt": b"mine", "cube/tiles/": b""})
    kept = bucket.contents().keys()
    bucket.fill({f"cube/tiles/{number:032x}.png": b"" for number in range(stale)})
    proxy.calm()
    proxy.fault = lambda request: 501 if request.method == "POST" and not batches else None
    sweep(Store(cube), lambda: None)
    assert bucket.contents().keys() == kept
    changes = [request.method for request in proxy.requests if request.method != "GET"]
    assert changes == (["POST"] * 3 if batches else ["POST", *["DELETE"] * stale])
    assert len(proxy.requests) - len(changes) < 20


def test_a_build_that_lost_its_lease_removes_nothing(bucket):
    build(SPEC, cube := bucket.uri("cube"), night(0, 100))
    theirs = f"cube/tiles/{0:032x}.png"
    with pytest.raises(CubeBusy), locked(store := Store(cube)) as check:
        bucket.fill({theirs: b"", "cube/.lock": b'{"owner": "next", "until": 1e12}'})
        sweep(store, check)
    assert theirs in bucket.contents()


def test_a_refusal_is_a_mistake_to_mend_and_is_not_tried_again(proxy, bucket):
    proxy.fault = lambda request: 403
    with pytest.raises(StoreRefused, match="the keys and their permissions") as failure:
        build(SPEC, bucket.uri("cube"), night(0, 100))
    assert isinstance(failure.value, InputError) and SECRET not in str(failure.value)
    assert len(proxy.requests) == 1


def test_a_server_answers_503_during_an_outage_and_then_recovers(proxy, bucket, monkeypatch):
    monkeypatch.setenv("TILECUBE_RETRY_SECONDS", "0")
    build(SPEC | {"budget": {"compound_mb": 0}}, cube := bucket.uri("cube"), night(0, 100))
    client = create_app(cube).test_client()
    manifest = client.get("/cube.json").json["manifest"]
    scan = {"manifest": manifest, "queries": [{"dimensions": ["km"], "planes": ["m2(fare)"]}]}
    proxy.fault = lambda request: 503 if "/tablets/" in request.path else None
    answer = client.post("/api/stream", json=scan).data
    assert b"cannot be read" in answer and bucket.name.encode() not in answer
    proxy.fault = lambda request: 503
    for path in ("cube.json", manifest):
        answer = client.get(f"/{path}")
        assert answer.status_code == 503 and bucket.name not in answer.text
    proxy.calm()
    assert b'"exact":true' in client.post("/api/stream", json=scan).data.replace(b" ", b"")


def test_a_temporary_copy_is_not_opened_again_on_windows(bucket, monkeypatch):
    def in_use(path):
        raise PermissionError(13, "The file is being used by another process", path)

    build(SPEC, cube := bucket.uri("cube"), night(0, 100))
    monkeypatch.setattr(stores, "_CAN_REOPEN", False)
    monkeypatch.setattr(pa, "memory_map", in_use)
    assert_holds(cube, night(0, 100))


@pytest.mark.parametrize("given", ["uri", "environment", "profile", "none", "anonymous"])
def test_keys_and_addresses_are_those_that_arrow_would_use(
    proxy, bucket, given, tmp_path, monkeypatch
):
    (tmp_path / "keys").write_text("[night]\naws_access_key_id=filed\naws_secret_access_key=s\n")
    names = ("ACCESS_KEY_ID", "SECRET_ACCESS_KEY", "SESSION_TOKEN", "PROFILE", "ENDPOINT_URL_S3")
    for name in (*names, "WEB_IDENTITY_TOKEN_FILE", "CONTAINER_CREDENTIALS_RELATIVE_URI"):
        monkeypatch.delenv(f"AWS_{name}", raising=False)
    monkeypatch.delenv("AWS_CONTAINER_CREDENTIALS_FULL_URI", raising=False)
    settings = {"SHARED_CREDENTIALS_FILE": tmp_path / "keys", "CONFIG_FILE": tmp_path / "none"}
    settings["ENDPOINT_URL"] = f"http://{proxy.endpoint}"
    if given in ("uri", "environment", "anonymous"):
        settings |= {"ACCESS_KEY_ID": "set", "SECRET_ACCESS_KEY": "s", "SESSION_TOKEN": "t"}
    elif given == "profile":
        settings["PROFILE"] = "night"
    for name, value in settings.items():
        monkeypatch.setenv(f"AWS_{name}", str(value))
    user = {"uri": "in%2Buri:a%2Fb@", "anonymous": "anonymous@"}.get(given, "")
    uri = f"s3://{user}{bucket.name}/a b/é[1]%3F?region=eu-west-3"

    def sent(request):
        key = request.headers.get("Authorization", "").partition(",")[0]
        return request.path, key, request.headers.get("X-Amz-Security-Token")

    proxy.fault = lambda request: 403
    filesystem, root = locate(uri)
    with pytest.raises(OSError, match="ACCESS_DENIED"):
        filesystem.open_input_file(f"{root}/cube.json")
    with pytest.raises(StoreRefused):
        Store(uri).read("cube.json")
    arrow, ours = map(sent, proxy.requests)
    assert ours == arrow and ours[0] == f"/{bucket.name}/a b/é[1]?/cube.json"
    key = {"uri": "in+uri", "environment": "set", "profile": "filed"}.get(given)
    assert f"={key}/" in ours[1] and "/eu-west-3/" in ours[1] if key else not ours[1]


def test_a_private_authority_is_trusted_only_when_the_uri_says_so(proxy, bucket, tmp_path):
    certificate, key = make_ssl_devcert(str(tmp_path / "ours"), "localhost")
    (tmp_path / "0123abcd.0").symlink_to(certificate)
    bucket.fill({"cube/note": b"here"})
    with Proxy(proxy.server, load_ssl_context(certificate, key)) as tls:
        endpoint = tls.endpoint.replace("127.0.0.1", "localhost")
        uri = f"s3://a:b@{bucket.name}/cube?region=us-east-1&endpoint_override={endpoint}"
        for option in (
            f"ca_file_path={certificate}",
            f"ca_dir_path={tmp_path}",
            "verify_certificates=false",
        ):
            with warnings.catch_warnings(action="ignore"):
                assert Store(f"{uri}&tls_{option}").read("note") == b"here"
        with pytest.raises(StoreRefused, match="CERTIFICATE_VERIFY_FAILED"):
            Store(uri).read("note")
