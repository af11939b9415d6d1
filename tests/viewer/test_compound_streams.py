"""The server answers from cuboids where it can, and scans the rest."""

import io
import shutil
import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import orders
import pytest
from nightly import sql
from streams import frames, plane
from tilecube.aggregate.engines.engine import LocalEngine
from tilecube.aggregate.engines.scheduler import Interest
from tilecube.aggregate.job import Fold
from tilecube.precompute import build
from tilecube.tiles.cube import Cube
from tilecube.viewer import create_app
from tilecube.viewer.api.coordinator import Brief, Busy, Coordinator
from tilecube.viewer.api.stream import StreamRequest, stream_producer

ROWS = orders.table(12_000)
WHERE = {"weight": [[3, 5]], "weekday": [[2, 7]], "size": [[2, 5]]}
WHERE_SQL = "weight >= 1 AND isodow(placed) BETWEEN 2 AND 6 AND size >= 0 AND size < 3"
FINE = {"fine": {"column": "price", "type": "number", "domain": [0, 40], "bins": 400}}
COVERED = {"dimensions": ["kind"], "planes": ["sum(price)"], "where": WHERE}
COVERED |= {"sample_planes": ["m2(price)"]}
SCANNED = COVERED | {"dimensions": ["fine"]}


@pytest.fixture(scope="module")
def location(tmp_path_factory):
    """Twelve tablets, and a cuboid over all dimensions but one, which no chart shows."""
    spec = orders.SPEC | {"dimensions": orders.DIMENSIONS | FINE, "details": ["id", "price"]}
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("tilecube.tiles.tablet.ROWS", 1000)
        patch.setattr("tilecube.precompute.refresh.sample.SAMPLE_ROWS", 2048)
        patch.setattr("tilecube.precompute.refresh.sample.STORED_FROM", 2048)
        build(spec, folder := tmp_path_factory.mktemp("compound"), ROWS)
    return folder


def without_tablets(location, tmp_path, but=0):
    copy = shutil.copytree(location, tmp_path / "cube")
    for tablet in Cube.open(copy).tablets[but:]:
        (copy / tablet.path).unlink()
    return copy


def ask(location, route, **request):
    body = {"manifest": Cube.open(location).build, **request}
    response = create_app(location).test_client().post(f"/api/{route}", json=body)
    assert response.status_code == 200, response.text
    return list(frames(io.BytesIO(response.data)))


def total_price():
    return pytest.approx(sql(f"SELECT sum(price) FROM t WHERE {WHERE_SQL}", t=ROWS)[0][0])


def test_what_a_cuboid_covers_is_exact_in_the_first_frame(location, tmp_path):
    [frame] = ask(without_tablets(location, tmp_path), "stream", queries=[COVERED])
    assert frame[0]["exact"] and plane(frame, "sum(price)").sum() == total_price()


def produced(location, **request):
    """Every frame. Over HTTP, a slow reader skips some."""
    asked = StreamRequest(manifest="", **request)
    for content in stream_producer(asked, Cube.open(location), None)(threading.Event()):
        yield from frames(io.BytesIO(content))


@pytest.mark.parametrize("mixed", [False, True])
def test_exact_results_lie_beside_samples_only_if_asked(location, mixed):
    first, *_, last = produced(location, queries=[COVERED, SCANNED], mixed=mixed)
    assert not first[0]["exact"] and "m2(price)" in first[0]["results"][1]["planes"]
    assert [result.get("exact", False) for result in first[0]["results"]] == [mixed, False]
    assert (plane(first, "sum(price)").sum() == total_price()) == mixed
    assert [plane(last, "sum(price)", i).sum() for i in (0, 1)] == [total_price()] * 2


def test_the_first_estimate_opens_no_tablet(location, tmp_path):
    first = next(produced(without_tablets(location, tmp_path), queries=[SCANNED]))
    [(selected,)] = sql(f"SELECT count(*) FROM t WHERE {WHERE_SQL}", t=ROWS)
    seen, rows = plane(first, "count").sum(), first[0]["rows"]
    assert 1024 < rows <= 2048 and abs(seen - selected * rows / len(ROWS)) < 3 * np.sqrt(seen)


def test_a_page_of_rows_reads_only_the_tablets_that_fill_it(location, tmp_path):
    [(header, _)] = ask(without_tablets(location, tmp_path, 1), "rows", where=WHERE)
    selected = {id for (id,) in sql(f"SELECT id FROM t WHERE {WHERE_SQL}", t=ROWS)}
    assert header["exact"] and header["matched"] == len(selected)
    found, after = [], None
    while len(found) < len(selected):
        *_, (header, _) = ask(location, "rows", where=WHERE, size=1000, after=after)
        found, after = found + header["columns"][0]["values"], header["last"]
    assert sorted(found) == sorted(selected)


def test_no_rows_and_too_many_points_are_told_without_a_scan(location, tmp_path):
    copy, nothing = without_tablets(location, tmp_path, 1), WHERE | {"weight": [[1, 2]]}
    [(header, _)] = ask(copy, "rows", where=nothing, sort="price")
    assert (header["exact"], header["matched"]) == (True, 0)
    where = {"kind": [[2, 4]], "weekday": [[2, 7]], "shop": [[2, 4]]}
    [(header, _)] = ask(copy, "points", x="size", y="weight", where=where)
    assert header["over"]


def waiting(release):
    def produce(stop):
        release.wait(30)
        yield b"done"

    return produce


def test_brief_queries_and_prefetches_take_no_place_from_scans():
    coordinator, release = Coordinator(most=1), threading.Event()

    def listen(key, wrap=lambda produce: produce, **options):
        return coordinator.listen(key, wrap(waiting(release)), lambda: False, **options)[0]

    held = [listen(f"ahead {n}", prefetch=True) for n in range(4)]
    with pytest.raises(Busy, match="prefetches"):
        listen("one more", prefetch=True)
    held += [listen("scan"), *(listen(f"brief {n}", Brief) for n in range(50))]
    with pytest.raises(Busy, match="1 queries"):
        listen("second scan")
    release.set()
    assert [list(frames) for frames in held] == [[b"done"]] * 55


class Logged(Fold):
    def __init__(self, log, at_item):
        self.log, self.at_item = log, at_item

    def empty(self):
        return 0

    def fold(self, state, item):
        self.log.append(item)
        self.at_item(item)
        return state + 1

    def merge(self, state, other):
        return state + other


def test_a_prefetch_gives_way_at_its_next_batch_and_still_ends_exact():
    engine, log, ahead = LocalEngine(workers=1), [], Interest()
    ahead.prefetch = True
    with ThreadPoolExecutor() as pool:

        def viewer_arrives(item):
            if item == "ahead 0":
                pool.submit(engine.run_shared, Logged(log, print), ["now"] * 5, Interest())
                while not engine._warm.awaited:
                    pass

        items = [f"ahead {n}" for n in range(5)]
        assert engine.run_shared(Logged(log, viewer_arrives), items, ahead) == 5
    assert log[:2] == ["ahead 0", "now"] and sorted(log) == [*items, *["now"] * 5]
