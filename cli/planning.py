"""Say what a build would make."""

import json
import math
from collections.abc import Sequence
from itertools import groupby
from typing import TYPE_CHECKING, Any

import click

from . import options
from .terminal import amount, number_range, print_table, printable, progress, size

if TYPE_CHECKING:
    from ..tiles.dimensions.bins import Dimension
    from ..tiles.plan import Link, Plan


@click.command()
@click.argument("spec")
@options.data
@options.engine
@options.as_json
def plan(as_json: bool, **arguments: Any) -> None:
    """Check a spec, and list its tiles, its bins and what will be streamed."""
    from ..precompute.building import plan

    with progress() as stages:
        chosen = plan(**arguments, progress=stages)
    patched = [link for link in chosen.streamed if chosen.in_pyramid(link)]
    streamed = [link for link in chosen.streamed if not chosen.in_pyramid(link)]
    if as_json:
        described = {
            "tiles": [t._asdict() | {"cells": t.cells, "bytes": t.bytes} for t in chosen.tiles],
            "pyramids": [pyramid._asdict() for pyramid in chosen.pyramids],
            "streamed": [[link.brushed, link.follower] for link in streamed],
            "in_pyramids": [[link.brushed, link.follower] for link in patched],
            "cuboids": [cuboid.model_dump() for cuboid in chosen.cuboids],
            "compound": chosen.coverage.report(chosen.with_more),
        }
        click.echo(json.dumps(described))
        return
    print_table(
        ["Tile", "Planes", "Cells", "Size"],
        [
            [" × ".join(t.dimensions), ", ".join(t.planes), f"{t.cells:,}", size(t.bytes)]
            for t in chosen.tiles
        ],
        left=2,
    )
    click.echo()
    bins = [[name, *_bins(dimension)] for name, dimension in chosen.dimensions.items()]
    print_table(["Dimension", "Bins", "Domain"], bins, left=3)
    total = size(sum(tile.bytes for tile in chosen.tiles))
    click.echo(f"\n{amount(len(chosen.tiles), 'tile')}, {total} before compression.")
    _print_pyramids(chosen)
    if patched:
        click.echo(
            "Too large for a tile, so read from the zoom levels, or streamed if none fits:\n"
        )
        _print_links(patched)
    if streamed:
        click.echo(
            "\n" * bool(patched) + "Over the budget, so left out and streamed when needed:\n"
        )
        _print_links(streamed)
    if not chosen.streamed:
        click.echo("Tiles cover every single brush.")
    click.echo("\n".join(compound_lines(chosen.coverage.report(chosen.with_more), "about ")))


def compound_lines(told: dict[str, Any], about: str = "") -> list[str]:
    """Which numbers of brushes need no scan, from a report's `compound`."""
    stored = f" ({about}{size(told['bytes'])} of cuboids)" if told["bytes"] else ""
    lines = [f"Instant: {instant_brushes(told)}{stored}."]
    if told["instant_brushes"] != "any":
        lines[0] += " The rest scans the rows."
    if more := told.get("with_more"):
        budget = f"{more['compound_mb']:.12g}"
        lines.append(f'With "budget": {{"compound_mb": {budget}}}: {instant_brushes(more)}.')
    return lines


def instant_brushes(told: dict[str, Any]) -> str:
    if (instant := told["instant_brushes"]) == "any":
        return "any number of brushes"
    parts = [{0: "", 1: "one brush"}.get(instant, f"up to {instant} brushes")]
    for brushes, share in enumerate(told["shares"][instant : instant + 2], instant + 1):
        parts.append(
            f"{math.floor(share * 100)}% of charts under {brushes}" if share >= 0.01 else ""
        )
    return ", ".join(filter(None, parts)) or "only the first view"


def _bins(dimension: "Dimension") -> tuple[str, str]:
    """How a dimension is cut, and what it spans."""
    from ..specs.errors import quote, some

    count = len(dimension)
    match dimension.type:
        case "category":
            return amount(count, "value"), some([quote(value) for value in dimension.values])
        case "number":
            return f"{count:,} of {number_range(dimension.widths)}", number_range(dimension.edges)
        case "time":
            span = f"{dimension.bin_key(0)} to {dimension.bin_key(count - 1)}"
            return amount(count, dimension.unit), span
        case "cycle":
            return (
                f"{count}, {dimension.unit}",
                f"{dimension.start} to {dimension.bin_key(count - 1)}",
            )
        case _:
            view = dimension.view
            opens = f", opening on {view[0]:.2f} to {view[1]:.2f}" if view else ""
            return f"{count:,}, {dimension.type}", f"the world{opens}"


def _print_pyramids(chosen: "Plan") -> None:
    budgets: dict[str, list[int]] = {}
    for pyramid in chosen.pyramids:
        zoomed = " × ".join(pyramid.dimensions[: pyramid.zoomed])
        budgets.setdefault(printable(zoomed), []).append(pyramid.budget)
    for zoomed, each in budgets.items():
        room = f"{amount(len(each), 'pyramid')}, as the data needs, within {size(sum(each))}"
        click.echo(f"Zoom levels of {zoomed}: {room}.")


def _print_links(links: Sequence["Link"]) -> None:
    rows = []
    for brushed, group in groupby(links, lambda link: link.brushed):
        own = list(group)
        followers = ", ".join(link.follower for link in own[:4])
        followers += f" and {len(own) - 4} more" if len(own) > 4 else ""
        rows.append([brushed, followers, size(sum(link.layout.bytes for link in own))])
    print_table(["Brush on", "Filters", "As tiles"], rows, left=2)
