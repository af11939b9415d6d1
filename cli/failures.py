"""The one place where errors become messages and exit statuses."""

import errno
import logging
from typing import Any

import click

from .terminal import printable, say


class _Log(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        for line in f"{record.levelname.lower()}: {self.format(record)}".split("\n"):
            say(line)


class Commands(click.Group):
    """The group of all commands, which prints their errors and warnings."""

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(self.commands)

    def invoke(self, ctx: click.Context) -> Any:
        log, handler = logging.getLogger("tilecube"), _Log()
        log.addHandler(handler)
        try:
            return super().invoke(ctx)
        except Exception as error:
            from ..specs.errors import InputError, TilecubeError

            ours = isinstance(error, TilecubeError | OSError | MemoryError)
            if not ours or getattr(error, "errno", None) == errno.EPIPE:
                raise
            text = str(error) or "out of memory."
            click.echo("error: " + "\n".join(map(printable, text.split("\n"))), err=True)
            ctx.exit(2 if isinstance(error, InputError) else 1)
        finally:
            log.removeHandler(handler)
