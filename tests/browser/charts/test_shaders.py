"""The shaders' side of the cases for aggregates, which pytest and Vitest read too.

Each is checked as the GPU gives it, and as the CPU does where nothing can be read back.
"""

import statistics

import cases
from cases import near


def name_of(kind):
    return kind if kind == "count" else f"{kind}(m)"


@cases.each("aggregates")
def test_values_and_intervals(case, passes):
    planes = {part: [value] for part, value in case["parts"].items()}
    sample = case["rows"] < case["total"] and {key: case[key] for key in ("rows", "total")}
    for kind, (value, low, high) in case["expected"].items():
        # A bound is drawn without an interval.
        ends = [value] * 2 if kind in ("min", "max") else [low, high]
        for found in passes("rollUp", name_of(kind), planes, None, sample or None, value or 0):
            assert found["read"] == near(value, 1e-12), kind
            assert found["drawn"] == (None if value is None else near([value, *ends], 1e-5)), kind


@cases.each("merges")
def test_a_brush_merges_groups_and_tells_each_from_its_neighbours(case, passes):
    rows = [group["values"] * group["times"] for group in case["groups"]]
    groups = [[value for value in group if value is not None] for group in rows]
    planes = {
        "count": [len(group) for group in rows],
        "n": [len(group) for group in groups],
        "sum": [sum(group) for group in groups],
        "min": [min(group, default=None) for group in groups],
        "max": [max(group, default=None) for group in groups],
        "m2": [statistics.pvariance(group) * len(group) if group else 0 for group in groups],
    }

    def check(kind, brush, expected):
        for found in passes("rollUp", name_of(kind), planes, brush, None, expected or 0):
            assert found["read"] == near(expected, 1e-6), (kind, brush)
            assert found["drawn"] == (None if expected is None else near([expected] * 3, 1e-4))

    everything = [[0, 1], [1, len(groups)]]
    check("std", everything, case["std"])
    for kind in ("count", "sum", "min", "max"):
        valued = kind == "count" or case["parts"]["n"]
        check(kind, everything, case["parts"][kind] if valued else None)
    for index, group in enumerate(groups):
        check("std", [[index, index + 1]], statistics.stdev(group) if len(group) > 1 else None)


@cases.each("percentiles")
def test_percentiles(case, passes):
    passes("loadCounts", [1, len(case["counts"])], case["counts"])
    for [found] in passes("percentiles", case["percent"]):
        if found is not None and not 0 <= found <= len(case["counts"]) - 3:
            found = "below" if found < 0 else "above"
        assert found == near(case["place"], 1e-6)
