"""Notice clients that stop reading, whichever WSGI server is waiting for them."""

from collections.abc import Callable, Iterator
from time import monotonic

from ...specs import limits

_PIECE_BYTES = 2**16
"""Small enough that a slow client is not taken for a stalled one."""


class Readers:
    def __init__(self) -> None:
        self._waiting: dict[Callable[[], None], float] = {}
        """Since when each response has waited for its client, by what frees its place."""

    def watched(self, pieces: Iterator[bytes], leave: Callable[[], None]) -> Iterator[bytes]:
        try:
            for piece in pieces:
                for start in range(0, len(piece) or 1, _PIECE_BYTES):
                    self._waiting[leave] = monotonic()
                    yield piece[start : start + _PIECE_BYTES]
                    if self._waiting.pop(leave, None) is None:
                        # Raising breaks the connection. To return would end a short file well.
                        raise TimeoutError("the client stopped reading, and lost its place")
        finally:
            self._waiting.pop(leave, None)
            leave()

    def drop_stalled(self) -> None:
        for leave, since in self._waiting.copy().items():
            if monotonic() - since > limits.STALLED_SECONDS and self._waiting.pop(leave, None):
                leave()
