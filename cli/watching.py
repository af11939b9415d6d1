"""Rebuild a spec whenever its author saves it."""

import threading
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

from .building import build_with_progress, summary
from .terminal import say

_LOOK_SECONDS = 0.3


def watch_spec(spec: str, tell: Callable[[str | None], None], **arguments: Any) -> None:
    """Build now, and then after each change. `tell` gets each build's error, or None."""
    from ..specs.errors import TilecubeError

    def stamp() -> tuple[int, int] | None:
        try:
            return (about := Path(spec).stat()).st_mtime_ns, about.st_size
        except OSError:
            return None  # Some editors remove the file for a moment as they save it.

    def rebuild() -> None:
        try:
            say(summary(build_with_progress(spec=spec, **arguments))[0])
            tell(None)
        except (TilecubeError, OSError) as error:
            say(f"error: {error}")
            tell(str(error))

    def follow(built: tuple[int, int] | None) -> None:
        while True:
            time.sleep(_LOOK_SECONDS)
            if (now := stamp()) and now != built:
                built = now
                rebuild()

    first = stamp()
    rebuild()
    threading.Thread(target=follow, args=(first,), daemon=True).start()
