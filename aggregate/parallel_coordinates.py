"""An example of a job whose result is an image: a density plot of parallel coordinates."""

import math
from collections.abc import Mapping
from itertools import pairwise

import numpy as np
from PIL import Image, ImageDraw, ImageFont

from ..specs.errors import InputError, quote, suggest
from ..tiles.dimensions.bins import CategoryDimension, Dimension, NumberDimension
from .custom_jobs import register
from .job import Job
from .scan.kernels import Array
from .scan.rows import Rows

_WIDTH, _HEIGHT, _SIDE, _TOP = 1600, 480, 130, 56
_MOST_BINS = 400
_LINE = 17
# The image does not know the page's theme, so both colours suit light and dark paper.
_INK, _GREY = (47, 130, 200), (122, 126, 133)


@register("parallel_coordinates")
class ParallelCoordinates(Job[list[Array]]):
    """Rows with the same two bins on neighbouring axes draw the same line, so count the pairs."""

    def __init__(self, dimensions: Mapping[str, Dimension], axes: list[str]) -> None:
        for name in axes:
            if name not in dimensions:
                raise InputError(f"no dimension {quote(name)}. {suggest(name, dimensions)}")
        if not 2 <= len(axes) <= 16 or any(len(dimensions[name]) > _MOST_BINS for name in axes):
            raise InputError(f"give 2 to 16 axes, each of at most {_MOST_BINS} bins.")
        self.axes = [(name, dimensions[name]) for name in axes]

    def empty(self) -> list[Array]:
        return [np.zeros((a.size, b.size), np.int64) for (_, a), (_, b) in pairwise(self.axes)]

    def fold(self, state: list[Array], rows: Rows) -> list[Array]:
        for counts, ((left, _), (right, _)) in zip(state, pairwise(self.axes), strict=True):
            pairs = rows.slots(left).astype(np.intp) * counts.shape[1] + rows.slots(right)
            counts += np.bincount(pairs, minlength=counts.size).reshape(counts.shape)
        return state

    def merge(self, state: list[Array], other: list[Array]) -> list[Array]:
        return [a + b for a, b in zip(state, other, strict=True)]

    def invert(self, state: list[Array], other: list[Array]) -> list[Array]:
        return [a - b for a, b in zip(state, other, strict=True)]

    def result(self, state: list[Array], scale: float) -> Image.Image:
        gap = (_WIDTH - 2 * _SIDE) // len(state)
        density = np.hstack([_lines(counts, gap) for counts in state])
        strength = np.where(density > 0, 0.05 + 0.95 * np.sqrt(density / max(density.max(), 1)), 0)
        alpha = Image.new("L", (_WIDTH, _HEIGHT + _TOP + 16))
        alpha.paste(Image.fromarray((strength[::-1] * 255).astype(np.uint8)), (_SIDE, _TOP))
        image = Image.new("RGBA", alpha.size, _INK)
        image.putalpha(alpha)
        for index, (_, dimension) in enumerate(self.axes):
            _draw_axis(ImageDraw.Draw(image), _SIDE + index * gap, dimension, index == len(state))
        return image


def _lines(counts: Array, width: int) -> Array:
    """How many lines cross each pixel between two axes. Each is a band as thick as its bins."""
    left, right = np.nonzero(counts)
    steps = np.zeros((_HEIGHT + 2, width))
    for x, along in enumerate(np.linspace(0, 1, width)):
        low, high = (
            (
                (left + side) / counts.shape[0] * (1 - along)
                + (right + side) / counts.shape[1] * along
            )
            * _HEIGHT
            for side in (0, 1)
        )
        low, high = low.astype(int), np.maximum(high.astype(int), low.astype(int) + 1)
        for edge, sign in ((low, 1), (high, -1)):
            steps[:, x] += sign * np.bincount(edge, counts[left, right], _HEIGHT + 2)
    return steps.cumsum(axis=0)[:_HEIGHT]


def _draw_axis(pen: ImageDraw.ImageDraw, x: int, dimension: Dimension, last: bool) -> None:
    pen.line([(x, _TOP), (x, _TOP + _HEIGHT)], _GREY, 1)
    pen.text((x, _TOP - 18), dimension.title, _GREY, ImageFont.load_default(18), "ms")
    side, anchor = (1, "lm") if last else (-1, "rm")
    font, taken = ImageFont.load_default(15), math.inf
    for place, label in [(0.5, "n/a"), *_ticks(dimension)]:
        y = _TOP + _HEIGHT * (1 - place / dimension.size)
        if taken - y >= _LINE:
            pen.line([(x + 4 * side, y), (x, y)], _GREY, 1)
            # A transparent outline clears the lines from around the letters.
            pen.text(
                (x + 8 * side, y),
                label,
                _GREY,
                font,
                anchor,
                stroke_width=3,
                stroke_fill=(*_GREY, 0),
            )
            taken = y


def _ticks(dimension: Dimension) -> list[tuple[float, str]]:
    """Labels by their place in slots: round numbers on a number's line, or else bins by name."""
    first, bins = dimension.first, len(dimension)
    if isinstance(dimension, NumberDimension):
        values = dimension.scale.ticks(dimension.edges[0], dimension.edges[-1], 8)
        places = first + np.interp(values, dimension.edges, range(bins + 1))
        return [(place, f"{value:,.10g}") for place, value in zip(places, values, strict=True)]
    named = isinstance(dimension, CategoryDimension)
    labels = dimension.labels if isinstance(dimension, CategoryDimension) else {}
    slots = range(first, first + bins, 1 if named else -(-bins // 8) or 1)
    keys = (str(dimension.key(slot)) for slot in slots)
    return [(slot + 0.5, labels.get(key, key)[:16]) for slot, key in zip(slots, keys, strict=True)]
