"""The rules of dimensions that the client has too. Its tests read the same cases."""

from types import SimpleNamespace

import numpy as np
import pyarrow as pa
import pytest
from cases import read
from pydantic import TypeAdapter
from tilecube.aggregate.filters import parse_filters
from tilecube.precompute.binning import bin_column
from tilecube.specs.errors import InputError
from tilecube.tiles.dimensions.axes import Axes
from tilecube.tiles.dimensions.bins import Dimension
from tilecube.tiles.dimensions.periods import period_at, period_key, second_of
from tilecube.tiles.dimensions.scales import SCALES

CASES = read("dimensions")
DIMENSIONS = TypeAdapter(dict[str, Dimension]).validate_python(CASES["dimensions"])
AXES = Axes(DIMENSIONS)


def each_of(name):
    rows = [tuple(case.values()) for case in CASES[name]]
    return pytest.mark.parametrize(list(CASES[name][0]), rows)


def keys_of(axis):
    return [axis.key(slot) for slot in range(axis.size)]


def selected(name, keys):
    cube = SimpleNamespace(manifest=SimpleNamespace(dimensions=DIMENSIONS, axes=AXES))
    [(axis, ranges)] = parse_filters(cube, {name: keys}).items()
    return int(axis.partition("@")[2] or 0), [list(ends) for ends in ranges]


def test_every_scale_has_a_case():
    assert {case["scale"] for case in CASES["scales"]} == set(SCALES)


@each_of("scales")
def test_a_scale_and_its_inverse(scale, value, forward):
    assert SCALES[scale].forward(value) == pytest.approx(forward, abs=1e-10)
    assert SCALES[scale].inverse(forward) == pytest.approx(value, abs=1e-10)


@each_of("spans")
def test_what_a_canvas_spans(scale, data, span):
    assert list(SCALES[scale].span(*data)) == pytest.approx(span, abs=1e-10)


@each_of("edges")
def test_edges_at_zoom_levels(of, level, bins, index, edge):
    axis = DIMENSIONS[of].at(level)
    assert (len(axis), axis.edge(index)) == (bins, edge)


@each_of("periods")
def test_the_period_that_holds_a_time(unit, time, period, key):
    assert (period_at(second_of(time), unit), period_key(period, unit)) == (period, key)


@each_of("keys")
def test_keys_of_slots(of, level, keys):
    assert keys_of(DIMENSIONS[of].at(level)) == keys


@each_of("windows")
def test_keys_of_a_window(of, level, bins, keys):
    assert keys_of(AXES[f"{of}@{level}:{bins[0]}:{bins[1]}"]) == keys


@each_of("values")
def test_the_slot_that_holds_a_value(of, level, value, slot):
    codes = bin_column(pa.array(np.array([value], np.float64)), DIMENSIONS[of])
    assert DIMENSIONS[of].at(level).slots(codes, 0).tolist() == [slot]


@each_of("selections")
def test_the_slots_that_keys_name(of, keys, level, slots):
    assert selected(of, keys) == (level, slots)


@each_of("snapping")
def test_a_filter_takes_only_the_edges_that_the_page_snaps_to(of, keys, edges):
    with pytest.raises(InputError, match="edge"):
        selected(of, keys)
    level, [ends] = selected(of, edges)
    axis = DIMENSIONS[of].at(level)
    assert [axis.bin_key(slot - axis.first) for slot in ends] == edges


@each_of("refused")
def test_keys_that_name_no_slots(of, keys):
    with pytest.raises(InputError, match=of):
        selected(of, keys)
