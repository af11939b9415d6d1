"""Commands for a table that has no spec yet."""

import json
import os
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from . import options
from .building import build_with_progress, summary
from .serving import cache_for, run_server, server_options
from .terminal import say

if TYPE_CHECKING:
    from ..precompute.drafts.drafting import Draft

source_options = click.option(
    "--source",
    "settings",
    metavar="KEY=VALUE",
    multiple=True,
    callback=options.settings,
    help="An option of the spec's source, such as date_order=dmy.",
)


def _drafted(data: str, settings: dict[str, str]) -> "Draft":
    from ..precompute.drafts.drafting import draft
    from ..specs.errors import quote

    def typed(key: str, text: str) -> Any:
        try:
            return text if key == "sheet" else json.loads(text)
        except ValueError:
            return text

    found = draft(data, {key: typed(key, text) for key, text in settings.items()})
    for name, reason in found.unused.items():
        say(f"left out: {quote(name)} {reason}")
    return found


@click.command()
@options.table
@click.option("-o", "--out", metavar="SPEC", help="Write here, not to standard output.")
@click.option("--force", is_flag=True, help="Replace the file if it exists.")
@source_options
def init(data: str, out: str | None, force: bool, settings: dict[str, str]) -> None:
    """Write the spec that a table suggests."""
    from ..specs.errors import InputError
    from ..tiles.storage.location import is_uri

    if out and Path(out).is_file() and Path(out).stat().st_size and not force:
        raise InputError(f"{out} exists. Choose another name, or add --force to replace it.")
    found = _drafted(data, settings)
    for note in found.notes:
        say(f"note: {note}")
    if not is_uri(data):
        # Paths are relative to the spec, and standard output may be saved anywhere.
        path = Path(data).expanduser().absolute()
        found.spec["source"]["path"] = (
            os.path.relpath(path, Path(out).parent.resolve()) if out else str(path)
        )
    if not out:
        click.echo(found.text().encode(), nl=False)
        return
    Path(out).parent.mkdir(parents=True, exist_ok=True)
    Path(out).write_text(found.text(), "utf-8")
    say(f"Wrote {out}. Next: tilecube build {out} -o CUBE")


@click.command()
@options.table
@source_options
@server_options
def explore(data: str, settings: dict[str, str], **server: Any) -> None:
    """Infer a spec for a table, build it and show it. The cube is cached."""
    from ..specs.errors import InputError
    from ..viewer.app import open_cubes

    spec = _drafted(data, settings).spec | {"publish": {"keep": 1}}
    out = cache_for("explore", data)
    try:
        report = build_with_progress(spec=spec, out=out)
    except InputError as error:
        hint = " Here, write --source KEY=VALUE." if "source." in str(error) else ""
        raise InputError(f"{str(error).removeprefix('spec: ')}{hint}") from None
    if report.drifting:
        # Nobody here depends on yesterday's bins.
        report = build_with_progress(spec=spec, out=out, full=True)
    for line in summary(report):
        say(line)
    run_server(open_cubes([out]), **server)


@click.command()
def schema() -> None:
    """Print the JSON Schema of a spec, for editors."""
    from ..specs.schema import json_schema

    click.echo(json_schema(), nl=False)


COMMANDS = [explore, init, schema]
