"""Serve cubes to browsers."""

from .app import create_app
from .site import export

__all__ = ["create_app", "export"]
