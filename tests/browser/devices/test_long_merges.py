"""Passes over far more than one fragment may merge, on the GPU and on the CPU, against NumPy."""

import math

import numpy as np
import pytest
from cases import near

SIDE, CELLS = 290, 2
EVERY_OTHER = [[start, start + 5] for start in range(1, 288, 9)]
BRUSHES = {
    "three passes": ([[3, 286]], [[2, 285]]),
    "two passes": ([[100, 117]], [[7, 23]]),
    "one pass": ([[5, 9], [40, 52]], [[0, 3], [270, 283]]),
    "the longest lists": (EVERY_OTHER, EVERY_OTHER),
}


def slots(ranges):
    return np.concatenate([np.arange(*ends) for ends in ranges])


def measure(name):
    """Two values in each cell. The last slots hold the extremes, which a short loop would miss."""
    random = np.random.default_rng(5)
    a, b, _, _ = np.indices((SIDE, SIDE, CELLS, 2))
    values = a + b + random.normal(0, 2, a.shape)
    if name == "far apart":
        return values * np.where((a + b) % 2, 1e-200, 1e20)
    return values + 1e9 * np.array([[1], [-1]]) if name == "far from zero" else values


@pytest.mark.parametrize(
    ("kind", "name", "oracle"),
    [
        ("max", "plain", np.max),
        ("min", "plain", np.min),
        ("mean", "plain", np.mean),
        ("sum", "far apart", lambda values: math.fsum(values.flat)),
        ("std", "far from zero", lambda values: values.std(ddof=1)),
    ],
)
def test_roll_ups(kind, name, oracle, passes):
    values = measure(name)
    passes("load", f"{kind}(m)", values.shape, values.tobytes().hex())
    for about, (first, second) in BRUSHES.items():
        brushed = values[np.ix_(slots(first), slots(second))]
        expected = [oracle(brushed[:, :, cell]) for cell in range(CELLS)]
        for found in passes("brush", first, second, max(map(abs, expected))):
            assert found["read"] == near(expected, 1e-7), about
            assert found["drawn"] == near(expected, 1e-4), about


def counts_over(columns, rows):
    return np.random.default_rng(6).permutation(columns * rows).reshape(columns, rows) + 1


def test_pooling_and_extents(passes):
    counts = counts_over(303, 283)
    passes("loadCounts", counts.shape, counts.ravel().tolist())

    # Slots beside the bins keep a mark each, and the last block is short.
    blocks = [
        block
        for columns in np.split(counts, [2, 72, 142, 212, 282, 302])[1:]
        for block in np.split(columns, [1, 2, 92, 182, 272, 282], axis=1)
    ]
    for found in passes("pool", [2, 300, 70], [2, 280, 90]):
        assert found[14:] == [[block.min(), block.max()] for block in blocks]
    assert passes("reduce", None) == [[1, counts.size]] * 2
    across, down = [[0, 1], [150, 300]], [[4, 5], [9, 200], [210, 211], [282, 283]]
    seen = counts[np.ix_(slots(across), slots(down))]
    assert passes("reduce", [across, down]) == [[seen.min(), seen.max()]] * 2


@pytest.mark.parametrize("bins", [254, 255, 65_000])
def test_percentiles(bins, passes):
    counts = counts_over(2, bins + 3) % 7
    passes("loadCounts", counts.shape, counts.ravel().tolist())
    for percent in (1, 50, 99.9):
        expected = []
        for column in counts[:, 1:]:
            wanted = column.sum() * percent / 100
            slot = np.searchsorted(column.cumsum(), wanted)
            expected.append(slot - 1 + (wanted - column[:slot].sum()) / column[slot])
        for found in passes("percentiles", percent):
            assert found == pytest.approx(expected, abs=0.02)
