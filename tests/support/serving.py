"""Real servers on loopback."""

import re
import subprocess
import sys
from contextlib import contextmanager

from tilecube.viewer.server import Server


@contextmanager
def served(app, port=0):
    """Yields the base URL, which ends in a slash."""
    with Server(app, port=port) as server:
        yield server.url


@contextmanager
def hosted(folder):
    """A plain web server for static files."""
    command = [sys.executable, "-u", "-m", "http.server", "--bind", "127.0.0.1", "0"]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL}
    with subprocess.Popen(command, cwd=folder, text=True, **pipes) as server:
        try:
            yield re.search(r"http://[\d.:]+/", server.stdout.readline())[0]
        finally:
            server.terminate()
