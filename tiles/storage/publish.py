"""Move a cube's pointer, and remove what no kept build uses."""

import os

from ...specs.errors import InputError
from ..cube import POINTER, Cube, damage, read_pointer, require_pointer
from ..manifest import Manifest, Pointer
from .folder import FOLDERS, is_ours
from .lock import locked
from .store import SHARE_IT, DamagedCube, Store


def publish(store: Store, manifest: Manifest, keep: int) -> Cube:
    """Make a build current. The caller holds the lock and has written the build's files."""
    cube = Cube(store, store.put("manifests", manifest.dump(), ".json"))
    files = cube.files()
    check_written(store, files)
    store.flush([*files, *{path.partition("/")[0] for path in files}])
    before = read_pointer(store)
    earlier = [before.manifest, *before.earlier] if before else []
    earlier = [build for build in earlier if build != cube.build]
    _point(store, Pointer(manifest=cube.build, earlier=earlier[: keep - 1]))
    return cube


def check_written(store: Store, files: set[str]) -> None:
    """A machine that does not share the cube's folder writes to one of its own by that name."""
    if lost := files.difference(*map(store.list, {path.partition("/")[0] for path in files})):
        raise InputError(
            f"not published: {len(lost):,} of the build's files are not in {store.name}, "
            f"such as {min(lost)}. {SHARE_IT}"
        )


def rollback(location: str | os.PathLike[str]) -> Cube:
    """Make the build before the current one current."""
    store = Store(location)
    require_pointer(store)
    with locked(store):
        now = require_pointer(store)
        if not now.earlier:
            raise InputError(f"{store.name} keeps no earlier build to roll back to.")
        if problems := damage(store, now.earlier[0], set()):
            raise DamagedCube(
                "not rolled back, as the build before is damaged: "
                f"{problems[0].partition('. ')[0]}. Mend the source and build with --full."
            )
        cube = Cube(store, now.earlier[0])
        withdrawn = [now.manifest, *now.withdrawn]
        _point(store, Pointer(manifest=cube.build, earlier=now.earlier[1:], withdrawn=withdrawn))
        return cube


def sweep(store: Store) -> None:
    """Forget builds too damaged to list their files, then remove files that no build uses."""
    pointer = require_pointer(store)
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
        _point(store, tidied)
    for folder in FOLDERS:
        for path in store.list(folder):
            if path not in used and is_ours(path):
                store.remove(path)


def _point(store: Store, pointer: Pointer) -> None:
    store.write(POINTER, pointer.dump(), durable=True)
    store.flush(["."])
