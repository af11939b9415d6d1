"""Sources and cubes in S3."""

import json
import time

import pyarrow as pa
import pytest
from nightly import SPEC, assert_holds, frames, night, tilecube, write_spec
from s3 import SECRET, Bucket, s3_server
from tilecube.aggregate.verify import verify
from tilecube.precompute import build
from tilecube.specs.errors import InputError, TilecubeError
from tilecube.tiles.cube import Cube
from tilecube.tiles.storage import lock
from tilecube.tiles.storage.lock import CubeBusy, locked
from tilecube.tiles.storage.publish import rollback
from tilecube.tiles.storage.store import Store
from tilecube.viewer import create_app


@pytest.fixture(scope="module")
def endpoint():
    with s3_server() as endpoint:
        yield endpoint


@pytest.fixture
def bucket(endpoint, monkeypatch):
    monkeypatch.setattr(lock, "SETTLE_SECONDS", 0)
    bucket = Bucket.create(endpoint)
    for number in (0, 1):
        bucket.write(f"in/{number}.parquet", night(number))
    return bucket


def nights(*numbers):
    return pa.concat_tables(map(night, numbers))


def test_build_refresh_roll_back_and_sweep(bucket):
    spec, cube = SPEC | {"publish": {"keep": 2}}, bucket.uri("cube")
    assert build(spec, cube, bucket.uri("in")).files_read == 2
    assert_holds(cube, nights(0, 1))
    first = Cube.open(cube).files()
    assert not build(spec, cube, bucket.uri("in")).changed

    bucket.write("in/2.parquet", night(2))
    bucket.remove("in/0.parquet")
    report = build(spec, cube, bucket.uri("in"))
    assert (report.files_read, report.files_reused, report.files_removed) == (1, 1, 1)
    assert_holds(cube, nights(1, 2))
    assert bucket.files("cube") == {"cube.json", *first, *Cube.open(cube).files()}

    rollback(cube)
    assert_holds(cube, nights(0, 1))
    build(spec | {"publish": {"keep": 1}}, cube, bucket.uri("in"))
    assert bucket.files("cube") == {"cube.json", *Cube.open(cube).files()}


def test_the_server_gives_tiles_and_scans_and_no_keys(bucket):
    build(SPEC, cube := bucket.uri("cube"), bucket.uri("in/*.parquet"))
    client = create_app(cube).test_client()
    manifest = client.get("/cube.json").json["manifest"]
    page = client.get(f"/{manifest}").json["tiles"][0]["planes"]["count"]["words"][0][0]
    assert client.get(f"/{page}").data.startswith(b"\x89PNG")
    answer = client.post(
        "/api/stream", json={"manifest": manifest, "queries": [{"dimensions": []}]}
    )
    *_, (header, payload) = frames(pa.BufferReader(answer.data))
    assert header["exact"] and int.from_bytes(payload, "little") == 4000
    assert not any(SECRET.encode() in Store(cube).read(path) for path in bucket.files("cube"))


def test_the_commands_take_uris(bucket, tmp_path):
    spec = write_spec(tmp_path, source={"path": bucket.uri("in")})
    built = tilecube("build", spec, "-o", bucket.uri("cube"), "--json")
    assert json.loads(built.stdout)["rows"] == 4000
    asked = tilecube("query", bucket.uri("cube"), "--from", "scan", "--json")
    assert json.loads(asked.stdout) == [{"count": 4000}]
    assert SECRET not in built.stdout + built.stderr


def test_verify_finds_a_lost_tablet_and_a_build_mends_it(bucket):
    build(SPEC, cube := bucket.uri("cube"), bucket.uri("in"))
    lost = Cube.open(cube).tablets[0].path
    bucket.remove(f"cube/{lost}")
    assert lost in verify(cube).problems[0]
    assert build(SPEC, cube, bucket.uri("in")).files_read == 1
    assert_holds(cube, nights(0, 1))


def test_a_second_build_is_refused_while_the_lease_is_held(bucket):
    cube = bucket.uri("cube")
    with locked(Store(cube)), pytest.raises(CubeBusy) as refusal:
        build(SPEC, cube, bucket.uri("in"))
    assert SECRET not in str(refusal.value)
    assert build(SPEC, cube, bucket.uri("in")).rows == 4000


def test_the_lease_of_a_killed_build_runs_out(bucket):
    store = Store(bucket.uri("cube"))
    store.write(lock.LOCK, json.dumps({"owner": "killed", "until": time.time() - 1}).encode())
    assert build(SPEC, store.location, bucket.uri("in")).rows == 4000


def test_a_long_build_renews_its_lease(bucket, monkeypatch):
    monkeypatch.setattr(lock, "LEASE_SECONDS", 8)
    store = Store(bucket.uri("cube"))
    with locked(store) as check:
        first, deadline = store.read(lock.LOCK), time.monotonic() + 60
        while store.read(lock.LOCK) == first and time.monotonic() < deadline:
            time.sleep(0.1)
        assert json.loads(store.read(lock.LOCK))["until"] > json.loads(first)["until"]
        check()


def test_a_build_that_lost_its_lease_does_not_publish(bucket):
    store = Store(bucket.uri("cube"))
    theirs = json.dumps({"owner": "another", "until": time.time() + 600}).encode()

    def take_over(stage, rows):
        store.write(lock.LOCK, theirs)
        return lambda rows: None

    with pytest.raises(CubeBusy):
        build(SPEC, store.location, bucket.uri("in"), progress=take_over)
    assert store.read("cube.json") is None
    assert store.read(lock.LOCK) == theirs


def test_a_missing_bucket_is_named_without_its_keys(bucket):
    nowhere = Bucket(bucket.endpoint, "no-such-bucket")
    for cube, data in [(bucket, nowhere), (nowhere, bucket)]:
        with pytest.raises((TilecubeError, OSError), match="no-such-bucket") as failure:
            build(SPEC, cube.uri("cube"), data.uri("in"))
        assert SECRET not in str(failure.value)
        assert data is bucket or isinstance(failure.value, InputError)
