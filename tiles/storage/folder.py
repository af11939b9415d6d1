"""Tell a cube's files from whatever else lies in or around its folder."""

import re
from collections.abc import Collection
from pathlib import PurePosixPath

from ...specs.errors import InputError
from ..cube import POINTER
from .store import Store, digest

_BY_CONTENT = {
    "manifests": ".json",
    "ledgers": ".json",
    "tiles": ".png",
    "shapes": ".json",
    "tablets": ".arrow",
    "indexes": ".arrow",
    "rows": ".bin",
}
_UNFINISHED = {"receipts": ".receipt", "partial": ".partial"}
_SUFFIXES = _BY_CONTENT | _UNFINISHED
_NAME = re.compile(r"(?:^|/)(\w+)/[0-9a-f]{32}(\.\w+)$")

FOLDERS = tuple(_SUFFIXES)


def is_ours(path: str) -> bool:
    """Whether a build or an export names files so. No other file is ever removed."""
    found = _NAME.search(path)
    return found is not None and _SUFFIXES.get(found[1]) == found[2]


def without_cubes(paths: Collection[str]) -> list[str]:
    """Leave out the files of any cube or export, so that one can lie beside its source."""
    pointers = {p: str(PurePosixPath(p).parents[1] / POINTER) for p in paths if is_ours(p)}
    # Names alone prove nothing: a table's own files may be called ledgers/HASH.json.
    cubes = {
        pointer
        for path, pointer in pointers.items()
        if pointer in paths or path.endswith(tuple(_UNFINISHED.values()))
    }
    assets = [cube.removesuffix(POINTER) + "assets/" for cube in cubes]
    sites = tuple(folder for folder in assets if f"{folder}tilecube.js" in paths)
    return [p for p in paths if pointers.get(p, p) not in cubes and not p.startswith(sites)]


def check_vacant(store: Store) -> None:
    """Refuse a folder with files that only look like ours, which tidying would remove."""
    for folder in _BY_CONTENT:
        # One is enough to tell another program's files from those of an interrupted build.
        path = min(filter(is_ours, store.list(folder)), default=None)
        if path and digest(store.read(path) or b"") != PurePosixPath(path).stem:
            raise InputError(
                f"{store.name} is not a cube, and holds files that tilecube would remove, "
                f"such as {path}. Use a new folder."
            )


def strangers(store: Store) -> list[str]:
    """What a folder holds that is no part of a cube, hidden files aside."""
    ours = {POINTER, *FOLDERS}
    return sorted(name for name in store.names() if name not in ours and name[0] != ".")
