"""Choose an engine by name."""

from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager
from typing import Any

from ...specs.errors import InputError, quote, suggest
from .engine import Engine, local_engine
from .spark.session import is_connect, open_session, running_client


@contextmanager
def open_engine(
    engine: str | Engine,
    master: str | None = None,
    conf: Mapping[str, str] | None = None,
    given: object = None,
) -> Iterator[Engine]:
    """`given` is the Spark session of the DataFrame that is to be read."""
    if isinstance(engine, Engine):
        yield engine
    elif engine == "spark":
        with ExitStack() as stack:

            def session() -> Any:
                return stack.enter_context(open_session(master, conf, given))

            first = session()
            from .spark.engine import SparkEngine  # It imports PySpark, which is an extra.

            own_client = is_connect(first) and first not in (given, running_client())
            yield SparkEngine(first, reconnect=session if own_client else None)
    elif engine != "local":
        raise InputError(f"unknown engine {quote(engine)}. {suggest(engine, ['local', 'spark'])}")
    elif master or conf:
        raise InputError("--master and --conf are for Spark. Add --engine spark.")
    else:
        yield local_engine()
