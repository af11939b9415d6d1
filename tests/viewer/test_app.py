import shutil

import pytest
import trips as generated
from tilecube.precompute import build
from tilecube.tiles.cube import Cube
from tilecube.viewer import create_app
from werkzeug.middleware.dispatcher import DispatcherMiddleware
from werkzeug.test import Client


def test_hashed_files_are_cached_for_ever_and_the_pointer_never(trips_cube):
    client = create_app(trips_cube).test_client()
    pointer = client.get("/cube.json")
    assert pointer.json["live"]
    assert pointer.cache_control.no_store
    manifest = client.get(pointer.json["manifest"])
    path = manifest.json["tiles"][0]["planes"]["count"]["words"][0][0]
    tile = client.get(path)
    assert (tile.mimetype, tile.data) == ("image/png", (trips_cube / path).read_bytes())
    assert tile.cache_control.immutable and manifest.cache_control.immutable
    assert client.get(path, headers={"If-None-Match": tile.headers["ETag"]}).status_code == 304
    assert "default-src 'self'" in client.get("/").headers["Content-Security-Policy"]
    assert client.get("/healthz").status_code == 200


def test_only_what_a_manifest_lists_for_viewers_is_served(trips_cube, tmp_path):
    cube = Cube.open(shutil.copytree(trips_cube, tmp_path / "cube"))
    stray, tablet = cube.store.put("tiles", b"private", ".png"), cube.tablets[0].path
    client = create_app(tmp_path / "cube").test_client()
    for path in (stray, tablet, cube.manifest.ledger, f"tiles/..%2f{tablet}", "assets/../app.py"):
        assert client.get(f"/{path}").status_code == 404


def test_an_open_page_keeps_its_build_until_that_is_dropped(tmp_path):
    spec = generated.SPEC | {"publish": {"keep": 2}}
    first = build(spec, tmp_path, generated.table(10)).build
    client = create_app(tmp_path).test_client()
    request = {"manifest": first, "queries": [{"dimensions": []}]}
    for rows, statuses in [(20, (200, 200)), (30, (404, 410))]:
        newest = build(spec, tmp_path, generated.table(rows)).build
        assert client.get("/cube.json").json["manifest"] == newest
        responses = client.get(first), client.post("/api/stream", json=request, buffered=True)
        assert tuple(response.status_code for response in responses) == statuses


def test_several_cubes_get_a_list_whose_text_stays_text(trips_cube, tmp_path):
    build(generated.SPEC | {"title": "<script>x</script>"}, tmp_path / "b c", generated.table(9))
    client = create_app(trips_cube, tmp_path / "b c").test_client()
    page = client.get("/").text
    assert "&lt;script&gt;" in page and "<script>" not in page
    assert 'href="./b-c/"' in page and "20,000 rows" in page
    assert client.get("/b-c/cube.json").json != client.get("/trips/cube.json").json
    assert client.get("/trips").location.endswith("/trips/")


@pytest.mark.parametrize("mounted", [False, True])
def test_under_a_prefix(trips_cube, mounted):
    app = create_app(trips_cube, prefix="" if mounted else "/a/b/")
    client = Client(DispatcherMiddleware(None, {"/a/b": app}) if mounted else app)
    for path in ("", "cube.json", "healthz"):
        assert client.get(f"/a/b/{path}").status_code == 200


def test_other_host_names_are_refused(trips_cube):
    client = create_app(trips_cube, hosts=["Charts.example"]).test_client()
    statuses = {"localhost:1": 200, "[::1]:1": 200, "charts.example": 200, "evil.example": 403}
    for host, status in statuses.items():
        assert client.get("/cube.json", headers={"Host": host}).status_code == status


def test_a_token_is_traded_for_a_cookie(trips_cube):
    client = create_app(trips_cube, token="s3cret").test_client()
    assert client.get("/healthz").status_code == 200
    assert client.get("/cube.json").status_code == client.get("/?token=é").status_code == 401
    assert client.get("/cube.json", headers={"Authorization": "Bearer s3cret"}).status_code == 200
    assert client.get("/?token=s3cret&a=1").location == "./?a=1"
    assert client.get("/cube.json").status_code == 200


def test_a_lost_cube_is_unhealthy_and_its_path_stays_private(trips_cube, tmp_path):
    client = create_app(shutil.copytree(trips_cube, tmp_path / "cube")).test_client()
    shutil.rmtree(tmp_path / "cube")
    response = client.get("/healthz")
    assert response.status_code == 503
    assert str(tmp_path) not in response.text
