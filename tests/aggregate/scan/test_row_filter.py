import numpy as np
import pytest
from hypothesis import example, given
from hypothesis import strategies as st
from tilecube.aggregate.scan import row_filter
from tilecube.tiles.tile import slot_mask, united

RANGES = st.lists(st.lists(st.integers(0, 300), min_size=2, max_size=2).map(sorted), max_size=3)
FILTERS = st.lists(st.tuples(st.sampled_from([256, 300]), RANGES), max_size=5)


# No processor can stand in for one with AVX-512, so without it the summary shows a skip.
WITH_AVX512 = pytest.mark.skipif(
    not row_filter.CAN_PACK, reason="this processor lacks AVX-512, so only gathering is tested"
)


@pytest.mark.parametrize(
    "packing", [pytest.param(False, id="gather"), pytest.param(True, id="pack", marks=WITH_AVX512)]
)
@given(st.integers(0, 700), st.sampled_from(["u1", "u2", "u4", "f4", "f8"]), FILTERS)
@example(700, "u1", [(256, [[low, 280]]) for low in range(10, 60, 10)] + [(300, [[9, 280]])])
def test_a_filter_takes_what_a_mask_would(packing, rows, kind, filters):
    random, mask, tests = np.random.default_rng(rows), np.ones(rows, bool), []
    for size, ranges in filters:
        slots = random.integers(size, size=rows).astype(np.min_scalar_type(size - 1))
        tests.append((slots, united(ranges), 300))
        mask &= slot_mask(ranges, 300)[slots]
    values, chosen = random.integers(200, size=rows).astype(kind), row_filter.RowFilter(rows, tests)
    assert chosen.rows == mask.sum()
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(row_filter, "CAN_PACK", packing)
        assert np.array_equal(chosen.take(values), values[mask])
    assert np.array_equal(chosen.positions, np.flatnonzero(mask))
