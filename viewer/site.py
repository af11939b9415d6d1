"""Write a cube and the viewer as a site that any web server can host."""

import json
import math
import os
import zlib
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ..aggregate.queries import CubeLike, TooLarge
from ..aggregate.scan.progressive import NoTablets
from ..aggregate.scan.rows import RowRange, Rows
from ..specs.errors import InputError
from ..tiles.cube import POINTER, Cube
from ..tiles.manifest import Cuboid
from ..tiles.storage.folder import check_vacant, is_ours
from ..tiles.storage.store import Store
from .routes import ASSETS
from .site_cuboids import cuboids_to_ship

MOST_SHIPPED_BYTES = 256 * 10**6
_COPIES_AT_ONCE = 16


class Site(NamedTuple):
    """What an export wrote."""

    bytes: int
    cuboids: list[Cuboid]
    cuboid_bytes: int
    """Before compression."""
    single_rows: int
    """The most cells of any one cuboid that hold just one row."""


def export(
    cube: CubeLike, site: str | os.PathLike[str], *, tablets: bool = False, compound_mb: float = 0
) -> int:
    """Write a static site to a folder or an object store, and give its size in bytes.

    It holds no rows, unless `tablets` ships each row's bins and measures so that compound brushes
    work with no server. `compound_mb` ships cuboids for them instead, up to so many megabytes
    before compression; a cell of one may be a single row, with its exact measures. Exporting again
    replaces the site, and removes what it no longer uses.
    """
    return write_site(Cube.open(cube), Store(site), tablets, compound_mb).bytes


def write_site(cube: Cube, store: Store, tablets: bool, compound_mb: float) -> Site:
    if not 0 <= compound_mb < math.inf:
        raise InputError(f"compound_mb is a size in megabytes, such as 50, not {compound_mb}.")
    _check_free(store)
    pointer: dict[str, Any] = {"format": cube.manifest.format, "manifest": cube.build}
    files = {cube.build, *cube.manifest.files()}
    shipped = _columns(cube) if tablets else None
    budget = compound_mb * 1e6
    cuboids = cuboids_to_ship(cube, budget, MOST_SHIPPED_BYTES, tablets) if budget else []
    # The pointer marks the folder as ours, even if this export is interrupted.
    if not store.read(POINTER):
        store.write(POINTER, json.dumps(pointer | {"exported": True}).encode())
    with ThreadPoolExecutor(_COPIES_AT_ONCE, "tilecube") as pool:
        list(pool.map(lambda path: store.write(path, cube.store.get(path)), files))
    if shipped:
        pointer["rows"] = _ship_all(store, shipped, files)
    for cells in cuboids:
        columns = _ship_all(store, {"dimensions": cells.slots, "planes": cells.planes}, files)
        pointer.setdefault("cuboids", []).append(cells.cuboid.model_dump() | {"columns": columns})
    for asset in ASSETS.iterdir():
        path = asset.name if asset.name == "index.html" else f"assets/{asset.name}"
        store.write(path, asset.read_bytes())
        files.add(path)
    store.write(POINTER, json.dumps(pointer | {"exported": True}).encode())
    sizes = store.list("assets")
    for folder in ("manifests", "tiles", "shapes", "rows"):
        sizes |= store.list(folder)
    store.remove(sorted(filter(is_ours, sizes.keys() - files | store.list("partial").keys())))
    if store.local and not store.list("partial"):
        Path(store.root, "partial").rmdir()
    return Site(
        bytes=sum(sizes.get(path, 0) for path in files),
        cuboids=[cells.cuboid for cells in cuboids],
        cuboid_bytes=sum(cells.bytes for cells in cuboids),
        single_rows=max((cells.single_rows for cells in cuboids), default=0),
    )


def _check_free(store: Store) -> None:
    pointer = store.read(POINTER)
    if pointer == b"":
        # An interrupt could leave it so in an earlier release. Only a cube has ledgers.
        names = store.names()
        taken = "ledgers" in names or ("index.html" in names and "manifests" not in names)
    elif pointer is None:
        taken = store.read("index.html") is not None
    else:
        taken = b'"exported"' not in pointer
    if taken or (store.local and Path(store.root).is_file()):
        raise InputError(f"{store.name} holds something other than an export. Use a new folder.")
    if not pointer:
        check_vacant(store)


def _columns(cube: Cube) -> dict[str, dict[str, Any]]:
    """Every row's slot at each dimension's finest level, and its measures."""
    manifest = cube.manifest
    if not manifest.tablets:
        raise NoTablets
    finest = {name: about.at(about.levels) for name, about in manifest.dimensions.items()}
    each = sum(np.min_scalar_type(axis.size - 1).itemsize for axis in finest.values())
    if (size := manifest.rows * (each + 8 * len(manifest.measures))) > MOST_SHIPPED_BYTES:
        raise TooLarge(
            f"the rows would take {size / 1e6:,.0f} MB in each browser, and the limit is "
            f"{MOST_SHIPPED_BYTES / 1e6:,.0f} MB. Export without --tablets, or serve the cube."
        )
    ranges = [
        RowRange(cube.tablet(index), 0, stored.rows) for index, stored in enumerate(cube.tablets)
    ]
    rows = Rows(ranges, manifest.dimensions)
    levels = {name: about.levels for name, about in manifest.dimensions.items()}
    axes = {name: f"{name}@{level}" if level else name for name, level in levels.items()}
    return {
        "dimensions": {name: finest[name].narrow(rows.slots(axis)) for name, axis in axes.items()},
        "measures": {name: rows.values(name) for name in manifest.measures},
    }


def _ship_all(store: Store, roles: dict[str, dict[str, Any]], files: set[str]) -> dict[str, Any]:
    return {
        role: {name: _ship(store, column, files) for name, column in columns.items()}
        for role, columns in roles.items()
    }


def _ship(store: Store, column: Any, files: set[str]) -> dict[str, str]:
    content = column.astype(column.dtype.newbyteorder("<"), copy=False).tobytes()
    files.add(path := store.put("rows", zlib.compress(content), ".bin"))
    return {"type": f"{column.dtype.kind}{column.itemsize * 8}", "file": path}
