"""Errors that a user can mend, and the words that help them do it."""

import difflib
import json
from collections.abc import Iterable

_MOST_LISTED = 12


class TilecubeError(Exception):
    """A failure with a message fit to show without a traceback."""


class InputError(TilecubeError, ValueError):
    """A mistake in a call, a spec or the data."""


def quote(value: object) -> str:
    """Show a user's value inside a message, on one line and with control characters escaped."""
    text = json.dumps(value, ensure_ascii=False, default=str)
    text = "".join(c if c.isprintable() else f"\\u{ord(c):04x}" for c in text)
    return text if len(text) <= 120 else text[:117] + "..."


def suggest(word: str, choices: Iterable[str]) -> str:
    """The sentence that follows "no such thing": the nearest choice, or else the choices."""
    names = list(choices)
    folded = {name.casefold(): name for name in reversed(names)}
    if near := difflib.get_close_matches(word.casefold()[:200], folded, n=1):
        return f"Did you mean {quote(folded[near[0]])}?"
    if not names:
        return "There are none."
    more = f" and {len(names) - _MOST_LISTED} more" if len(names) > _MOST_LISTED else ""
    return f"Choose from {', '.join(map(quote, names[:_MOST_LISTED]))}{more}."


def some(names: list[str]) -> str:
    return ", ".join(names[:3]) + (f" and {len(names) - 3:,} more" if len(names) > 3 else "")
