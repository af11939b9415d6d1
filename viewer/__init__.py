"""Serve cubes to browsers."""

from .app import create_app
from .notebook import Viewer, show
from .site import export

__all__ = ["Viewer", "create_app", "export", "show"]
