"""The manual's table of `specs/limits.py`."""

from collections.abc import Iterator

from tilecube.specs import limits

_ROWS = {
    "A spec": "{SPEC_BYTES}, nested {SPEC_DEPTH} deep",
    "Dimensions, measures, `details`, `extra_columns`": "{FIELDS} of each",
    "Views": "{VIEWS}",
    "Fields on a plot matrix's first screen": "{MATRIX_FIELDS}",
    "Bins of a number or category": "{BINS}; {ZOOMED_BINS} at a number's finest zoom level",
    "Periods of a time axis, at level 0": "{PERIODS}",
    "A tile or a query's result": "{TILE_DIMENSIONS} dimensions, {CELLS} cells",
    "A refinement": "{REFINED_CELLS} cells; {PACE}",
    "A choropleth's own shapes": "{SHAPES_BYTES}",
    "A table": "{PAGE_ROWS} rows in a page; a request or link skips up to {SKIPPED_ROWS}",
    "Single points": "{POINTS}",
    "Canvases": "{CANVASES}, each with {LAYERS} layers of {JUMPS} jumps",
    "A canvas's objects in one box": "{OBJECTS}",
    "A request": "{REQUEST_BYTES}; {REQUEST_QUERIES} queries",
    "A request's results together": "{CELLS} cells and {RESULT_BYTES}",
    "Queries streaming at once": "{RUNNING_QUERIES} (`--max-queries`); tiles are still served",
    "A client that stops reading": "Its stream or download is broken off after {STALLED_SECONDS} s",
}
_DEFAULTS = {"BUNDLED_REGIONS"}
"""These refuse nothing, and the spec's reference gives them."""


def _spelled(name: str, value: int | dict[str, tuple[float, float]]) -> str:
    if isinstance(value, dict):
        return ", ".join(f"`{key}` {low:,} to {high:,}" for key, (low, high) in value.items())
    if name.endswith("_BYTES"):
        return f"{value // 2**20} MB"
    return (
        f"2^{value.bit_length() - 1}" if value > 2**16 and value.bit_count() == 1 else f"{value:,}"
    )


def limits_table() -> Iterator[str]:
    names = [name for name in vars(limits) if name.isupper() and name not in _DEFAULTS]
    if unlisted := [name for name in names if f"{{{name}}}" not in "".join(_ROWS.values())]:
        raise ValueError(f"give {', '.join(unlisted)} a row in docs/limits_table.py.")
    values = {name: _spelled(name, getattr(limits, name)) for name in names}
    yield "## Specs and requests\n\n| What | Limit |\n|---|---|"
    for what, limit in _ROWS.items():
        yield f"| {what} | {limit.format_map(values)} |"
    yield ""
