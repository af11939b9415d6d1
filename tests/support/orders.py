"""A table of few distinct rows, so that it collapses into cuboids at any size."""

import numpy as np
import pyarrow as pa

DIMENSIONS = {
    "size": {"type": "number", "domain": [0, 4], "bins": 4, "zoom": 2},
    "weight": {"type": "number", "domain": [0, 3], "bins": 3},
    "shop": {"type": "category", "order": "label", "limit": 4},
    "kind": {"type": "category"},
    "month": {"column": "placed", "type": "time", "unit": "month", "zoom": "day"},
    "weekday": {"column": "placed", "type": "time", "unit": "day_of_week"},
}
SPEC = {
    "dimensions": DIMENSIONS,
    "measures": {"price": {}},
    "views": [*({"x": name} for name in DIMENSIONS), {"x": "kind", "value": "mean(price)"}],
}
KEYS = {
    "weight": "floor(weight)::INT",
    "kind": "kind",
    "weekday": "isodow(placed)",
    "month": "strftime(placed, '%Y-%m-01')",
}


def table(rows, seed=0, month=0, shops="bd", patterns=150):
    random = np.random.default_rng(seed)
    drawn = random.integers(patterns, size=rows)

    def column(values):
        return pa.array(values[drawn], mask=(random.random(patterns) < 0.05)[drawn])

    start = (np.datetime64("2024-01") + month).astype("datetime64[D]")
    return pa.table(
        {
            "size": column(random.uniform(-0.5, 4.5, patterns)),
            "weight": column(random.uniform(0, 3, patterns)),
            "shop": column(random.choice(list(shops), patterns)),
            "kind": column(random.choice(["tea", "oat", "rye"], patterns)),
            "placed": column(start + random.integers(45, size=patterns)),
            "price": pa.array(random.normal(20, 4, rows), mask=random.random(rows) < 0.1),
            "id": seed * 10**6 + np.arange(rows),
        }
    )
