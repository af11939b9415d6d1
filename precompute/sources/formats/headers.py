"""Find where the table starts in a CSV file or a sheet, and what its columns are called."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

from ....specs.errors import quote
from ....specs.source import Source

Row = Sequence[str]

_VALUE = re.compile(
    r"[-+−(]?[$€£¥]? ?[.,]?\d[\d.,:/\s'’TZeE+-]*(?:[%$€£)]|[AP]M)?|true|false", re.I
)
_MISSING = {"", "na", "n/a", "nan", "null", "none", "-"}
_MOST_TITLE_ROWS = 100


@dataclass(frozen=True)
class HeaderLayout:
    """Where a table's rows start, and what its columns are called."""

    names: list[str]
    start: int
    """The index of the first row of data."""
    header: Row | None
    notes: list[str]


def find_layout(rows: Sequence[Row], source: Source) -> HeaderLayout:
    """Lay out a table from its first rows, which come after any that `source.skip` leaves out."""
    rows = [[cell.strip() for cell in row] for row in rows]
    used = [i for i, row in enumerate(rows) if any(row)]
    if not used:
        return HeaderLayout(list(source.columns or []), len(rows), None, [])
    table = [rows[i] for i in used]
    top = 0 if source.skip is not None else _title_rows(table)
    first, rest = table[top], table[top + 1 :]
    named = source.header
    if named is None and source.columns:
        # Whoever names the columns most likely has no header, so it takes evidence to drop a row.
        given = {name.casefold() for name in source.columns}
        named = _heads_values(first, rest) or given >= {cell.casefold() for cell in first}
    elif named is None:
        named = _is_header(first, rest)
    notes: list[str] = []
    if top:
        notes.append(
            f"has {top} {'row' if top == 1 else 'rows'} above the table, left out as a title: "
            f"{quote(next(filter(None, table[0])))} (source.skip overrides this)"
        )
    if not named and not source.columns:
        notes.append("has no header, so its columns are column_1, column_2... (see source.columns)")
    width = len(first) if named else max(map(len, table[top:]))
    names = _distinct(source.columns or (first if named else [""] * width), notes)
    return HeaderLayout(names, used[top] + named, first if named else None, notes)


def _filled(row: Row) -> int:
    return sum(map(bool, row))


def _extent(row: Row) -> int:
    return max((i + 1 for i, cell in enumerate(row) if cell), default=0)


def _has_values(row: Row) -> bool:
    return any(_VALUE.fullmatch(cell) for cell in row)


def _title_rows(table: Sequence[Row]) -> int:
    """How many rows to pass over. They must all be narrower than the table, or comments."""
    body = [row for row in table if not row[0].startswith("#")] or table
    extents = Counter(map(_extent, body[len(body) // 2 :]))
    width = max(extents, key=lambda extent: (extents[extent], extent))
    for i, row in enumerate(table[:_MOST_TITLE_ROWS]):
        after = table[i + 1 :]
        if _extent(row) < width or (_filled(row) == 1 and width > 2):
            continue
        if after and (_is_comment(row, after, width) or _is_outdone(row, after)):
            continue
        if i == 0 or _is_header(row, after):
            return i
        # These are data. Above them is a header that is too short, or rows with gaps, or a title.
        if _filled(table[i - 1]) > 1 and not _has_values(table[i - 1]):
            return i - 1
        while i and (_filled(table[i - 1]) > 1 or _has_values(table[i - 1])):
            i -= 1
        return i
    return 0


def _is_comment(row: Row, after: Sequence[Row], width: int) -> bool:
    """A header may start with # too, as NumPy writes it, but then the data come right after."""
    if not row[0].startswith(("# ", "##")):
        return False
    return after[0][0].startswith("#") or (
        (width == 1 or _filled(after[0]) > 1) and (not _has_values(after[0]))
    )


def _is_outdone(row: Row, after: Sequence[Row]) -> bool:
    """Whether the next row is a fuller header, as under a title with a comma in it."""
    fuller = _filled(after[0]) > _filled(row) and not _has_values(after[0])
    return fuller and _heads_values(after[0], after[1:])


def _heads_values(row: Row, rest: Sequence[Row]) -> bool:
    """Whether some cell is a word that stands above numbers or dates."""
    for i, cell in enumerate(row):
        if cell.lower() in _MISSING or _VALUE.fullmatch(cell):
            continue
        below = [each[i] for each in rest[:50] if i < len(each) and each[i].lower() not in _MISSING]
        if below and sum(bool(_VALUE.fullmatch(each)) for each in below) >= 0.8 * len(below):
            return True
    return False


def _is_header(row: Row, rest: Sequence[Row]) -> bool:
    if _heads_values(row, rest):
        return True
    values = [cell for cell in row if _VALUE.fullmatch(cell)]
    if not values:
        # Names do not come back as values in their own columns, as labels do.
        others = [each for each in rest if each != row]
        again = (any(each[i : i + 1] == [cell] for each in others) for i, cell in enumerate(row))
        return len(row) < 2 or not all(again)
    if len(values) < 2 or not all(cell.isascii() and cell.isdigit() for cell in values):
        return False
    # Columns named by years.
    first = int(values[0][:5])
    consecutive = values == [str(first + i) for i in range(len(values))]
    years_below = any(cell in values for each in rest[:50] for cell in each)
    return consecutive and 1800 <= first <= 2200 and not years_below


def _distinct(header: Row, notes: list[str]) -> list[str]:
    names: dict[str, None] = {}
    written, seen = set(header), Counter[str]()
    for i, cell in enumerate(header, 1):
        name = base = cell or f"column_{i}"
        while name in names or (name != cell and name in written):
            seen[base] += 1
            name = f"{base}_{seen[base] + 1}"
        if cell and name != cell:
            notes.append(f"has more than one column named {quote(cell)}; the next is {quote(name)}")
        names[name] = None
    return list(names)
