"""The ways that people write dates and times, as regular expressions with named parts."""

import re

_NAMES = (
    "january jan januar jän janvier janv enero ene gennaio gen janeiro januari",
    "february feb februar février févr fév febrero febbraio fevereiro fev februari",
    "march mar märz mär mrz mars marzo março maart mrt",
    "april apr avril avr abril abr aprile",
    "may mai mayo maggio mag maio mei",
    "june jun juni juin junio giugno giu junho",
    "july jul juli juillet juil julio luglio lug julho",
    "august aug août agosto ago augustus",
    "september sep sept septembre septiembre settembre set setembro",
    "october oct oktober okt octobre octubre ottobre ott outubro out",
    "november nov novembre noviembre novembro",
    "december dec dezember dez décembre déc diciembre dic dicembre dezembro",
)
MONTHS = {name: month for month, names in enumerate(_NAMES, 1) for name in names.split()}

_OFFSET = r"(?P<zone>Z|UTC|GMT|(?:UTC|GMT)?[-+]\d\d?(?::?\d\d)?)"
_CLOCK = (
    r"(?:(?:T|,?\s+(?:at\s+)?|[_:])(?P<hour>\d\d?)"
    r"(?:[:.h](?P<minute>\d\d)(?:[:.](?P<second>\d\d)(?:[.,](?P<fraction>\d+))?)?)?"
    rf"[\s\x{{202f}}]*(?:(?P<half>[ap])\.?m\.?)?\s*{_OFFSET}?(?:\s?UTC|\[[\w/+-]+\])?)?"
)
_WEEKDAY = r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,?\s+)?"
_DAY = r"(?P<day>\d\d?)(?:st|nd|rd|th|er)?"
_NAME = r"(?P<name>\pL{3,10})\.?"
_YEAR = r"(?P<year>\d{4}|\d\d)"


def _whole(pattern: str) -> str:
    return f"(?i)^{pattern}$"


UNORDERED = _whole(
    rf"{_WEEKDAY}(?P<first>\d\d?)(?:[-/]|\. ?)(?P<next>\d\d?)(?:[-/]|\. ?){_YEAR}{_CLOCK}"
)
"""Dates such as 01/02/2024, which do not say whether the day or the month comes first."""

USUAL = [
    _whole(rf"(?P<year>\d{{4}})[-/.年](?P<month>\d\d?)[-/.月](?P<day>\d\d?)日?{_CLOCK}"),
    UNORDERED,
    _whole(rf"{_WEEKDAY}{_DAY}[-/. ]*(?:of |de )?{_NAME}[-/, ]*(?:de )?{_YEAR}{_CLOCK}"),
    _whole(rf"{_WEEKDAY}{_NAME}[-/ ]+{_DAY}[-/, ]+{_YEAR}{_CLOCK}"),
    _whole(rf"(?P<year>\d{{4}})[-/ ]{_NAME}[-/ ]{_DAY}{_CLOCK}"),
    _whole(
        rf"{_WEEKDAY}{_NAME} +{_DAY} (?P<hour>\d\d):(?P<minute>\d\d):(?P<second>\d\d) "
        rf"(?:{_OFFSET} )?(?P<year>\d{{4}})"
    ),
    _whole(
        r"(?P<year>1[89]\d\d|2[01]\d\d)(?P<month>\d\d)(?P<day>\d\d)"
        rf"(?:[T ]?(?P<hour>\d\d):?(?P<minute>\d\d):?(?P<second>\d\d)?"
        rf"(?:\.(?P<fraction>\d+))?{_OFFSET}?)?"
    ),
    _whole(r"(?P<year>\d{4})[-/](?P<month>\d\d?)"),
    _whole(r"(?P<month>\d\d?)[-/](?P<year>\d{4})"),
    _whole(rf"{_NAME}[-/, ]+(?P<year>\d{{4}})"),
]

_DIRECTIVES = {
    "Y": r"(?P<year>\d{4})",
    "y": r"(?P<year>\d\d)",
    "m": r"(?P<month>1[0-2]|0?[1-9])",
    "d": r"(?P<day>3[01]|[12]\d|0?[1-9])",
    "b": _NAME,
    "B": _NAME,
    "a": r"\pL+",
    "A": r"\pL+",
    "H": r"(?P<hour>2[0-3]|[01]?\d)",
    "I": r"(?P<hour>1[0-2]|0?[1-9])",
    "M": r"(?P<minute>[0-5]?\d)",
    "S": r"(?P<second>60|[0-5]?\d)",
    "f": r"(?P<fraction>\d+)",
    "p": r"(?P<half>[ap])m",
    "z": _OFFSET,
    "Z": _OFFSET,
    "%": "%",
}


def spelt_out(format: str) -> str:
    """A strptime pattern without the shorthands that only some platforms know."""
    shorthands = {"%F": "%Y-%m-%d", "%T": "%H:%M:%S", "%R": "%H:%M", "%D": "%m/%d/%y", "%e": "%d"}
    return re.sub(r"%[-:]?(.)", lambda m: shorthands.get(f"%{m[1]}", f"%{m[1]}"), format)


def from_strptime(format: str) -> str | None:
    """The same pattern as a regular expression, unless it has a rare directive such as %j."""
    parts: list[str] = []
    for token in re.findall(r"%.?|\s+|.", spelt_out(format).strip()):
        if not token.startswith("%"):
            parts.append(r"\s+" if token.isspace() else rf"\x{{{ord(token):x}}}")
        elif token[1:] in _DIRECTIVES:
            parts.append(_DIRECTIVES[token[1:]])
        else:
            return None
    names = re.findall(r"\?P<(\w+)>", "".join(parts))
    return _whole("".join(parts)) if names and len(set(names)) == len(names) else None
