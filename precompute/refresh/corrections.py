"""Read again what an earlier version of tilecube misread, and nothing else.

Before revision 1, the instants in Spark's Parquet files were taken for times without a zone.
"""

from dataclasses import replace

from ...specs.dimensions import TimeSpec
from ...specs.spec import Spec
from ...tiles.cube import Cube
from ...tiles.dimensions.bins import Dimension
from ...tiles.manifest import REVISION
from ..columns import all_fields, dimension_field
from ..sources import Table
from ..sources.tables.instants import has_instants, is_zoned, parts_with_instants
from .changes import Changes


def corrected(changes: Changes, spec: Spec, table: Table, before: Cube | None) -> Changes:
    """The changes, in which a part that was misread counts as changed.

    This opens every kept part, until a build is published with the present revision.
    """
    if before is None or before.ledger.revision >= REVISION or not changes.kept:
        return changes
    # All tablets must agree on a kept column's type, and on a category's labels.
    shown = [field for field in all_fields(spec) if field.role in ("raw", "category")]
    if has_instants(table, shown):
        return Changes(table.parts, {}, changes.removed, _still_right(changes, spec, table))
    if table.inputs:
        return changes

    parts = [part for part in table.parts if part.name in changes.kept]
    dimensions, wrong = dict(changes.dimensions), set[str]()
    for name, about in spec.dimensions.items():
        field = dimension_field(spec, name)
        if isinstance(about, TimeSpec) and (found := parts_with_instants(table, parts, field)):
            zone = about.timezone or "UTC"
            if zone != "UTC":
                wrong |= found
            if name in dimensions and is_zoned(table, parts, field):
                dimensions[name] = dimensions[name].model_copy(update={"timezone": zone})
    kept = {name: stored for name, stored in changes.kept.items() if name not in wrong}
    return replace(
        changes,
        to_read=[part for part in table.parts if part.name not in kept],
        kept=kept,
        removed=changes.removed | {name: changes.kept[name] for name in wrong},
        dimensions=dimensions,
        nothing=changes.nothing and not wrong,
    )


def _still_right(changes: Changes, spec: Spec, table: Table) -> dict[str, Dimension]:
    """The bins to stay with: all but those whose labels are spelt otherwise now."""
    fields = {name: dimension_field(spec, name) for name in changes.dimensions}
    return {
        name: changes.dimensions[name]
        for name, field in fields.items()
        if field.role != "category" or not has_instants(table, [field])
    }
