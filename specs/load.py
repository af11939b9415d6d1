"""Read a spec from a file or a dict, and say where it is wrong."""

import json
import os
import re
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from pydantic import ValidationError
from pydantic_core import ErrorDetails

from . import limits
from .base import Fault
from .errors import InputError, quote, suggest
from .json_text import parse_json
from .spec import Spec

SpecLike = Spec | Mapping[str, Any] | str | os.PathLike[str]
_TABLES = {".csv", ".tsv", ".gz", ".zip", ".parquet", ".arrow", ".jsonl", ".xlsx"}


def load_spec(spec: SpecLike) -> Spec:
    """A checked spec, from the path of a JSON file or from a dict of the same shape."""
    if isinstance(spec, Spec):
        return spec
    if isinstance(spec, Mapping):
        name, folder = "spec", Path.cwd()
        try:
            raw = json.dumps(dict(spec), default=os.fspath).encode()
        except (TypeError, ValueError, RecursionError) as error:
            raise InputError(f"spec: it must hold only what JSON can: {error}") from None
    else:
        name, folder = os.fspath(spec), Path(spec).absolute().parent
        try:
            with Path(spec).open("rb") as file:
                raw = file.read(limits.SPEC_BYTES + 1)
        except OSError as error:
            raise InputError(f"{name}: cannot read the spec: {error.strerror}") from None
    try:
        given = parse_json(raw, name)
    except InputError as error:
        if Path(name).suffix.lower() not in _TABLES:
            raise
        raise InputError(
            f"{name} is a table, not a spec. Draft one: tilecube init {name}"
        ) from error
    try:
        loaded = Spec.model_validate(given, strict=True)
    except ValidationError as error:
        raise InputError(f"{name}: {explain(error, given)}") from None
    loaded._name, loaded._folder = name, str(folder)
    return loaded


def json_path(steps: Iterable[str | int]) -> str:
    """Such as `views[2].x`, or `dimensions["a.b"].bins`."""
    plain = re.compile(r"[^\W\d]\w*")
    return "".join(
        f".{step}" if isinstance(step, str) and plain.fullmatch(step) else f"[{quote(step)}]"
        for step in steps
    ).removeprefix(".")


def explain(error: ValidationError, given: object) -> str:
    """The first mistake, as its JSON path and what to do about it."""
    errors = error.errors()
    place = _steps(errors[0], given)
    # Each member of a union complains; the one that got furthest says most.
    rivals = [other for other in errors if _steps(other, given)[: len(place)] == place]
    worst = max(rivals, key=lambda other: len(_steps(other, given)))
    below, message = _describe(worst)
    path = json_path([*_steps(worst, given), *below])
    return f"{path}: {message}" if path else message


def _steps(error: ErrorDetails, given: Any) -> list[str | int]:
    """The error's location, without the names of union members that pydantic puts in it."""
    steps: list[str | int] = []
    tagged = False
    for step in error["loc"]:
        if isinstance(given, dict) and not tagged and given.get("type") == step:
            tagged = True
        elif (isinstance(given, dict) and step in given) or (
            isinstance(given, list) and isinstance(step, int)
        ):
            steps.append(step)
            given, tagged = given[step], False  # pyright: ignore[reportArgumentType, reportCallIssue]
    return steps


def _describe(error: ErrorDetails) -> tuple[tuple[str | int, ...], str]:
    context, value = error.get("ctx", {}), error["input"]
    choices = re.findall(r"'(.*?)'", str(context.get("expected") or context.get("expected_tags")))
    match error["type"]:
        case "value_error":
            cause = context["error"]
            return (cause.path if isinstance(cause, Fault) else ()), str(cause)
        case "missing":
            return (error["loc"][-1],), "this key is required. Add it."
        case "literal_error":
            return (), f"{quote(value)} is not allowed here. {suggest(str(value), choices)}"
        case "union_tag_invalid":
            tag = context["tag"]
            return ("type",), f"unknown type {quote(tag)}. {suggest(tag, choices)}"
        case "union_tag_not_found":
            problem = 'this key is required. Write "number", "category", "time" or the like.'
            return ("type",), problem
        case "model_type" | "dict_type" | "model_attributes_type":
            return (), f"expected an object in braces, not {quote(value)}."
        case "too_long" | "too_short":
            return (), error["msg"].replace(" after validation", "").lower() + "."
    return (), f"{error['msg'].replace('Input should be', 'expected')}, not {quote(value)}."
