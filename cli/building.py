"""Commands that make and look after cubes."""

import dataclasses
import json
from itertools import groupby
from typing import TYPE_CHECKING, Any

import click

from . import options
from .terminal import amount, print_table, printable, progress, say, size

if TYPE_CHECKING:
    from ..precompute import Report


@click.command()
@click.argument("spec")
@options.data
@options.engine
@options.as_json
def plan(as_json: bool, **arguments: Any) -> None:
    """Check a spec, and list its tiles and what will be streamed."""
    from ..precompute.building import plan

    with progress() as stages:
        chosen = plan(**arguments, progress=stages)
    if as_json:
        tiles = [t._asdict() | {"cells": t.cells, "bytes": t.bytes} for t in chosen.tiles]
        streamed = [[link.brushed, link.follower] for link in chosen.streamed]
        pyramids = [pyramid._asdict() for pyramid in chosen.pyramids]
        click.echo(json.dumps({"tiles": tiles, "pyramids": pyramids, "streamed": streamed}))
        return
    print_table(
        ["Tile", "Planes", "Cells", "Size"],
        [
            [" × ".join(t.dimensions), ", ".join(t.planes), f"{t.cells:,}", size(t.bytes)]
            for t in chosen.tiles
        ],
        left=2,
    )
    total = size(sum(tile.bytes for tile in chosen.tiles))
    click.echo(f"\n{amount(len(chosen.tiles), 'tile')}, {total} before compression.")
    for pyramid in chosen.pyramids:
        names = printable(" × ".join(pyramid.dimensions))
        click.echo(f"Zoom levels of {names}: up to {size(pyramid.budget)}, as the data needs.")
    if not chosen.streamed:
        click.echo("Tiles cover every single brush. Only compound brushes will be streamed.")
        return
    click.echo("Over the budget, so left out and streamed when needed:\n")
    rows = []
    for brushed, group in groupby(chosen.streamed, lambda link: link.brushed):
        links = list(group)
        followers = ", ".join(link.follower for link in links[:4])
        followers += f" and {len(links) - 4} more" if len(links) > 4 else ""
        rows.append([brushed, followers, size(sum(link.layout.bytes for link in links))])
    print_table(["Brush on", "Filters", "Size"], rows, left=2)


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
    if not report.changed:
        return [f"Nothing changed. The cube holds {holds}."]
    files = f"Read {amount(report.files_read, 'file')}"
    files += f" at {report.rows_read / report.seconds:,.0f} rows/s" if report.rows_read else ""
    files += f", reused {report.files_reused:,}" if report.files_reused else ""
    files += f", removed {report.files_removed:,}" if report.files_removed else ""
    lines = [f"Built {holds} ({size(report.bytes)}) in {report.seconds:.1f} s. {files}."]
    for name, counts in report.dimensions.items():
        if spares := [f"{count:,} {slot}" for slot, count in counts.items() if count]:
            lines.append(f"  {name}: {', '.join(spares)}")
    if report.streamed:
        left_out = amount(len(report.streamed), "pair")
        lines.append(f"Over the budget, so streamed: {left_out} of charts. See tilecube plan.")
    return lines


@click.command()
@click.argument("cube")
def verify(cube: str) -> None:
    """Check a cube's hashes and totals."""
    from ..specs.errors import TilecubeError
    from ..tiles.verify import verify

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
    from ..tiles.publish import rollback

    manifest = rollback(cube).manifest
    click.echo(f"The build of {manifest.built}, with {amount(manifest.rows, 'row')}, is current.")


COMMANDS = [plan, build, verify, rollback]
