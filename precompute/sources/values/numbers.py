"""Numbers, from other types and from text as people write it."""

import pyarrow as pa

from ....specs.errors import quote
from ....specs.source import DecimalMark
from .ambiguity import Ambiguous, Votes
from .arrays import blank, first, matches, pc, present, try_cast

_EXACT = 2**53
_SPACE = r"\s\x{a0}\x{202f}\x{2009}"
_GROUPING = {".": f",'’{_SPACE}", ",": f".'’{_SPACE}"}
_CODES = "USD|EUR|GBP|JPY|CHF|CAD|AUD|NZD|CNY|INR|BRL|MXN|SEK|NOK|DKK|PLN|CZK|HUF|ZAR|RUB|KRW"
_CURRENCY = rf"(?:(?:US|CA|AU|NZ|HK|[ACRS])?\p{{Sc}}|{_CODES}|kr\.?|zł|Kč|Fr\.)"
_BEFORE = rf"^([-+(]?)[{_SPACE}]*{_CURRENCY}[{_SPACE}]*"
_AFTER = rf"[{_SPACE}]*(?:{_CURRENCY}|%)(\)?)$"
# One mark with three digits after it: a fraction in one country, thousands in another.
_EITHER = r"^[-+]?[1-9]\d{0,2}[.,]\d{3}$"


def _grammar(mark: DecimalMark) -> str:
    # Groups of two before the last are the Indian way: 12,34,567.
    indian = r"|[1-9]\d?(?:,\d\d)+,\d{3}" if mark == "." else ""
    whole = rf"(?:\d+|[1-9]\d{{0,2}}(?:[{_GROUPING[mark]}]\d{{3}})+{indian})"
    return rf"(?i)^[-+]?(?:(?:{whole}(?:[{mark}]\d*)?|[{mark}]\d+)(?:e[-+]?\d+)?|inf|infinity)$"


def _bare(text: pa.Array) -> pa.Array:
    """The digits, marks and a leading sign, without currency, percent sign or brackets."""
    if not matches(text, r"[^-+\d.,]|\d-$").true_count:
        return text
    # Full-width digits only: the same normalisation would read 5² as 52.
    wide = pc.and_not(matches(text, "[０-９]"), matches(text, r"\p{No}"))
    if wide.true_count:
        text = pc.if_else(wide, pc.utf8_normalize(text, "NFKC"), text)
    for pattern, replacement in (
        (r'^="(.*)"$|^\'', r"\1"),
        (r"[−–]", "-"),
        ("∞", "inf"),
        (_BEFORE, r"\1"),
        (_AFTER, r"\1"),
        (r"^\(\s*([\d.,][^()]*?)\s*\)$", r"-\1"),
        (r"^([\d.,]+)-$", r"-\1"),
    ):
        text = pc.replace_substring_regex(text, pattern, replacement)
    return text


def decimal_votes(text: pa.Array) -> Votes[DecimalMark]:
    if not matches(text, r"[.,]\d").true_count:
        return Votes({})
    text = _bare(present(text).drop_null())
    point, comma = matches(text, _grammar(".")), matches(text, _grammar(","))
    either = matches(text, _EITHER)
    # A comma is the more telling doubt, since a lone point is nearly always decimal.
    commas = pc.and_(either, matches(text, ","))
    counts = pc.and_not(point, comma).true_count, pc.and_not(comma, point).true_count
    return Votes({".": counts[0], ",": counts[1]}, first(text, commas) or first(text, either))


def ambiguous_number(value: str) -> Ambiguous:
    whole, fraction = value.replace(",", "").replace(".", ""), value.replace(",", ".")
    return Ambiguous(
        f"{quote(value)} could be {fraction} or {whole}. "
        'Set source.decimal to the decimal mark: "." or ",".'
    )


def parse_numbers(text: pa.Array, mark: DecimalMark | None) -> pa.Array:
    """Text as float64, or as integers if only they are exact. What is unreadable is null."""
    if mark == "." or not matches(text, "[.,]").true_count:
        floats = try_cast(text, pa.float64())
        if floats is not None:
            return _exact(floats, text)
    text = present(text)
    if mark is None:
        votes = decimal_votes(text)
        if votes.doubt and not votes.winner:
            raise ambiguous_number(votes.doubt)
        mark = votes.winner or "."
    if mark == "." and (floats := try_cast(text, pa.float64())) is not None:
        return _exact(floats, text)
    text = _bare(text)
    text = blank(text, pc.invert(matches(text, _grammar(mark))))
    groups = f"[+{_GROUPING[mark]}]"
    if matches(text, groups).true_count:
        text = pc.replace_substring_regex(text, groups, "")
    if mark == ",":
        text = pc.replace_substring(text, ",", ".")
    return _exact(text.cast(pa.float64()), text)


def _exact(floats: pa.Array, text: pa.Array) -> pa.Array:
    low, high = (end.as_py() for end in pc.min_max(floats).values())
    if low is not None and max(-low, high) >= _EXACT:
        for kind in (pa.int64(), pa.uint64()):
            if (integers := try_cast(blank(text, pc.is_nan(floats)), kind)) is not None:
                return integers
    return floats


def from_decimals(array: pa.Array) -> pa.Array:
    """Correctly rounded float64. Arrow's own cast can be one step off, which moves a bin edge."""
    kind = array.type
    if kind.bit_width == 128 and 0 <= kind.scale <= 22:
        digits = try_cast(array.view(pa.decimal128(kind.precision, 0)), pa.int64())
        if digits is not None and (floats := try_cast(digits, pa.float64())) is not None:
            # Both sides are exact, so the division rounds once.
            return pc.divide(floats, float(10**kind.scale))
    return array.cast(pa.string()).cast(pa.float64())
