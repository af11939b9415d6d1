"""Evenly spaced edges, each of them the decimal that its label shows."""

import math
from collections.abc import Iterator
from fractions import Fraction
from itertools import count

_MOST = 64
"""The most bins that are inferred."""


def written(number: float) -> Fraction:
    """The decimal that a float shows, such as exactly 1/10 for 0.1."""
    return Fraction(repr(number))


def even_edges(low: float, high: float, bins: int, only: list[int] | None = None) -> list[float]:
    start, width = written(low), (written(high) - written(low)) / bins
    # Dividing integers rounds correctly, as a Fraction would, and is many times faster.
    whole = math.lcm(start.denominator, width.denominator)
    first, step = int(start * whole), int(width * whole)
    return [(first + step * index) / whole for index in only or range(bins + 1)]


def edges_of_domain(low: float, high: float, whole: bool) -> list[float]:
    """Keep the domain, and divide it by a round step where one fits."""
    span = written(high) - written(low)
    for step in _round_steps(span / _MOST, whole):
        if step > span or (span / step < 10 and not (whole and step == 1)):
            break
        if span % step == 0:
            return even_edges(low, high, int(span / step))
    return even_edges(low, high, 50)


def edges_around(low: float, high: float, whole: bool, most: int | None) -> list[float]:
    """Round edges that take in both ends."""
    start, end, most = written(low), written(high), most or _MOST
    # A step must be wide enough for floats of this size to tell its edges apart.
    finest = max(abs(start), abs(end)) / 2**50
    least = (end - start) / most or (Fraction(1) if whole else abs(start) / 100)
    for step in _round_steps(max(least, finest), whole):
        first = math.floor(start / step)
        # The greatest whole number gets a bin of its own, or the last bar would hold one too many.
        last = math.floor(end / step) + 1 if whole or start == end else math.ceil(end / step)
        if last - first <= max(most, 2):
            largest = written(1.7976931348623157e308)
            ends = [float(min(max(step * cut, -largest), largest)) for cut in (first, last)]
            return even_edges(ends[0], ends[1], min(last - first, most))
    raise AssertionError("the steps never end")


def _round_steps(least: Fraction, whole: bool) -> Iterator[Fraction]:
    """1, 2, 2.5 and 5 times the powers of ten, from `least` up."""
    power = math.floor(math.log10(least.numerator) - math.log10(least.denominator))
    for exponent in count(power - 1):
        for factor in (1, 2, Fraction(5, 2), 5):
            step = factor * Fraction(10) ** exponent
            if step >= least and (step.denominator == 1 or not whole):
                yield step
