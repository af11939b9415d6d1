"""The cases in tests/cases, which hold Python, TypeScript and the shaders to the same rules."""

import json
from pathlib import Path

import pytest


def read(name):
    return json.loads((Path(__file__).parents[1] / "cases" / f"{name}.json").read_text())


def each(name):
    """Runs a test for each `case` of a file."""
    return pytest.mark.parametrize("case", read(name)["cases"], ids=lambda case: case["name"])


def near(expected, rel):
    """Equal to numbers within a share of their size. Zero, None and words must match exactly."""
    if isinstance(expected, list):
        return [near(own, rel) for own in expected]
    if isinstance(expected, dict):
        return {key: near(own, rel) for key, own in expected.items()}
    return pytest.approx(expected, rel=rel, abs=0) if isinstance(expected, float) else expected
