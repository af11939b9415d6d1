"""The application on waitress."""

import contextlib
import socket
import threading
from collections.abc import Callable
from functools import partial
from typing import Any, Self

import waitress.server
from waitress import wasyncore

from ..specs import limits
from ..specs.errors import InputError


class Server:
    """Listens from the start. Answers on a thread of its own within `with`."""

    def __init__(
        self,
        app: Any,
        host: str = "127.0.0.1",
        port: int = 0,
        queries: int = limits.RUNNING_QUERIES,
    ) -> None:
        family = socket.AF_INET6 if ":" in host else socket.AF_INET
        try:
            listening = socket.create_server((host, port), family=family, backlog=1024)
        except OSError as error:
            reason = (error.strerror or "").partition(" (")[0]
            raise InputError(
                f"cannot listen on {host} port {port}: {reason}. Choose another --host or --port."
            ) from None
        shown = {"0.0.0.0": "127.0.0.1", "::": "[::1]"}.get(
            host, f"[{host}]" if ":" in host else host
        )
        self.port: int = listening.getsockname()[1]
        self.url = f"http://{shown}:{self.port}/"
        self._sockets: dict[int, Any] = {}
        self._waitress: Any = waitress.server.create_server(
            app,
            self._sockets,
            sockets=[listening],
            ident="tilecube",
            # Each stream and prefetch holds a thread, and the rest keep serving tiles.
            threads=queries + 12,
            connection_limit=1000,
            asyncore_use_poll=True,
            # Reading ahead is how waitress notices that a client has left.
            channel_request_lookahead=1,
            # A small buffer makes a slow client skip snapshots instead of queueing them.
            outbuf_high_watermark=2**16,
            max_request_body_size=limits.REQUEST_BYTES * 4,
            # They say whether the token's cookie can be `Secure`, and are used for nothing else.
            clear_untrusted_proxy_headers=False,
            cleanup_interval=max(1, limits.STALLED_SECONDS // 4),
        )
        self._waitress.maintenance = partial(self._drop_stalled, self._waitress.maintenance)
        self._thread = threading.Thread(target=self._waitress.run, daemon=True)

    def _drop_stalled(self, usual: Callable[[float], None], now: float) -> None:
        """Waitress never times out a response, so a client that stops reading keeps its thread."""
        usual(now)
        for channel in list(self._waitress.active_channels.values()):
            if channel.total_outbufs_len and now - channel.last_activity > limits.STALLED_SECONDS:
                # The loop then sees the connection end, and closes it as if the client had left.
                with contextlib.suppress(OSError):
                    channel.socket.shutdown(socket.SHUT_RDWR)

    def __enter__(self) -> Self:
        self._thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        # The sockets belong to the server's thread, so it is the one to close them.
        with contextlib.suppress(OSError):
            self._waitress.trigger.pull_trigger(lambda: wasyncore.close_all(self._sockets))
        self._thread.join(5)
        self._waitress.task_dispatcher.shutdown(timeout=1)

    def wait(self) -> None:
        """Until interrupted."""
        self._thread.join()
