"""Commands that make and look after cubes."""

import dataclasses
import json
from typing import TYPE_CHECKING, Any

import click

from . import options
from .planning import compound_lines, plan
from .terminal import amount, printable, progress, say, size

if TYPE_CHECKING:
    from ..precompute import Report


@click.command()
@click.argument("spec")
@click.option("-o", "--out", required=True, metavar="CUBE", help="The cube's folder or URI.")
@options.data
@options.engine
@click.option("--full", is_flag=True, help="Read every file, and infer the bins afresh.")
@click.option("--strict", is_flag=True, help="Fail on the first value that cannot be read.")
@click.option(
    "--max-drop",
    type=click.FloatRange(0, 1),
    metavar="SHARE",
    help="Refuse to publish if the row count falls by more than this, such as 0.1.",
)
@options.as_json
def build(as_json: bool, **arguments: Any) -> None:
    """Build a cube, or refresh it from the files that changed."""
    report = build_with_progress(**arguments)
    if as_json:
        click.echo(json.dumps(dataclasses.asdict(report)))
    else:
        click.echo("\n".join(map(printable, summary(report))))


def build_with_progress(**arguments: Any) -> "Report":
    from ..precompute import build

    with progress() as stages:
        report = build(**arguments, progress=stages)
    for note in report.notes:
        say(f"note: {note}")
    return report


def summary(report: "Report") -> list[str]:
    holds = f"{amount(report.rows, 'row')} in {amount(report.tiles, 'tile')}"
    version = "" if report.version is None else f" from version {report.version} of the table"
    if not report.changed:
        return [f"Nothing changed. The cube holds {holds}{version}."]
    files = f"Read {amount(report.files_read, 'file')}"
    files += f" at {report.rows_read / report.seconds:,.0f} rows/s" if report.rows_read else ""
    files += f", reused {report.files_reused:,}" if report.files_reused else ""
    files += f", removed {report.files_removed:,}" if report.files_removed else ""
    lines = [f"Built {holds} ({size(report.bytes)}){version} in {report.seconds:.1f} s. {files}."]
    for name, counts in report.dimensions.items():
        if spares := [f"{count:,} {slot}" for slot, count in counts.items() if count]:
            lines.append(f"  {name}: {', '.join(spares)}")
    if report.streamed:
        left_out = amount(len(report.streamed), "pair")
        lines.append(f"Over the budget, so streamed: {left_out} of charts. See tilecube plan.")
    return lines + compound_lines(report.compound)


@click.command()
@click.argument("cube")
def verify(cube: str) -> None:
    """Check a cube's hashes and totals."""
    from ..aggregate.verify import verify
    from ..specs.errors import TilecubeError

    rows, files, problems = verify(cube)
    if problems:
        raise TilecubeError("\n  ".join(["the cube is damaged:", *problems]))
    click.echo(
        f"OK: {files:,} files match their hashes, and every tile holds {amount(rows, 'row')}."
    )


@click.command()
@click.argument("cube")
def rollback(cube: str) -> None:
    """Make the previous build current."""
    from ..tiles.storage.publish import rollback

    manifest = rollback(cube).manifest
    click.echo(f"The build of {manifest.built}, with {amount(manifest.rows, 'row')}, is current.")


COMMANDS = [plan, build, verify, rollback]
