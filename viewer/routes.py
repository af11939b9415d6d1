"""The routes of one cube. docs/http.md lists them."""

from pathlib import Path

from flask import Blueprint, Response, abort, jsonify, request, send_from_directory

from ..aggregate.engine import Engine
from ..tiles.store import digest
from .access import policy
from .coordinator import Coordinator, Producer
from .details.downloads import attachment
from .details.objects import ObjectsRequest, boxing
from .details.rows import PageRequest, PointsRequest, paging, pointing
from .refining import RefineRequest, refining
from .requests import StreamRequest, producer, read_request
from .shelf import Shelf

ASSETS = Path(__file__).parent / "assets"

_TYPES = {"tiles": "image/png", "manifests": "application/json", "shapes": "application/json"}


def cube_routes(shelf: Shelf, coordinator: Coordinator, engine: Engine | None) -> Blueprint:
    routes = Blueprint("cube", __name__)

    @routes.get("/")
    def page() -> Response:
        response = asset("index.html")
        response.headers["Content-Security-Policy"] = policy(shelf.basemaps())
        return response

    @routes.get("/assets/<name>")
    def asset(name: str) -> Response:
        return send_from_directory(ASSETS, name, max_age=0)

    @routes.get("/cube.json")
    def pointer() -> Response:
        response = jsonify(shelf.announcement())
        response.cache_control.no_store = True
        return response

    @routes.get("/<any(tiles, manifests, shapes):folder>/<name>")
    def hashed(folder: str, name: str) -> Response:
        content = shelf.public_file(f"{folder}/{name}")
        if content is None:
            abort(404, "no kept build has this file.")
        response = Response(content, mimetype=_TYPES[folder])
        # No proxy may "optimise" a tile: its pixels are numbers.
        response.headers["Cache-Control"] = "max-age=31536000, immutable, no-transform"
        response.set_etag(name)
        response.make_conditional(request)
        return response

    @routes.post("/api/stream")
    def stream() -> Response:
        asked = read_request(StreamRequest, request.get_data())
        produce = producer(asked, shelf.build(asked.manifest), engine)
        return streamed(coordinator, asked.model_dump_json(), produce)

    @routes.post("/api/refine")
    def refine() -> Response:
        asked = read_request(RefineRequest, request.get_data())
        produce = refining(asked, shelf.build(asked.manifest), engine)
        return streamed(coordinator, asked.model_dump_json(), produce, cumulative=True)

    @routes.post("/api/rows")
    def rows() -> Response:
        asked = read_request(PageRequest, request.get_data())
        produce = paging(asked, shelf.build(asked.manifest), engine)
        return streamed(coordinator, asked.model_dump_json(), produce)

    @routes.get("/api/rows.<any(csv, parquet):kind>")
    def download(kind: str) -> Response:
        cube = shelf.build(request.args.get("manifest") or shelf.pointer().manifest)
        return attachment(cube, request.args.get("where", "{}"), kind, coordinator)

    @routes.post("/api/points")
    def points() -> Response:
        asked = read_request(PointsRequest, request.get_data())
        produce = pointing(asked, shelf.build(asked.manifest), engine)
        return streamed(coordinator, asked.model_dump_json(), produce)

    @routes.post("/api/objects")
    def objects() -> Response:
        asked = read_request(ObjectsRequest, request.get_data())
        produce = boxing(asked, shelf.build(asked.manifest), engine)
        return streamed(coordinator, asked.model_dump_json(), produce)

    return routes


def streamed(
    coordinator: Coordinator, asked: str, produce: Producer, cumulative: bool = False
) -> Response:
    """`asked` names the build, so equal requests have equal answers."""
    gone = request.environ.get("waitress.client_disconnected", lambda: False)
    frames, leave = coordinator.listen(digest(asked.encode()), produce, gone, cumulative)
    headers = {"Cache-Control": "no-store, no-transform", "X-Accel-Buffering": "no"}
    response = Response(frames, mimetype="application/octet-stream", headers=headers)
    response.call_on_close(leave)
    return response
