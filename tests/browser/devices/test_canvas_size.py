"""A drawing buffer that is smaller than was asked for."""

import numpy as np
import pyarrow as pa
from devices import device
from PIL import Image


def top_bars(page):
    return page.painted(page.box("shops") | {"height": 380}, "--accent")


def test_marks_stay_beside_their_labels_on_the_page_and_in_a_picture(make_cube, open_cube):
    names = [f"shop {index:03}" for index in range(120)]
    table = pa.table({"shop": np.repeat(names, np.arange(120) + 1)})
    spec = {
        "dimensions": {"shop": {"type": "category", "limit": 120}},
        "views": [{"id": "shops", "x": "shop", "width": 3}],
    }
    cube = make_cube(spec, table)
    bars, pictures = [], []
    for before in (None, device("smallBuffer", 700), device("minimums")):
        page = open_cube(cube, size=(1200, 640), device_scale_factor=2, before=before)
        bars.append(top_bars(page))
        page.chart("shops").get_by_label("Menu of").click()
        with page.page.expect_download() as saved:
            page.chart("shops").get_by_role("button", name="PNG").click()
        pictures.append(np.asarray(Image.open(saved.value.path()).convert("RGB"), dtype=np.int16))
        page.idle()
        assert (top_bars(page) != bars[-1]).mean() < 0.01

    # Each bar is longer than the next, and the last is a single row.
    accent = np.abs(pictures[0] - page.colours("--accent")[0]).max(axis=2) < 20
    lengths = accent.sum(axis=1)
    starts = np.flatnonzero((lengths[1:] > 0) & (lengths[:-1] == 0)) + 4
    assert len(starts) == 120 and pictures[0].shape[0] > 4096
    assert (np.diff(lengths[starts]) < 0).all()
    for shown, picture in zip(bars[1:], pictures[1:], strict=True):
        # A smaller buffer is stretched, which blurs the edges of bars.
        assert shown.any(axis=1).mean() > 0.4
        assert (shown & ~bars[0]).sum() < 0.05 * shown.sum()
        assert shown.sum() > 0.6 * bars[0].sum()
        assert np.array_equal(picture, pictures[0])
