"""The spec's model, its JSON Schema and the example specs."""

from .errors import InputError, TilecubeError
from .load import load_spec

__all__ = ["InputError", "TilecubeError", "load_spec"]
