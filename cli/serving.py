"""Commands that serve cubes."""

import atexit
import contextlib
import functools
import hashlib
import os
import shlex
import shutil
import signal
import tempfile
import threading
import webbrowser
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any
from urllib.parse import urlencode

import click

from . import options
from .building import build_with_progress, summary
from .planning import instant_brushes
from .terminal import say, size
from .watching import watch_spec

if TYPE_CHECKING:
    from ..viewer.build_cache import BuildCache

_PORT = 8750
_WARM_SECONDS = 1

server_options = options.together(
    click.option(
        "--host", default="127.0.0.1", show_default=True, help="The address to listen on."
    ),
    click.option(
        "--port", type=click.IntRange(0, 65535), help=f"Defaults to {_PORT}, or else a free one."
    ),
    click.option("--no-open", is_flag=True, help="Do not open a browser."),
    click.option("--prefix", default="", metavar="PATH", help="Serve under this path."),
    click.option(
        "--token",
        envvar="TILECUBE_TOKEN",
        show_envvar=True,
        help="Require this access token. Needed on any address but loopback.",
    ),
    click.option("--no-token", is_flag=True, help="Serve another address without a token."),
    click.option(
        "--allow-host",
        multiple=True,
        metavar="NAME",
        help="A host name to answer besides loopback, such as a reverse proxy's.",
    ),
    click.option(
        "--max-queries",
        type=click.IntRange(1, 900),
        default=32,
        show_default=True,
        help="How many queries may stream at once.",
    ),
)


@click.command()
@click.argument("name", type=click.Choice(["flights", "places", "splom"]), default="flights")
@click.option("--rows", type=click.IntRange(1), help="The size of splom. Ten million by default.")
@server_options
def demo(name: str, rows: int | None, **server: Any) -> None:
    """Build and serve an example."""
    from ..precompute.examples import example
    from ..viewer.app import open_cubes

    spec, data = example(name, rows)
    out = cache_folder() / f"demo-{name}"
    for line in summary(build_with_progress(spec=spec, out=out, data=data)):
        say(line)
    run_server(open_cubes([out]), **server)


@click.command()
@click.argument("cubes", nargs=-1, required=True, metavar="CUBE...")
@server_options
@options.engine
@click.option("--watch", is_flag=True, help="Take a spec for CUBE, and rebuild it as it is edited.")
@options.data
@click.option("--jobs", multiple=True, metavar="MODULE", help="A module or .py file of your jobs.")
def serve(
    cubes: Sequence[str],
    engine: str,
    master: str | None,
    conf: dict[str, str],
    jobs: tuple[str, ...],
    watch: bool,
    data: str | None,
    **server: Any,
) -> None:
    """Serve cubes. With one, / shows it; with several, / lists them."""
    from ..aggregate.custom_jobs import load_jobs
    from ..aggregate.engines.opening import open_engine
    from ..specs.errors import InputError
    from ..tiles.cube import POINTER
    from ..viewer.app import open_cubes
    from ..viewer.build_cache import BuildCache

    for module in jobs:
        load_jobs(module)
    if data and not watch:
        raise click.UsageError("--data needs --watch.")
    if watch and (len(cubes) > 1 or not Path(cubes[0]).is_file()):
        raise click.UsageError("--watch takes one spec file.")
    for name in () if watch else cubes:
        if name.lower().endswith(".json") and Path(name).is_file():
            if Path(name).name == POINTER:
                raise InputError(f"{name} is a file. Give the cube's folder: {Path(name).parent}")
            raise InputError(
                f"{name} is not a cube. To serve a spec, and rebuild it as it is edited: "
                f"tilecube serve {shlex.quote(name)} --watch"
            )
    with open_engine(engine, master, conf) as runner:
        if not watch:
            return run_server(open_cubes(cubes), engine=runner, **server)
        builds = BuildCache(out := cache_for("watch", cubes[0]))

        def tell(problem: str | None) -> None:
            builds.announced = builds.announced | {"watch": True, "problem": problem}

        watch_spec(cubes[0], tell, out=out, data=data, engine=runner)
        return run_server({"": builds}, engine=runner, **server)


@click.command()
@click.argument("cube")
@click.option("-o", "--out", required=True, metavar="SITE", help="The site's folder or URI.")
@click.option(
    "--tablets",
    is_flag=True,
    help="Publish every row's bins and measures too, so that all brushes work with no server.",
)
@click.option(
    "--compound-mb",
    type=click.FloatRange(min=0),
    default=0,
    metavar="MB",
    help="Publish cuboids up to this size, so that several brushes work with no server or rows. "
    "A cell of one may be a single row.",
)
def export(cube: str, out: str, tablets: bool, compound_mb: float) -> None:
    """Write a static site, for any web server."""
    from ..tiles.cube import Cube
    from ..tiles.storage.store import Store
    from ..viewer.site import write_site
    from ..viewer.site_cuboids import workload_of
    from ..viewer.site_limits import site_limits

    opened = Cube.open(cube)
    site = write_site(opened, Store(out), tablets, compound_mb)
    click.echo(f"Wrote {size(site.bytes)}.")
    if compound_mb:
        told = workload_of(opened).coverage(site.cuboids, site.cuboid_bytes).report()
        held = f"{size(site.cuboid_bytes)} of cuboids" if site.cuboids else "tiles alone"
        rest = " The rest scans the rows." * (tablets and told["instant_brushes"] != "any")
        click.echo(f"From {held}, the site answers {instant_brushes(told)}.{rest}")
    if site.cuboids and not tablets:
        alone = f", as at least {site.single_rows:,} are here" if site.single_rows > 1 else ""
        say(
            "note: the cuboids publish the count and measures of every occupied cell. A cell may "
            f"be a single row, with its exact measures{alone}."
        )
    for limit in site_limits(opened.manifest, tablets, site.cuboids):
        say(f"note: {limit}")
    if "://" not in out:
        say(f"Try it with: python -m http.server -d {shlex.quote(out)}")


def cache_folder() -> Path:
    if given := os.environ.get("TILECUBE_CACHE"):
        return Path(given)
    with contextlib.suppress(OSError, RuntimeError):  # A container's user may have no home.
        folder = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache", "tilecube")
        folder.mkdir(parents=True, exist_ok=True)
        if os.access(folder, os.W_OK):
            return folder
    return _cache_for_this_run()


@functools.cache
def _cache_for_this_run() -> Path:
    folder = tempfile.mkdtemp(prefix="tilecube-")
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    return Path(folder)


def cache_for(purpose: str, location: str) -> Path:
    """Where the cube of a file or URI is kept between runs."""
    whole = location if "://" in location else Path(location).expanduser().resolve()
    return cache_folder() / f"{purpose}-{hashlib.sha256(os.fsencode(whole)).hexdigest()[:16]}"


def run_server(
    served: "Mapping[str, BuildCache]",
    host: str,
    port: int | None,
    no_open: bool,
    no_token: bool,
    allow_host: tuple[str, ...],
    **settings: Any,
) -> None:
    from ..aggregate.warm_up import warm_up
    from ..specs.errors import InputError
    from ..viewer.access import is_loopback
    from ..viewer.app import serve_cubes
    from ..viewer.server import Server

    token, local = settings["token"], is_loopback(host)
    if not (local or token or no_token):
        raise InputError(
            f"anyone who can reach {host} could read the cube. Give --token or TILECUBE_TOKEN, "
            "or --no-token if that is intended."
        )
    app = serve_cubes(served, hosts=allow_host if local or allow_host else None, **settings)
    try:
        server = Server(app, host, _PORT if port is None else port, settings["max_queries"])
    except InputError:
        if port is not None:
            raise
        server = Server(app, host, 0, settings["max_queries"])
    url = f"{server.url}{settings['prefix'].strip('/')}".rstrip("/") + "/"
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    with contextlib.suppress(KeyboardInterrupt), server:
        cubes = [
            builds.store.location for builds in served.values() if "watch" not in builds.announced
        ]
        warming = threading.Thread(target=warm_up, args=(cubes, settings.get("engine")))
        warming.daemon = True
        warming.start()
        # The first request would wait for the kernels anyway, and compete with their loading.
        warming.join(_WARM_SECONDS)
        click.echo(f"Serving {url}")
        say(f"{'Open it with ?token=TOKEN. ' if token else ''}Press Ctrl+C to stop.")
        if not no_open:
            webbrowser.open(f"{url}?{urlencode({'token': token})}" if token else url)
        server.wait()


COMMANDS = [demo, serve, export]
