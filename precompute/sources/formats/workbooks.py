"""Excel and OpenDocument workbooks."""

import re
from collections import Counter
from collections.abc import Generator, Iterable, Sequence, Set
from itertools import islice
from typing import Any

import pyarrow as pa

from ....specs.errors import InputError, quote, suggest
from ....specs.source import Source
from ..files.file import File, reason
from ..values.arrays import from_cells
from .headers import find_layout
from .readers import BLANK_ROWS, TOTALS, TOTALS_ROW, Batch, Reader

MOST_CELLS = 30_000_000
_ROWS = 1 << 15


class WorkbookReader(Reader):
    loose = untyped = True

    def __init__(self, file: File, source: Source) -> None:
        self.name, self._file, self._source = file.name, file, source
        errors = _inspect(file)
        sheet, names = _load(file, source.sheet)
        skip, (top, left) = source.skip or 0, sheet.start or (0, 0)
        head = sheet.to_python(skip_empty_area=False, nrows=skip + top + 300)[skip:]
        layout = find_layout([[_spelt(cell) for cell in row[left:]] for row in head], source)
        self.types = dict.fromkeys(layout.names, pa.string())
        self.notes = layout.notes
        if errors:
            found = f"has error cells such as #DIV/0!, first at {errors}, which count as missing"
            self.notes = [*self.notes, found]
        if len(names) > 1 and source.sheet is None:
            chosen = f"has {len(names)} sheets, and {quote(sheet.name)} is read (see source.sheet)"
            self.notes = [chosen, *self.notes]
        self._sheet, self._skip = sheet.name, skip + layout.start

    def batches(self, columns: Sequence[str], labels: Set[str]) -> Generator[Batch]:
        sheet, _ = _load(self._file, self._sheet)
        if sheet.start is None:
            return
        indices = [list(self.types).index(name) for name in columns]
        numbered = islice(enumerate(sheet.iter_rows(), 1), self._skip, None)
        while block := list(islice(numbered, _ROWS)):
            kept = [
                (number, row)
                for number, row in block
                if self._source.keep_blank_rows or any(str(cell).strip() for cell in row)
            ]
            remarks = +Counter({BLANK_ROWS: len(block) - len(kept)})
            if kept and kept[-1][0] > sheet.end[0] and TOTALS_ROW.fullmatch(str(kept[-1][1][0])):
                remarks[TOTALS] += 1
            arrays = [from_cells([self._cell(row, i) for _, row in kept]) for i in indices]
            yield Batch(len(kept), arrays, lambda i, kept=kept: ("row", kept[i][0]), remarks)

    def _cell(self, row: list[Any], index: int) -> Any:
        cell = row[index] if index < len(row) else ""
        if isinstance(cell, str):
            return (cell.strip() if self._source.trim else cell) or None
        return cell


def is_workbook(members: Iterable[str]) -> bool:
    """Whether a zip archive with these members is a workbook."""
    return not {"xl/workbook.xml", "xl/workbook.bin", "content.xml"}.isdisjoint(members)


def _spelt(cell: object) -> str:
    return str(int(cell) if isinstance(cell, float) and cell.is_integer() else cell)


def _load(file: File, name: str | None) -> tuple[Any, list[str]]:
    """The sheet by that name, or else the first that holds a table; and all the sheets' names."""
    from python_calamine import CalamineError, CalamineWorkbook, SheetVisibleEnum

    try:
        with file.seekable() as data:
            book = CalamineWorkbook.from_filelike(data)
        names = book.sheet_names
        if name is not None and name not in names:
            raise InputError(f"{file.name}: no sheet {quote(name)}. {suggest(name, names)}")
        shown = [s.name for s in book.sheets_metadata if s.visible == SheetVisibleEnum.Visible]
        best = None
        for sheet in map(book.get_sheet_by_name, [name] if name is not None else shown or names):
            if sheet.height > 1 and sheet.width > 1:
                return sheet, names
            if best is None or sheet.height > best.height:
                best = sheet
    except CalamineError as error:
        raise file.damaged(reason(error)) from None
    if best is None:
        raise file.damaged("it has no sheets")
    return best, names


def _inspect(file: File) -> str | None:
    """Check the sheets' sizes, and find the first error cell, which calamine shows as empty.

    A sheet is loaded as a full grid, so one stray cell far away could take all the memory.
    """
    if file.start(2) != b"PK":
        return None
    error = None
    with file.archive() as archive:
        file.check_unpacked(sum(member.file_size for member in archive.infolist()))
        for member in archive.namelist():
            if not re.fullmatch(r"xl/worksheets/[^/]+\.xml", member):
                continue
            rows = columns = 0
            with archive.open(member) as xml:
                tail = b""
                while chunk := xml.read(1 << 22):
                    # Cells that have only a style are closed at once, and are not loaded.
                    cells = re.findall(rb'c r="([A-Z]{1,3})(\d{1,9})"[^>/]*>', tail + chunk)
                    rows = max(rows, *(int(row) for _, row in cells), 0)
                    columns = max(columns, *map(_column, {letters for letters, _ in cells}), 0)
                    error = error or re.search(rb'c r="(\w+)"[^>]* t="e"', tail + chunk)
                    tail = chunk[-200:]
            if rows * columns > MOST_CELLS:
                raise InputError(
                    f"{file.name}: a sheet spans {rows:,} rows and {columns:,} columns, more than "
                    f"{MOST_CELLS:,} cells. Delete any stray cells, or save the sheet as CSV."
                )
    return error[1].decode() if error else None


def _column(letters: bytes) -> int:
    return sum((letter - 64) * 26**power for power, letter in enumerate(reversed(letters)))
