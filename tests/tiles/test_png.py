import io

import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import array_shapes, arrays
from PIL import Image
from tilecube.tiles import png


@given(arrays(st.sampled_from([np.uint32, np.uint64, np.float64]), array_shapes(max_dims=4)))
def test_planes_come_back_bit_for_bit(plane):
    back = png.unpack(*png.pack(plane), plane.shape)
    assert back.astype(plane.dtype).tobytes() == plane.tobytes()


def test_red_is_the_lowest_byte_and_the_high_word_comes_second():
    kind, (low, high) = png.pack(np.array([0x05_00_03_02_01], np.uint64))
    pixels = [Image.open(io.BytesIO(pages[0])).getpixel((0, 0)) for pages in (low, high)]
    assert (kind, pixels) == ("u64", [(1, 2, 3, 0), (5, 0, 0, 0)])


def test_a_large_plane_is_cut_into_pages_that_any_gpu_takes():
    plane = np.arange(2048 * 2048 + 5, dtype=np.uint32) // 1000
    kind, [pages] = png.pack(plane)
    assert [Image.open(io.BytesIO(page)).size for page in pages] == [(2048, 2048), (5, 1)]
    assert np.array_equal(png.unpack(kind, [pages], plane.shape), plane)
