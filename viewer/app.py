"""The Flask application."""

import os
import re
import weakref
from collections.abc import Collection, Iterable, Mapping
from contextlib import ExitStack
from pathlib import PurePosixPath

from flask import Flask, Response, jsonify, render_template

from ..aggregate.engine import Engine
from ..aggregate.engines import open_engine
from ..specs import limits
from ..specs.errors import InputError, quote
from ..tiles.cube import Cube, require_pointer
from ..tiles.location import public_name
from .access import guard
from .coordinator import Coordinator
from .failures import respond
from .routes import cube_routes
from .shelf import Shelf

Location = str | os.PathLike[str]
Cubes = Location | Iterable[Location] | Mapping[str, Location]


def create_app(
    *cubes: Cubes,
    prefix: str = "",
    token: str | None = None,
    hosts: Collection[str] | None = None,
    max_queries: int = limits.RUNNING_QUERIES,
    engine: str | Engine = "local",
) -> Flask:
    """A WSGI application that serves one cube at `/`, or several at `/NAME/` with a list at `/`.

    Cubes are folders or URIs; a dict gives them names. `prefix` puts every route under a path.
    With `token`, requests must carry it. With `hosts`, only those names and loopback are answered.
    `max_queries` is how many scans may be listened to at once. `engine` is "local", or "spark" to
    scan on the running Spark session, or else on a new one that lasts as long as the application.
    """
    shelves = open_shelves(cubes)
    with ExitStack() as held:
        runner = held.enter_context(open_engine(engine))
        app = serve_shelves(shelves, prefix, token, hosts, max_queries, runner)
        weakref.finalize(app, held.pop_all().close)
    return app


def open_shelves(cubes: Iterable[Cubes]) -> dict[str, Shelf]:
    shelves = {name: Shelf(location) for name, location in _named(cubes).items()}
    for shelf in shelves.values():
        Cube(shelf.store, require_pointer(shelf.store).manifest)  # Fail now, and with the cause.
    return shelves


def serve_shelves(
    shelves: Mapping[str, Shelf],
    prefix: str = "",
    token: str | None = None,
    hosts: Collection[str] | None = None,
    max_queries: int = limits.RUNNING_QUERIES,
    engine: Engine | None = None,
) -> Flask:
    prefix = f"/{prefix.strip('/')}".rstrip("/")
    app = Flask(__name__, static_folder=None)
    app.config["MAX_CONTENT_LENGTH"] = limits.REQUEST_BYTES
    app.register_error_handler(Exception, respond)
    guard(app, token, hosts)
    coordinator = Coordinator(max_queries)

    for index, (name, shelf) in enumerate(shelves.items()):
        path = prefix if len(shelves) == 1 else f"{prefix}/{name}"
        routes = cube_routes(shelf, coordinator, engine)
        app.register_blueprint(routes, url_prefix=path, name=f"cube{index}")

    @app.get("/healthz")
    @app.get(f"{prefix}/healthz")
    def health() -> Response:
        for shelf in shelves.values():
            shelf.pointer()
        return jsonify(status="ok")

    if len(shelves) > 1:

        @app.get(f"{prefix}/")
        def listing() -> str:
            manifests = {name: shelf.current().manifest for name, shelf in shelves.items()}
            return render_template("cubes.html", manifests=manifests)

        @app.get(f"{prefix}/cubes.css")
        def listing_style() -> Response:
            return Response(render_template("cubes.css"), mimetype="text/css")

    return app


def _named(cubes: Iterable[Cubes]) -> dict[str, Location]:
    named: dict[str, Location] = {}
    for group in cubes:
        if isinstance(group, Mapping):
            pairs = list(group.items())
        else:
            locations = [group] if isinstance(group, str | os.PathLike) else group
            pairs = [(PurePosixPath(public_name(os.fspath(at))).name, at) for at in locations]
        for given, location in pairs:
            name = re.sub(r"[^\w.-]+", "-", str(given)).strip(".") or "cube"
            if name in named:
                raise InputError(f"two cubes are called {quote(name)}. Rename one's folder.")
            named[name] = location
    if not named:
        raise InputError("name at least one cube to serve.")
    return named
