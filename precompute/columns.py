"""The source columns that a spec needs, and hashes of how it reads them."""

import json
from typing import Literal

from ..specs.dimensions import TimeSpec
from ..specs.load import json_path
from ..specs.spec import Spec
from ..tiles.storage.store import digest
from .sources import Field

_ONLY_SHOWN = {"title", "labels", "synonyms", "value_synonyms", "view"}


def role_of(kind: str) -> Literal["number", "category", "time"]:
    """How the column of a type of dimension is read."""
    return "category" if kind == "category" else "time" if kind in ("time", "cycle") else "number"


def dimension_field(spec: Spec, name: str) -> Field:
    declared = spec.dimensions[name]
    place = _place(spec, "dimensions", name, declared.column)
    pattern = declared.format if isinstance(declared, TimeSpec) else None
    return Field(declared.column or name, role_of(declared.type), place, pattern)


def all_fields(spec: Spec) -> list[Field]:
    """The dimensions, then the measures, then the columns that are kept as they are."""
    fields = [dimension_field(spec, name) for name in spec.dimensions]
    for name, measure in spec.measures.items():
        place = _place(spec, "measures", name, measure.column)
        fields.append(Field(measure.column or name, "number", place))
    for column in spec.kept_columns:
        key = "details" if column in spec.details else "extra_columns"
        place = f"{spec.name}: {key}[{getattr(spec, key).index(column)}]"
        fields.append(Field(column, "raw", place))
    return fields


def _place(spec: Spec, section: str, name: str, column: str | None) -> str:
    return f"{spec.name}: {json_path([section, name, *(['column'] if column else [])])}"


def hash_of(value: object) -> str:
    return digest(json.dumps(value, sort_keys=True).encode())


def binning_hashes(spec: Spec) -> dict[str, str]:
    """For each dimension, a hash that stays the same for as long as its bins can."""
    return {
        name: hash_of(declared.model_dump(exclude=_ONLY_SHOWN, exclude_defaults=True))
        for name, declared in spec.dimensions.items()
    }


def reading_hash(spec: Spec) -> str:
    """A hash that stays the same for as long as an unchanged file gives the same tablets."""
    # These say which files there are, and not how one is read.
    naming = {"path", "iceberg", "version"}
    source = spec.source.model_dump(mode="json", exclude=naming, exclude_defaults=True)
    measures = {name: measure.column or name for name, measure in spec.measures.items()}
    return hash_of([source, binning_hashes(spec), measures, spec.kept_columns, spec.tablets])
