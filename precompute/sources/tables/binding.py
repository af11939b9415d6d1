"""Bind each field to a column of each file, with the convention in which to read it."""

from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from typing import Any

import pyarrow as pa

from ....specs.errors import InputError
from ....specs.source import Source
from ..values.arrays import value_type
from ..values.conversion import check_type, raw_type
from ..values.fields import Convention, Field
from ..values.natural_types import is_long_integer, natural_type, shown_type, type_named, widened
from .columns import Columns, OpenedFile
from .evidence import Evidence
from .locale_inference import LocaleInference, usual_mark
from .splits import Binding

OPENING_THREADS = 8


def bind(
    files: Sequence[OpenedFile],
    fields: Sequence[Field],
    columns: Columns,
    source: Source,
    settled: dict[str, Any],
    notes: list[str],
    strict: bool,
) -> list[tuple[Binding, ...]]:
    """For each file, a binding for each field. What is learnt goes into `settled` and `notes`."""

    def survey(file: OpenedFile) -> Evidence:
        parsed: list[str] = []
        for field in fields:
            if (name := columns.find(field.column, file)) is not None:
                check_type(file.type_of(name), field, file.reader.name)
                parsed += [name] if _is_parsed(field, file, name) else []
        return Evidence(file, parsed)

    with ThreadPoolExecutor(OPENING_THREADS) as pool:
        evidence = list(pool.map(survey, files))
    bindings: list[list[Binding]] = [[] for _ in files]
    raw: dict[Field, pa.DataType] = {}
    for field in fields:
        names = [columns.find(field.column, file) for file in files]
        found = {
            i: (evidence[i], name)
            for i, name in enumerate(names)
            if name is not None and _is_parsed(field, files[i], name) and name in evidence[i].heads
        }
        if field.role == "raw":
            raw[field] = type_named(settled.get("raw", {}).get(field.column, "null"))
        try:
            # Most raw columns are words, of which there is nothing to tell.
            locale = LocaleInference(field, source, settled, [] if field.role == "raw" else notes)
            learnt = locale.infer(list(found.values()))
        except InputError:
            if field.role != "raw":
                raise
            # A table can show a doubtful value as it is written.
            raw[field], learnt = pa.string(), {}
        options = {i: {key: each[n] for key, each in learnt.items()} for n, i in enumerate(found)}
        for i, (file, name) in enumerate(zip(files, names, strict=True)):
            mark = usual_mark(source, file.reader.delimiter)
            usual = Convention(mark, source.date_order, loose=file.reader.loose, strict=strict)
            stored = name if name in file.reader.types else None
            convention = replace(usual, **options.get(i, {}))
            bindings[i].append(Binding(field, stored, file.constant(name), convention))

    for file, bound in zip(files, bindings, strict=True):
        _widen(raw, file, [each for each in bound if each.field in raw])
    settled.setdefault("raw", {}).update({field.column: str(kind) for field, kind in raw.items()})
    raw = {field: shown_type(kind) for field, kind in raw.items()}
    return [
        tuple(
            replace(b, convention=replace(b.convention, raw_type=raw.get(b.field))) for b in bound
        )
        for bound in bindings
    ]


def _is_parsed(field: Field, file: OpenedFile, name: str) -> bool:
    """Whether text in the column stands for something else. Parquet's raw text is just text."""
    if field.role == "raw":
        return file.reader.untyped or name not in file.reader.types
    return field.role != "category"


def _widen(raw: dict[Field, pa.DataType], file: OpenedFile, bindings: list[Binding]) -> None:
    """Make each raw field's type wide enough for every value in the file."""
    untyped: list[Binding] = []
    for each in bindings:
        if each.column is None:
            kind = natural_type(pa.array([each.constant], pa.string()), each.convention)
            raw[each.field] = widened(raw[each.field], kind)
        elif file.reader.untyped or is_long_integer(file.type_of(each.column)):
            untyped += [each] if raw[each.field] != pa.string() else []
        elif not pa.types.is_null(stored := value_type(file.type_of(each.column))):
            raw[each.field] = widened(raw[each.field], raw_type(stored))
    # Only a full read can show that no word follows a million numbers.
    wanted = list(dict.fromkeys(str(each.column) for each in untyped))
    for batch in file.reader.scan(wanted) if wanted else ():
        for each in untyped:
            kind = natural_type(batch.arrays[wanted.index(str(each.column))], each.convention)
            raw[each.field] = widened(raw[each.field], kind)
        untyped = [each for each in untyped if raw[each.field] != pa.string()]
        if not untyped:
            return
