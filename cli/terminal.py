"""Print users' text as text, and show progress."""

import sys
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager

import click

Stages = Callable[[str, int | None], Callable[[int], None]]

_LOG_SECONDS = 10


def printable(text: str) -> str:
    """A label could otherwise move the cursor or retitle the window."""
    return "".join(c if c.isprintable() else repr(c)[1:-1] for c in text)


def say(message: str) -> None:
    click.echo(printable(message), file=sys.stderr)


def amount(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def number_range(values: Sequence[float]) -> str:
    """Such as "5 to 20", or "5" if all are equal, without the noise in a float's last digits."""
    return " to ".join(f"{end:,.12g}" for end in sorted({min(values), max(values)}))


def size(count: float) -> str:
    from rich.filesize import decimal

    return decimal(int(count))


def print_table(header: Sequence[str], rows: Sequence[Sequence[str]], left: int = 1) -> None:
    """The first `left` columns are text. Nothing is cut, however narrow the terminal."""
    from rich.cells import cell_len

    lines = [[printable(cell) for cell in row] for row in (header, *rows)]
    widths = [max(map(cell_len, column)) for column in zip(*lines, strict=True)]
    for number, line in enumerate(lines):
        gaps = [" " * (width - cell_len(cell)) for cell, width in zip(line, widths, strict=True)]
        cells = [c + gaps[i] if i < left else gaps[i] + c for i, c in enumerate(line)]
        click.secho("  ".join(cells).rstrip(), bold=number == 0 or None)


@contextmanager
def progress() -> Iterator[Stages]:
    """Bars on a terminal, and plain lines for a log."""
    if not sys.stderr.isatty():
        yield _logged
        return
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TimeElapsedColumn

    columns = ("{task.description}", BarColumn(), "{task.fields[pace]}", TimeElapsedColumn())
    with Progress(*columns, console=Console(stderr=True), transient=True) as bars:

        def begin(stage: str, total: int | None) -> Callable[[int], None]:
            for earlier in bars.task_ids:
                bars.remove_task(earlier)
            task, pace = bars.add_task(stage, total=total, pace=""), _Pace()
            return lambda rows: bars.update(task, advance=rows, pace=pace.add(rows))

        yield begin


class _Pace:
    def __init__(self) -> None:
        self.rows, self.began = 0, time.monotonic()

    def add(self, rows: int) -> str:
        self.rows += rows
        speed = self.rows / max(time.monotonic() - self.began, 1e-3)
        return f"{amount(self.rows, 'row')}, {speed:,.0f} rows/s"


def _logged(stage: str, total: int | None) -> Callable[[int], None]:
    say(stage)
    pace, due = _Pace(), time.monotonic() + _LOG_SECONDS

    def advance(rows: int) -> None:
        nonlocal due
        text = pace.add(rows)
        if time.monotonic() > due or pace.rows == total:
            due = time.monotonic() + _LOG_SECONDS
            say(f"{stage}: {text}")

    return advance
