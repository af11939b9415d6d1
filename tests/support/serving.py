"""A real server on loopback."""

from contextlib import contextmanager

from tilecube.viewer.server import Server


@contextmanager
def served(app, port=0):
    """Yields the base URL, which ends in a slash."""
    with Server(app, port=port) as server:
        yield server.url
