"""Options that several commands share."""

from collections.abc import Callable, Sequence
from typing import Any

import click

Decorator = Callable[[Any], Any]


def together(*options: Decorator) -> Decorator:
    def decorate(command: Any) -> Any:
        for option in reversed(options):
            command = option(command)
        return command

    return decorate


def settings(_: click.Context, __: click.Parameter, given: tuple[str, ...]) -> dict[str, str]:
    for setting in given:
        if "=" not in setting:
            raise click.BadParameter(f"write KEY=VALUE, not {setting!r}.")
    return {key: value for key, _, value in (setting.partition("=") for setting in given)}


def _one_path(_: click.Context, __: click.Parameter, given: Sequence[str]) -> str:
    if len(given) > 1:
        raise click.BadParameter(
            f"give one path, not {len(given):,}. For several files, name their folder, or quote "
            "the pattern so that the shell leaves it alone: 'logs/*.csv'."
        )
    return given[0]


table = click.argument("data", nargs=-1, required=True, metavar="DATA", callback=_one_path)
as_json = click.option("--json", "as_json", is_flag=True, help="Print JSON.")
data = click.option("--data", metavar="PATH", help="Read this instead of the spec's source.")
engine = together(
    click.option(
        "--engine",
        type=click.Choice(["local", "spark"]),
        default="local",
        show_default=True,
        help="Threads on this machine, or Spark.",
    ),
    click.option(
        "--master",
        metavar="URL",
        help="The Spark cluster, or sc://HOST:PORT for Spark Connect. Local by default.",
    ),
    click.option(
        "--conf", metavar="KEY=VALUE", multiple=True, callback=settings, help="A Spark setting."
    ),
)
