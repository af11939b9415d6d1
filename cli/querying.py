"""Answers in the terminal."""

import json
import math
from bisect import bisect_left
from typing import TYPE_CHECKING, Any

import click

from . import options
from .terminal import number_range, print_table, say

if TYPE_CHECKING:
    from ..tiles.dimensions.bins import NumberDimension


@click.command()
@click.argument("cube")
@click.option("--by", default="", metavar="D,D", help="The dimensions to group by.")
@click.option(
    "--value",
    multiple=True,
    metavar="AGG",
    help="count (the default); sum, mean, min, max or std of a measure, such as 'mean(late)'; "
    "or a percentile of a number dimension, such as 'median(delay)' or 'p90(delay)'.",
)
@click.option("--where", multiple=True, metavar="F", help="A filter: D=VALUE or D=FROM..TO.")
@click.option(
    "--from",
    "source",
    type=click.Choice(["auto", "tiles", "scan"]),
    default="auto",
    show_default=True,
    help="tiles is anything precomputed, scan reads every row, and auto takes the cheapest.",
)
@click.option("--stream", is_flag=True, help="Print a line of JSON for each snapshot of a scan.")
@click.option("--refine", is_flag=True, help="Print a line of JSON for each refinement step.")
@click.option("--samples", type=int, help="With --refine: the values that step 1 draws (25,000).")
@click.option("--seconds", type=float, help="With --refine: a time for step 1, in place of that.")
@click.option("--decay", type=float, help="With --refine: how much less each step draws (1.02).")
@click.option("--steps", type=int, help="With --refine: the most steps (500).")
@click.option("--seed", type=click.IntRange(0), default=0, help="Chooses a stream's samples.")
@options.as_json
def query(stream: bool, refine: bool, seed: int, as_json: bool, **arguments: Any) -> None:
    """Answer a grouped query from a cube."""
    from ..aggregate.queries import Query
    from ..aggregate.refinement import steps as refinement

    pace = {name: arguments.pop(name) for name in ("samples", "seconds", "decay", "steps")}
    pace = {name: value for name, value in pace.items() if value is not None}
    if pace and not refine:
        raise click.UsageError(f"--{min(pace)} needs --refine.")
    if refine and stream:
        raise click.UsageError("choose either --stream or --refine.")
    if refine:
        for step in refinement.refine(**arguments, **pace, seed=seed):
            click.echo(json.dumps(step))
        return
    asked = Query(**arguments)
    binned = {str(a): asked.numbers[a.of] for a in asked.aggregates if a.kind.of_bins}
    for name, dimension in binned.items():
        say(
            f"note: {name} is an estimate from binned counts, right only to within a bin, "
            f"which is {number_range(dimension.widths)} wide."
        )
    if stream:
        for cells in asked.snapshots(seed):
            records = cells.records(intervals=True)
            click.echo(
                json.dumps({"progress": cells.progress, "exact": cells.exact, "cells": records})
            )
        return
    records = asked.answer().records()
    if as_json:
        click.echo(json.dumps(records))
    elif records:
        keys = len(asked.by)
        for record in records:
            record |= {name: _roughly(record[name], bins) for name, bins in binned.items()}
        decimals = [_decimals([record[name] for record in records]) for name in records[0]]
        rows = [
            [_shown(v, i < keys, decimals[i]) for i, v in enumerate(r.values())] for r in records
        ]
        print_table(list(records[0]), rows, keys)
    else:
        click.echo("No rows match.")


def _shown(value: Any, is_key: bool, decimals: int) -> str:
    if value is None:
        return "(missing)" if is_key else "-"
    if is_key or isinstance(value, str):
        return str(value)
    return f"{value:,.{decimals}f}" if isinstance(value, float) else f"{value:,}"


def _roughly(value: Any, dimension: "NumberDimension") -> Any:
    """A percentile and its bin, with no digit finer than the first of the bin's width."""
    if not isinstance(value, float):
        return value
    # A percentile on an edge was reached with the last row of the bin below.
    upper = bisect_left(dimension.edges, value, 1, len(dimension))
    decimals = -math.floor(math.log10(dimension.widths[upper - 1]))
    edges = number_range(dimension.edges[upper - 1 : upper + 1])
    return f"≈{round(value, decimals) + 0.0:,.{max(decimals, 0)}f} ({edges})"


def _decimals(values: list[Any]) -> int:
    """The same for a whole column, so that it lines up: four digits of its smallest fraction."""
    fractions = [abs(v) for v in values if isinstance(v, float) and not v.is_integer()]
    return max(2, 3 - math.floor(math.log10(min(fractions)))) if fractions else 0


COMMANDS = [query]
