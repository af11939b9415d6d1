"""Serve cubes to browsers."""

from .app import create_app

__all__ = ["create_app"]
