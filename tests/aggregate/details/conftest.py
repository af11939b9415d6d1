"""A cube of several tablets whose details have every type, and every awkward value."""

import pytest
from oddities import SPEC, oddities
from tilecube.precompute import build


@pytest.fixture(scope="session")
def odd_rows():
    return oddities()


@pytest.fixture(scope="session")
def odd_cube(odd_rows, tmp_path_factory):
    out = tmp_path_factory.mktemp("details") / "cube"
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("tilecube.tiles.tablet.ROWS", 700)
        build(SPEC, out, odd_rows)
    return out
