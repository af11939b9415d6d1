"""The page for a table that has no spec."""

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from matrices import charts
from playwright.sync_api import expect
from tilecube.precompute import build
from tilecube.precompute.drafts.drafting import draft

ROWS = 3000


def test_a_wide_table_opens_on_charts_with_a_matrix_of_some_fields(tmp_path, open_cube):
    random = np.random.default_rng(3)
    columns = {
        "clock": random.integers(0, 24, ROWS) * 100 + random.integers(0, 60, ROWS),
        "constant": ["same"] * ROWS,
        **{f"kind {i}": random.choice(list("abcd"), ROWS) for i in range(6)},
        **{f"size/{i} $": random.normal(i, 1, ROWS) for i in range(6)},
    }
    pq.write_table(pa.table(columns), tmp_path / "wide.parquet")
    spec = draft(str(tmp_path / "wide.parquet")).spec
    assert spec["dimensions"]["clock"] == {"type": "number", "domain": [0, 2400], "bins": 24}
    assert not {"clock", "constant"} & set(spec["views"][-1]["shown"])
    build(spec, tmp_path / "cube")

    page = open_cube(tmp_path / "cube")
    expect(page.page.locator(".chart:visible")).to_have_count(12)
    page.page.get_by_role("tab", name="Matrix").click()
    page.idle()
    assert len(charts(page)) == 28
    page.page.get_by_text("Fields: 8 of 14").click()
    page.page.get_by_role("checkbox", name="size/5 $").check()
    page.idle()
    expect(page.page.locator('.cell[data-state="exact"]')).to_have_count(36)
    drawn = {r["kind 0"]: r["mean(size/5 $)"] for r in page.values("matrix/size/5 $/kind 0")}
    means = {kind: columns["size/5 $"][columns["kind 0"] == kind].mean() for kind in "abcd"}
    assert drawn == pytest.approx(means)
