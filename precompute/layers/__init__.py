"""Write the spatial indexes of a spec's layers, and describe its canvases."""

from .layers import Layers, open_layers

__all__ = ["Layers", "open_layers"]
