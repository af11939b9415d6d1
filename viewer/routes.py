"""The routes of one cube. docs/reference/http.md lists them."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

from flask import Blueprint, Response, abort, jsonify, request, send_from_directory

from ..aggregate.engines.engine import Engine
from ..tiles.cube import Cube
from ..tiles.storage.backends.headers import FOR_EVER
from ..tiles.storage.store import digest
from .access import policy
from .api.coordinator import Coordinator, Producer
from .api.downloads import attachment
from .api.objects import ObjectsRequest, objects_producer
from .api.refine import RefineRequest, refine_producer
from .api.requests import read_request
from .api.rows import PageRequest, PointsRequest, page_producer, points_producer
from .api.stream import StreamRequest, stream_producer
from .build_cache import BuildCache

ASSETS = Path(__file__).parent / "assets"

_TYPES = {"tiles": "image/png", "manifests": "application/json", "shapes": "application/json"}
_STREAMS: dict[str, tuple[type[Any], Callable[[Any, Cube, Engine | None], Producer]]] = {
    "stream": (StreamRequest, stream_producer),
    "refine": (RefineRequest, refine_producer),
    "rows": (PageRequest, page_producer),
    "points": (PointsRequest, points_producer),
    "objects": (ObjectsRequest, objects_producer),
}
"""For each route under /api/, its request and what answers it."""


def cube_routes(builds: BuildCache, coordinator: Coordinator, engine: Engine | None) -> Blueprint:
    routes = Blueprint("cube", __name__)
    downloading: set[str] = set()

    @routes.get("/")
    def page() -> Response:
        response = asset("index.html")
        response.headers["Content-Security-Policy"] = policy(builds.basemaps())
        return response

    @routes.get("/assets/<name>")
    def asset(name: str) -> Response:
        return send_from_directory(ASSETS, name, max_age=0)

    @routes.get("/cube.json")
    def pointer() -> Response:
        response = jsonify(builds.announcement())
        response.cache_control.no_store = True
        return response

    @routes.get("/<any(tiles, manifests, shapes):folder>/<name>")
    def hashed(folder: str, name: str) -> Response:
        content = builds.public_file(f"{folder}/{name}")
        if content is None:
            abort(404, "no kept build has this file.")
        response = Response(content, mimetype=_TYPES[folder])
        response.headers["Cache-Control"] = FOR_EVER
        response.set_etag(name)
        response.make_conditional(request)
        return response

    @routes.post(f"/api/<any({', '.join(_STREAMS)}):name>")
    def stream(name: str) -> Response:
        kind, answer = _STREAMS[name]
        asked = read_request(kind, request.get_data())
        produce = answer(asked, builds.build(asked.manifest), engine)
        # A request names its build, so equal requests have equal answers and can share a scan.
        key = digest(f"{name}{asked.model_dump_json()}".encode())
        gone = request.environ.get("waitress.client_disconnected", lambda: False)
        prefetch = "prefetch" in request.args
        frames, leave = coordinator.listen(key, produce, gone, name == "refine", prefetch)
        headers = {"Cache-Control": "no-store, no-transform", "X-Accel-Buffering": "no"}
        response = Response(frames, mimetype="application/octet-stream", headers=headers)
        response.call_on_close(leave)
        return response

    @routes.get("/api/rows.<any(csv, parquet):kind>")
    def download(kind: str) -> Response:
        cube = builds.build(request.args.get("manifest") or builds.pointer().manifest)
        response = attachment(cube, request.args.get("where", "{}"), kind, coordinator)
        if ticket := request.args.get("ticket"):
            downloading.add(ticket)
            response.call_on_close(lambda: downloading.discard(ticket))
        return response

    @routes.get("/api/downloads/<ticket>")
    def download_status(ticket: str) -> Response:
        """A page cannot see a download end, and has to know when its connection is free."""
        response = jsonify(running=ticket in downloading)
        response.cache_control.no_store = True
        return response

    return routes
