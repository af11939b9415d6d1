"""Read a source, infer its bins, write tablets and tiles, and publish them."""

from .building import build
from .report import Report

__all__ = ["Report", "build"]
