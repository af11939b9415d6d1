"""One cube with a view of every kind, on three tabs."""

import numpy as np
import pyarrow as pa

ROWS = 12_000
ODD = "a&b=c, d@e+f:g%/é."
CHARTS = ["map", "times", "spending", "kinds", "hours"]
DOTS = {"x": "x", "y": "y", "size": 4, "color": "kind", "tooltip": ["id"]}
JUMP = {"to": "card", "filter": {"id": "id"}, "label": "Visit {id}"}
SPEC = {
    "title": "Visits",
    "description": "Where and when people stopped, and what they spent.",
    "noun": "visits",
    "dimensions": {
        "lon": {"type": "longitude"},
        "lat": {"type": "latitude"},
        "at": {"type": "time", "unit": "month", "zoom": "hour"},
        "spent": {"type": "number", "domain": [0, 40], "bins": 20, "zoom": 3},
        "kind": {"type": "category"},
        "hour": {"column": "at", "type": "time", "unit": "hour_of_day"},
        "party": {"type": "number", "domain": [1, 7], "bins": 6},
    },
    "measures": {"spent": {}},
    "budget": {"tile_mb": 8, "pyramids_mb": 64},
    "details": ["id", "kind", "spent", "x", "y"],
    "canvases": {
        "floor": {"width": 4000, "layers": [DOTS | {"limit": 20_000, "jumps": [JUMP]}]},
        "card": {"layers": [{"mark": "text", "static": True, "x": 99, "y": 40, "text": "{id}"}]},
    },
    "views": [
        {"id": "map", "x": "lon", "y": "lat"},
        {"id": "times", "x": "at", "type": "histogram"},
        {"id": "spending", "x": "spent"},
        {"id": "kinds", "x": "kind", "value": "max(spent)"},
        {"id": "hours", "x": "hour", "value": "mean(spent)"},
        {"id": "m", "type": "gplom", "tab": "Matrix", "fields": ["kind", "hour", "party", "spent"]},
        {"id": "rows", "type": "table", "tab": "One by one", "page_size": 5},
        {
            "id": "floor",
            "type": "canvas",
            "canvas": "floor",
            "tab": "One by one",
            "height": 260,
            "viewport": {"x": 2000, "y": 2000},
        },
    ],
}


def table(first_day=0, days=180, kinds=("bar", "cafe", "park", ODD)):
    random = np.random.default_rng(11)
    seconds = random.integers(first_day * 86_400, (first_day + days) * 86_400, ROWS)
    x, y = random.uniform(0, 4000, (2, ROWS))
    x[0] = y[0] = 2000

    def holed(values):
        return pa.array(values, mask=random.random(ROWS) < 0.02)

    return pa.table(
        {
            "id": np.arange(ROWS),
            "lon": holed(random.normal(9, 3, ROWS)),
            "lat": random.normal(49, 2, ROWS),
            "at": np.datetime64("2024-01-01", "s") + seconds,
            # Quarters add up exactly, in any order.
            "spent": holed(np.round(random.normal(20, 9, ROWS) * 4) / 4),
            "kind": holed(random.choice(kinds, ROWS)),
            "party": random.integers(1, 7, ROWS),
            "x": x,
            "y": y,
        }
    )


def numbers(page, views=CHARTS):
    """What some charts and the readout show."""
    page.idle()
    shown = {view: page.values(view) for view in views}
    assert all(shown.values()), shown
    return shown | {"readout": page.page.locator(".readout").text_content()}


def open_tab(page, name):
    page.page.get_by_role("tab", name=name).click()
    page.idle()
