"""Parse JSON as editors save it, with a line and column for each mistake."""

import json
import re
from typing import Any

from . import limits
from .errors import InputError, quote

_TOKEN = re.compile(r'("[^"\\]*+(?:\\.[^"\\]*+)*+"?)(\s*:)?|[{}\[\]]|,(?=\s*[}\]])', re.DOTALL)


def parse_json(raw: bytes, name: str) -> Any:
    if len(raw) > limits.SPEC_BYTES:
        raise InputError(f"{name}: a spec may be at most {limits.SPEC_BYTES // 2**20} MB.")
    try:
        text = raw.decode(json.detect_encoding(raw))
    except UnicodeDecodeError as error:
        line = raw.count(b"\n", 0, error.start) + 1
        raise InputError(f"{name}: line {line}: this is not UTF-8. Save it as UTF-8.") from None
    try:
        _check_structure(text)
        value = json.loads(text, parse_float=_number)
        json.dumps(value, ensure_ascii=False).encode()
    except json.JSONDecodeError as error:
        place = f"line {error.lineno}, column {error.colno}"
        comment = text.startswith(("//", "/*", "#"), error.pos)
        problem = "JSON has no comments. Remove this one" if comment else error.msg
        raise InputError(f"{name}: {place}: not valid JSON: {problem}.") from None
    except ValueError as error:
        raise InputError(f"{name}: not valid JSON: {error}.") from None
    return value


def _number(text: str) -> float:
    """JSON does not tell 4.0 from 4, so neither does a spec."""
    number = float(text)
    return int(number) if number.is_integer() and abs(number) < 2**53 else number


def _check_structure(text: str) -> None:
    """Find what Python's parser lets through, or reports without saying why."""
    keys: list[set[str]] = []
    for token in _TOKEN.finditer(text):
        problem = None
        if token[0] in "{[":
            keys.append(set())
            if len(keys) > limits.SPEC_DEPTH:
                problem = f"nested more than {limits.SPEC_DEPTH} deep"
        elif token[0] in "}]":
            keys = keys[:-1]
        elif token[0] == ",":
            problem = "a trailing comma. Remove it"
        elif token[2] and keys:
            try:
                key = json.loads(token[1])
            except json.JSONDecodeError:
                return  # The parser reports it, at its place in the whole text.
            if key in keys[-1]:
                problem = f"duplicate key {quote(key)}. Remove or rename one"
            keys[-1].add(key)
        if problem:
            raise json.JSONDecodeError(problem, text, token.start())
