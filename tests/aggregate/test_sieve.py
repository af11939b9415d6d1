import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from tilecube.aggregate import sieve
from tilecube.tiles.tile import slot_mask, united

RANGES = st.lists(st.lists(st.integers(0, 300), min_size=2, max_size=2).map(sorted), max_size=3)


@pytest.mark.parametrize("packing", [False, sieve.CAN_PACK])
@given(st.integers(0, 700), st.sampled_from(["u1", "u2", "u4", "f4", "f8"]), RANGES, RANGES)
def test_a_sieve_takes_what_a_mask_would(packing, rows, kind, first, second):
    random = np.random.default_rng(rows)
    columns = (
        random.integers(256, size=rows).astype("u1"),
        random.integers(300, size=rows).astype("u2"),
    )
    values, chosen, mask = random.integers(200, size=rows).astype(kind), sieve.Sieve(rows), True
    for slots, ranges in zip(columns, map(united, (first, second)), strict=True):
        chosen.keep(slots, ranges, 300)
        mask &= slot_mask(ranges, 300)[slots]
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(sieve, "CAN_PACK", packing)
        assert np.array_equal(chosen.take(values), values[mask])
    assert np.array_equal(chosen.positions, np.flatnonzero(mask))
