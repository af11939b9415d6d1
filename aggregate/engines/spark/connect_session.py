"""Open a session of its own on a Spark Connect server."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from typing import Any

from ....specs.errors import InputError, quote
from .failures import SparkFailed, cause, spark_errors
from .settings import SQL_DEFAULTS

_RETRIES_TO_REACH = 4
"""About 5 s. PySpark would try for ten minutes, which is long to wait after a typing error."""
_RETRIES_ONCE_REACHED = 6
"""About a minute."""


@contextmanager
def open_connect(url: str, settings: Mapping[str, str]) -> Iterator[Any]:
    try:
        from pyspark.sql.connect.session import SparkSession
    except ImportError as error:
        raise InputError(
            f"Spark Connect needs more packages ({cause(error)}). "
            "Run: pip install 'pyspark[connect]'"
        ) from None
    # The parameters may hold a token, and PySpark's complaints about them repeat it.
    server = quote(url.partition(";")[0].rstrip("/"))
    try:
        # Unlike the builder, this leaves the process's own sessions and environment as they are.
        session = SparkSession(url)
    except (*spark_errors(), ValueError):
        raise InputError(
            f"cannot read the address of {server}. Write sc://HOST:PORT/;KEY=VALUE;KEY=VALUE."
        ) from None
    try:
        _reach(session, server)
        for key, value in SQL_DEFAULTS.items():
            with suppress(*spark_errors()):  # A managed server may forbid it.
                session.conf.set(key, value)
        for key, value in settings.items():
            try:
                session.conf.set(key, value)
            except spark_errors() as error:
                raise InputError(f"--conf {key}: {server} refuses it: {cause(error)}.") from None
        yield session
    finally:
        _retry(session, 0)
        session.stop()


def _reach(session: Any, server: str) -> None:
    _retry(session, _RETRIES_TO_REACH)
    try:
        session.version  # noqa: B018
    except spark_errors() as error:
        session.release_session_on_close = False
        raise SparkFailed(
            f"cannot reach Spark Connect at {server}: {cause(error.__cause__ or error)}. "
            "Check --master, and that the server is running."
        ) from None
    _retry(session, _RETRIES_ONCE_REACHED)


def _retry(session: Any, times: int) -> None:
    with suppress(ImportError):  # Before Spark 4.
        from pyspark.sql.connect.client.retries import DefaultPolicy

        session.client.set_retry_policies([DefaultPolicy(max_retries=times)])
