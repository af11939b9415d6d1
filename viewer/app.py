"""The Flask application."""

import os
import re
import weakref
from collections.abc import Collection, Iterable, Mapping
from contextlib import ExitStack
from pathlib import PurePosixPath

from flask import Flask, Response, abort, jsonify, render_template

from ..aggregate.engines.engine import Engine, LocalEngine
from ..aggregate.engines.opening import open_engine
from ..specs import limits
from ..specs.errors import InputError, quote
from ..tiles.cube import Cube, require_pointer
from ..tiles.storage.location import public_name
from .access import guard
from .api.coordinator import Coordinator
from .build_cache import BuildCache
from .failures import respond
from .routes import cube_routes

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
    served = open_cubes(cubes)
    with ExitStack() as held:
        runner = held.enter_context(open_engine(engine))
        app = serve_cubes(served, prefix, token, hosts, max_queries, runner)
        owner, close = os.getpid(), held.pop_all().close
        weakref.finalize(app, lambda: os.getpid() == owner and close())

    @app.before_request
    def check_process() -> None:
        # Forked workers would all speak to Java over their parent's one connection.
        if os.getpid() != owner and not isinstance(runner, LocalEngine):
            abort(500, "a Spark session cannot be forked. Start the server without --preload.")

    return app


def open_cubes(cubes: Iterable[Cubes]) -> dict[str, BuildCache]:
    served = {name: BuildCache(location) for name, location in _named(cubes).items()}
    for builds in served.values():
        Cube(builds.store, require_pointer(builds.store).manifest)  # Fail now, and with the cause.
    return served


def serve_cubes(
    served: Mapping[str, BuildCache],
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

    for index, (name, builds) in enumerate(served.items()):
        path = prefix if len(served) == 1 else f"{prefix}/{name}"
        routes = cube_routes(builds, coordinator, engine)
        app.register_blueprint(routes, url_prefix=path, name=f"cube{index}")

    @app.get("/healthz")
    @app.get(f"{prefix}/healthz")
    def health() -> Response:
        for builds in served.values():
            builds.pointer()
        return jsonify(status="ok")

    if len(served) > 1:

        @app.get(f"{prefix}/")
        def listing() -> str:
            manifests = {name: builds.current().manifest for name, builds in served.items()}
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
