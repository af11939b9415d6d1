"""Move a cube's pointer, and remove what no kept build uses."""

import os
from collections.abc import Callable
from contextlib import suppress

from ...specs.errors import InputError
from ..cube import (
    POINTER,
    Cube,
    DamagedPointer,
    damage,
    parse_pointer,
    require_pointer,
    whole_builds,
)
from ..manifest import Manifest, Pointer
from .folder import FOLDERS, is_ours
from .lock import CubeBusy, locked
from .store import SHARE_IT, DamagedCube, Store


def publish(
    store: Store, manifest: Manifest, keep: int, check_lock: Callable[[], None] = lambda: None
) -> Cube:
    """Make a build current. The caller holds the lock and has written the build's files."""
    cube = Cube(store, store.put("manifests", manifest.dump(), ".json"))
    # Read before the lock is checked, so that whoever takes the lock later must change it.
    raw = store.read(POINTER)
    check_lock()
    files = cube.files()
    check_written(store, files)
    store.flush([*files, *{path.partition("/")[0] for path in files}])
    try:
        before = parse_pointer(store, raw)
        earlier = [before.manifest, *before.earlier] if before else []
    except DamagedPointer:
        earlier = whole_builds(store)
    earlier = [build for build in earlier if build != cube.build]
    _point(store, raw, Pointer(manifest=cube.build, earlier=earlier[: keep - 1]))
    return cube


def check_written(store: Store, files: set[str]) -> None:
    """A machine that does not share the cube's folder writes to one of its own by that name."""
    if lost := files.difference(*map(store.list, {path.partition("/")[0] for path in files})):
        raise InputError(
            f"not published: {len(lost):,} of the build's files are not in {store.name}, "
            f"such as {min(lost)}. {SHARE_IT}"
        )


def rollback(location: str | os.PathLike[str]) -> Cube:
    """Make the build before the current one current; with a damaged pointer, the newest whole."""
    store = Store(location)
    with suppress(DamagedPointer):
        require_pointer(store)
    with locked(store) as check_lock:
        raw = store.read(POINTER)
        try:
            pointer = _withdrawn(store, require_pointer(store))
        except DamagedPointer:
            pointer = _recovered(store)
        check_lock()
        _point(store, raw, pointer)
        return Cube(store, pointer.manifest)


def _withdrawn(store: Store, now: Pointer) -> Pointer:
    if not now.earlier:
        raise InputError(f"{store.name} keeps no earlier build to roll back to.")
    if problems := damage(store, now.earlier[0], set()):
        raise DamagedCube(
            "not rolled back, as the build before is damaged: "
            f"{problems[0].partition('. ')[0]}. Mend the source and build with --full."
        )
    withdrawn = [now.manifest, *now.withdrawn]
    return Pointer(manifest=now.earlier[0], earlier=now.earlier[1:], withdrawn=withdrawn)


def _recovered(store: Store) -> Pointer:
    builds = whole_builds(store)
    for at, build in enumerate(builds):
        if not damage(store, build, set()):
            return Pointer(manifest=build, earlier=builds[at + 1 :])
    raise DamagedCube(f"not rolled back, as no build in {store.name} is whole. Build with --full.")


def sweep(store: Store, check_lock: Callable[[], None]) -> None:
    """Forget builds too damaged to list their files, then remove files that no build uses."""
    raw = store.read(POINTER)
    pointer = parse_pointer(store, raw) or require_pointer(store)
    used = Cube(store, pointer.manifest).files()
    for build in pointer.kept[1:]:
        try:
            used |= Cube(store, build).files()
        except DamagedCube:
            continue
    whole = {
        key: [build for build in getattr(pointer, key) if build in used]
        for key in ("earlier", "withdrawn")
    }
    if (tidied := pointer.model_copy(update=whole)) != pointer:
        _point(store, raw, tidied)
    found = (path for folder in FOLDERS for path in store.list(folder))
    store.remove([path for path in found if path not in used and is_ours(path)], check_lock)


def _point(store: Store, before: bytes | None, pointer: Pointer) -> None:
    content = pointer.dump()

    def change(found: bytes | None) -> bytes:
        if found not in (before, content):
            raise CubeBusy(store, "It has published, so this one did not.")
        return content

    store.update(POINTER, change)
