"""The viewer inside a notebook, with its selection readable from Python."""

import html
import os
import secrets
import tempfile
import weakref
from contextlib import ExitStack
from typing import Any

from flask import abort, request

from ..specs.base import Model
from ..specs.errors import InputError
from ..specs.load import SpecLike
from ..tiles.cube import POINTER
from ..tiles.storage.store import Store
from ..tiles.tile import Filters
from .api.requests import SlotRanges, checked_filters, read_request
from .app import serve_cubes
from .build_cache import BuildCache
from .server import Server


class _Reported(Model):
    manifest: str
    selection: dict[str, Any]
    where: SlotRanges


class Viewer:
    """A running viewer. It displays itself as a cell's last value."""

    def __init__(self, cube: Any, data: Any, held: ExitStack, height: int, address: str) -> None:
        builds = BuildCache(cube)
        builds.announced["notebook"] = True
        self.selection: dict[str, Any] = {}
        self._where: Filters = {}
        self._data, self._height, self._manifest = data, height, builds.current().manifest
        # Other users of the machine cannot guess the path. A cookie would not work in an iframe.
        secret = secrets.token_urlsafe(16)
        app = serve_cubes({"": builds}, secret, hosts=None if address else ())

        @app.post(f"/{secret}/api/selection")
        def report() -> tuple[str, int]:
            if not request.is_json:
                abort(415)
            told = read_request(_Reported, request.get_data())
            build = builds.build(told.manifest)
            self._where, self._manifest = checked_filters(build, told.where), build.manifest
            self.selection = told.selection
            return "", 204

        server = held.enter_context(Server(app))
        self.url = f"{(address.format(port=server.port) or server.url).rstrip('/')}/{secret}/"
        self._finish = weakref.finalize(self, held.pop_all().close)

    def filter(self, frame: Any = None) -> Any:
        """The rows of a pandas, Polars or Arrow table that are selected in the page.

        Without an argument, those of the dataframe that is shown.
        """
        from ..precompute.selected_rows import selected_rows

        frame = self._data if frame is None else frame
        if frame is None:
            raise InputError("no frame is shown. Pass the one to filter.")
        mask = selected_rows(self._manifest, self._where, frame)
        return frame[mask] if hasattr(frame, "iloc") else frame.filter(mask)

    def close(self) -> None:
        """Stop the server, and remove the cube if it was made for a dataframe."""
        self._finish()

    def _repr_html_(self) -> str:
        return (
            f'<iframe src="{html.escape(self.url)}" title="tilecube" allow="clipboard-write" '
            f'style="width: 100%; height: {self._height:d}px; border: 0"></iframe>'
        )


def show(
    data: Any, spec: SpecLike | None = None, *, height: int = 720, address: str = ""
) -> Viewer:
    """Show a cube, a file, or a pandas, Polars or Arrow table in a notebook.

    Rows are built with `spec`, or else with an inferred one. The result's `selection` is
    the page's, and its `url` opens the page in a tab. Where the kernel is on another machine,
    `address` says how the browser reaches its port, such as "/proxy/{port}/".
    """
    is_path = isinstance(data, str | os.PathLike)
    with ExitStack() as held:
        cube = data
        if not is_path or Store(data).read(POINTER) is None:
            # Serving a cube needs none of this, so it is imported only to build one.
            from ..precompute import build
            from ..precompute.drafts.drafting import draft

            cube = held.enter_context(tempfile.TemporaryDirectory(prefix="tilecube-"))
            build(spec or draft(data).spec, cube, data)
        return Viewer(cube, None if is_path else data, held, height, address)
