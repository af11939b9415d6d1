"""A generated table with every kind of slot, and the same bins written in SQL."""

import duckdb
import numpy as np
import pyarrow as pa
import pytest

SPEC = {
    "title": "Trips",
    "dimensions": {
        "delay": {"type": "number", "domain": [-20, 60], "bins": 20},
        "km": {"type": "number", "domain": [0, 300], "bins": 300},
        "line": {"type": "category"},
        "day": {"column": "left", "type": "time", "unit": "day"},
        "hour": {"column": "left", "type": "time", "unit": "hour_of_day"},
    },
    "measures": {"fare": {}, "delay": {}},
    "views": [
        {"x": "delay"},
        {"x": "km"},
        {"x": "line", "value": "max(fare)"},
        {"x": "day", "value": "sum(fare)"},
        {"x": "hour", "y": "line", "value": "mean(fare)", "brush": False},
    ],
}
KEYS = {
    "delay": """CASE WHEN delay < -20 THEN 'below' WHEN delay > 60 THEN 'above'
        WHEN delay = 60 THEN '56' ELSE (floor(delay / 4) * 4)::INT::TEXT END""",
    "km": "floor(km)::INT",
    "line": "line",
    "day": "strftime(\"left\", '%Y-%m-%d')",
    "hour": 'hour("left")',
}
_FUNCTIONS = {"mean": "avg", "std": "stddev_samp"}


def table(rows, seed=0, first_day=0, days=40, lines="ABCDE"):
    """Sorted by time, with fares that rise over it."""
    random = np.random.default_rng(seed)
    seconds = np.sort(random.integers(first_day * 86_400, (first_day + days) * 86_400, rows))
    left = np.datetime64("2024-01-01", "s") + seconds

    def sparse(values):
        return pa.array(values, mask=random.random(rows) < 0.03)

    return pa.table(
        {
            "delay": sparse(np.round(random.normal(15, 20, rows))),
            "km": random.uniform(0, 300, rows),
            "line": sparse(random.choice(list(lines), rows)),
            "left": sparse(left),
            "fare": sparse(random.normal(10, 5, rows) + seconds / 86_400),
        }
    )


def oracle(rows, by, values, where="true"):
    """The aggregates for each combination of keys, from SQL on the raw rows."""
    calls = [value.partition("(") for value in values]
    columns = [f"{_FUNCTIONS.get(kind, kind)}({rest or '*)'}" for kind, _, rest in calls]
    select = ", ".join([f"({KEYS[name]})::TEXT" for name in by] + columns)
    found = (
        duckdb.connect()
        .from_arrow(rows)
        .query("t", f"SELECT {select} FROM t WHERE {where} GROUP BY ALL")
    )
    return {row[: len(by)]: row[len(by) :] for row in found.fetchall()}


def assert_matches(records, rows, by, values, where="true"):
    expected = oracle(rows, by, values, where)
    found = {
        tuple(None if record[name] is None else str(record[name]) for name in by): record
        for record in records
    }
    assert len(found) == len(records)
    assert found.keys() == expected.keys()
    for key, numbers in expected.items():
        for value, number in zip(values, numbers, strict=True):
            rounded = number is not None and value.startswith(("sum", "mean", "std"))
            assert found[key][value] == (pytest.approx(number, 1e-9, 1e-9) if rounded else number)
