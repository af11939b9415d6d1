import io
import json
import queue
import shutil
import threading
from urllib.error import HTTPError
from urllib.request import urlopen

import numpy as np
import pytest
import trips as generated
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import array_shapes, arrays
from PIL import Image
from serving import served
from streams import frames, plane
from tilecube.aggregate import Job, register
from tilecube.aggregate.scan.progressive import Sample
from tilecube.tiles.cube import Cube
from tilecube.tiles.tile import Tile
from tilecube.viewer import create_app
from tilecube.viewer.api.coordinator import Coordinator
from tilecube.viewer.api.frames import tiles_frame


def post(url, cube, **request):
    body = json.dumps({"manifest": Cube.open(cube).build, **request}).encode()
    return urlopen(f"{url}api/stream", body, timeout=60)


@pytest.fixture(scope="module")
def url(trips_cube):
    with served(create_app(trips_cube)) as address:
        yield address


def test_one_stream_answers_queries_under_different_filters(url, trips, trips_cube):
    queries = [
        {"dimensions": ["km", "day", "hour"], "where": {"delay": [[0, 1], [7, 12]]}},
        {"dimensions": [], "planes": ["sum(fare)"], "where": {"hour": [[7, 13]], "km": [[2, 52]]}},
    ]
    *_, last = frames(post(url, trips_cube, queries=queries))
    assert last[0]["exact"] and last[0]["deflated"] and last[0]["rows"] == 20_000
    *_, plain = frames(post(url, trips_cube, queries=queries, deflate=False))
    assert not plain[0]["deflated"] and (plane(plain, "count") == plane(last, "count")).all()
    by_km = generated.oracle(trips, ["km"], ["count"], "delay IS NULL OR delay BETWEEN 0 AND 19")
    assert plane(last, "count").sum((1, 2))[2:-1].tolist() == [
        by_km[str(k),][0] for k in range(300)
    ]
    total = generated.oracle(trips, [], ["sum(fare)"], 'hour("left") BETWEEN 6 AND 11 AND km < 50')
    assert plane(last, "sum(fare)", 1) == pytest.approx(total[()][0])


def test_a_registered_job_streams_an_image(url, trips_cube):
    options = {"axes": ["km", "line"]}
    *_, (header, payload) = frames(
        post(url, trips_cube, job="parallel_coordinates", options=options)
    )
    assert (header["exact"], header["media"]) == (True, "image/png")
    assert Image.open(io.BytesIO(payload)).getbbox()


@pytest.mark.parametrize(
    ("body", "status", "reason"),
    [
        ({"queries": [{"dimensions": ["kms"]}]}, 400, 'no dimension "kms"'),
        ({"queries": [{"dimensions": [], "where": {"km": [[9, 3]]}}]}, 400, "reversed"),
        ({"queries": [{"dimensions": [], "where": {"km": [[0, 999]]}}]}, 400, "has 303 slots"),
        ({"queries": [{"dimensions": [], "planes": ["sum(x)"]}]}, 400, 'no measure "x"'),
        ({"queries": [{"dimensions": "km"}]}, 400, "queries[0].dimensions: expected a valid list"),
        ({"queries": [{"dimensions": ["km", "day", "hour", "delay"]}] * 3}, 413, "16,777,216"),
        ({"queries": [{"dimensions": []}] * 513}, 413, "at most 512 queries"),
        ({"job": "os.system"}, 400, 'no job "os.system"'),
        ({"job": "x" * 2**20}, 413, "exceeds"),
        ({}, 400, "either queries or a job"),
    ],
)
def test_a_bad_request_gets_its_reason(url, trips_cube, body, status, reason):
    with pytest.raises(HTTPError) as caught:
        post(url, trips_cube, **body)
    assert caught.value.status == status
    assert reason in json.load(caught.value)["error"]


def test_a_damaged_tablet_ends_the_stream_in_an_error(trips_cube, tmp_path):
    cube = shutil.copytree(trips_cube, tmp_path / "cube")
    next((cube / "tablets").iterdir()).write_bytes(b"ARROW1")
    with served(create_app(cube)) as url:
        [(header, _)] = frames(post(url, cube, queries=[{"dimensions": []}]))
    assert "cannot be read" in header["error"]


@register("test_gate")
class Gate(Job):
    """Gives its first snapshot, and then holds the scan until it is opened."""

    opened = threading.Event()

    def __init__(self, dimensions, name):
        self.held = False

    def empty(self):
        return 0

    def fold(self, state, rows):
        assert not self.held or self.opened.wait(60)
        return state + len(rows)

    def merge(self, state, other):
        return state + other

    def result(self, state, scale):
        self.held = True
        return state


def test_a_full_server_refuses_queries_serves_tiles_and_notices_who_leaves(trips_cube):
    def ask(name):
        return post(url, trips_cube, job="test_gate", options={"name": name})

    with served(create_app(trips_cube, max_queries=1)) as url:
        first = ask("a")
        assert next(frames(first))[0]["result"] == 2500
        with pytest.raises(HTTPError) as caught:
            ask("b")
        assert (caught.value.status, caught.value.headers["Retry-After"]) == (429, "1")
        assert urlopen(url + min(Cube.open(trips_cube).manifest.files())).status == 200
        first.close()
        for _ in range(400):
            try:
                second = post(url, trips_cube, queries=[{"dimensions": []}])
                break
            except HTTPError:
                Gate.opened.wait(0.05)
        Gate.opened.set()
        assert list(frames(second))[-1][0]["exact"]


class Script:
    """A producer whose frames the test hands out."""

    def __init__(self):
        self.frames, self.stops = queue.Queue(), queue.Queue()

    def __call__(self, stop):
        self.stops.put(stop)
        for frame in iter(self.frames.get, None):
            yield frame
            self.frames.task_done()

    def send(self, *frames):
        for frame in frames:
            self.frames.put(frame)
        self.frames.join()


def test_equal_requests_share_a_scan_and_a_slow_listener_skips_frames():
    coordinator, script = Coordinator(), Script()
    (quick, _), (slow, _) = (coordinator.listen("k", script, lambda: False) for _ in range(2))
    script.send(b"1")
    assert next(quick) == b"1"
    script.send(b"2", b"3")
    script.frames.put(None)
    assert list(quick) == list(slow) == [b"3"]
    assert list(coordinator.listen("k", script, lambda: False)[0]) == [b"3"]
    assert script.stops.qsize() == 1


def test_a_scan_stops_when_its_last_listener_leaves():
    coordinator, script = Coordinator(), Script()
    (_, leave), (_, leave_too) = (coordinator.listen("k", script, lambda: False) for _ in range(2))
    stop = script.stops.get()
    leave()
    leave()
    assert not stop.is_set()
    leave_too()
    assert stop.is_set()
    script.frames.put(None)


def test_the_cache_forgets_the_least_recent():
    coordinator, made = Coordinator(cache_bytes=8000), []
    for key in "abcdaeab":
        produce = lambda _, key=key: made.append(key) or iter([bytes(1000)])  # noqa: E731
        list(coordinator.listen(key, produce, lambda: False)[0])
    assert "".join(made) == "abcdeb"


@given(
    st.lists(arrays(st.sampled_from([np.uint64, np.float64]), array_shapes(min_dims=0)), min_size=1)
)
def test_frames_carry_any_planes_exactly(planes):
    frame = tiles_frame(Sample(1, 2, [Tile((), {"count": array}) for array in planes]))
    first, second = frames(io.BytesIO(frame * 2))
    assert first == second
    for index, array in enumerate(planes):
        assert plane(first, "count", index).astype(array.dtype).tobytes() == array.tobytes()
