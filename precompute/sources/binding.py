"""Bind each field to a column of each file, with the convention in which to read it."""

from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from typing import Any

import pyarrow as pa

from ...specs.source import Source
from .arrays import value_type
from .columns import Columns, Opened
from .conversion import check_type, raw_type
from .evidence import Evidence
from .fields import Convention, Field
from .natural_types import natural_type, type_named, widened
from .settling import Settler, usual_mark
from .splits import Binding
from .times import EPOCHS

OPENING_THREADS = 8


def bind(
    files: Sequence[Opened],
    fields: Sequence[Field],
    columns: Columns,
    source: Source,
    settled: dict[str, Any],
    notes: list[str],
    strict: bool,
) -> list[tuple[Binding, ...]]:
    """For each file, a binding for each field. What is learnt goes into `settled` and `notes`."""
    names = [{field: columns.find(field.column, file) for field in fields} for file in files]
    for file, found in zip(files, names, strict=True):
        for field, name in found.items():
            if name is not None:
                check_type(file.type_of(name), field, file.reader.name)

    def survey(file: Opened, found: dict[Field, str | None]) -> Evidence:
        parsed = [name for field, name in found.items() if field.role in ("number", "time")]
        return Evidence(file, [name for name in parsed if name is not None])

    with ThreadPoolExecutor(OPENING_THREADS) as pool:
        evidence = list(pool.map(survey, files, names))
    plain = [replace(usual(file, source), strict=strict) for file in files]
    raw = _raw_types(files, names, plain, settled)
    settler = Settler(source, settled, notes)
    bindings: list[list[Binding]] = [[] for _ in files]
    for field in fields:
        own = [each[field] for each in names]
        conventions = [replace(each, raw_type=raw.get(field)) for each in plain]
        text = {i: n for i, n in enumerate(own) if n is not None and evidence[i].is_text(n)}
        found = [(evidence[i], name) for i, name in text.items()]
        learnt: dict[str, Sequence[Any]] = {}
        if field.role == "number" or field.format in EPOCHS:
            learnt["decimal"] = settler.decimals(field.column, found)
        elif field.role == "time":
            learnt["zone"] = settler.zones(field.column, field.format, found)
            if not field.format:
                learnt["date_order"] = settler.date_orders(field.column, found)
        for option, values in learnt.items():
            for i, value in zip(text, values, strict=True):
                conventions[i] = replace(conventions[i], **{option: value})
        for file, name, convention, bound in zip(files, own, conventions, bindings, strict=True):
            stored = name if name in file.reader.types else None
            constant = None if name is None else file.keys.get(name)
            bound.append(Binding(field, stored, constant, convention))
    return [tuple(each) for each in bindings]


def usual(file: Opened, source: Source) -> Convention:
    """The convention before any evidence."""
    mark = usual_mark(source, file.reader.delimiter)
    return Convention(mark, source.date_order, loose=file.reader.loose)


def _raw_types(
    files: Sequence[Opened],
    names: Sequence[dict[Field, str | None]],
    conventions: Sequence[Convention],
    settled: dict[str, Any],
) -> dict[Field, pa.DataType]:
    """One type for each raw field, wide enough for every value in these and earlier files."""
    earlier: dict[str, str] = settled.setdefault("raw", {})
    kinds: dict[Field, pa.DataType] = {}
    for file, found, convention in zip(files, names, conventions, strict=True):
        untyped: dict[Field, str] = {}
        for field, name in found.items():
            if field.role != "raw":
                continue
            kind = kinds.setdefault(field, type_named(earlier.get(field.column, "null")))
            if name is None or kind == pa.string():
                continue
            if name not in file.reader.types:
                key = pa.array([file.keys[name]], pa.string())
                kinds[field] = widened(kind, natural_type(key, convention))
            elif file.reader.untyped:
                untyped[field] = name
            elif not pa.types.is_null(stored := value_type(file.type_of(name))):
                kinds[field] = widened(kind, raw_type(stored))
        # Only a full read can show that no word follows a million numbers.
        wanted = list(dict.fromkeys(untyped.values()))
        for batch in file.reader.scan(wanted) if wanted else ():
            untyped = {f: name for f, name in untyped.items() if kinds[f] != pa.string()}
            if not untyped:
                break
            for field, name in untyped.items():
                natural = natural_type(batch.arrays[wanted.index(name)], convention)
                kinds[field] = widened(kinds[field], natural)
    kinds = {field: pa.string() if kind == pa.null() else kind for field, kind in kinds.items()}
    earlier |= {field.column: str(kind) for field, kind in kinds.items()}
    return kinds
