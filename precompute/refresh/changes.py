"""What a build can keep of the one before."""

from dataclasses import dataclass, field

from ...specs.spec import Spec
from ...tiles.cube import Cube
from ...tiles.dimensions.bins import MISSING, Dimension
from ...tiles.manifest import StoredPart
from ...tiles.storage.store import digest
from ..columns import binning_hashes, hash_of, reading_hash
from ..shapes import shape_files
from ..sources import SourcePart


@dataclass(frozen=True)
class Changes:
    """How the spec and the source differ from those of the build before."""

    to_read: list[SourcePart]
    """Parts that are new or changed."""
    kept: dict[str, StoredPart] = field(default_factory=dict)
    removed: dict[str, StoredPart] = field(default_factory=dict)
    """Parts that are gone or changed, as they were."""
    dimensions: dict[str, Dimension] = field(default_factory=dict)
    """The bins to stay with."""
    respecified: bool = False
    nothing: bool = False


def spec_hash(spec: Spec) -> str:
    shapes = [path.is_file() and digest(path.read_bytes()) for path in shape_files(spec).values()]
    written = spec.model_dump_json(exclude={"source": {"path"}}, exclude_defaults=True)
    return hash_of([written, shapes])


def compare(
    spec: Spec, parts: list[SourcePart], before: Cube | None, stale: bool = False
) -> Changes:
    """`stale` says that something besides the spec and its source calls for a new build."""
    if before is None:
        return Changes(parts)
    ledger, kept = before.ledger, {}
    if ledger.reading == reading_hash(spec):
        present = before.store.list("tablets")
        for part in parts:
            stored = ledger.parts.get(part.name)
            unchanged = stored and part.fingerprint and part.fingerprint == stored.fingerprint
            if stored and unchanged and all(tablet.path in present for tablet in stored.tablets):
                kept[part.name] = stored
    to_read = [part for part in parts if part.name not in kept]
    removed = {name: stored for name, stored in ledger.parts.items() if name not in kept}
    respecified = ledger.spec != spec_hash(spec)
    if not (to_read or removed or respecified or stale):
        return Changes([], kept, nothing=True)
    dimensions = {
        name: before.manifest.dimensions[name]
        for name, binning in binning_hashes(spec).items()
        # Bins that were made up for a column with no values are not worth keeping.
        if ledger.binning.get(name) == binning
        and before.counts(name)[MISSING] < before.manifest.rows
    }
    return Changes(to_read, kept, removed, dimensions, respecified)
