"""Choose an engine by name."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager

from ...specs.errors import InputError, quote, suggest
from .engine import Engine, local_engine
from .spark.session import open_session


@contextmanager
def open_engine(
    engine: str | Engine, master: str | None = None, conf: Mapping[str, str] | None = None
) -> Iterator[Engine]:
    if isinstance(engine, Engine):
        yield engine
    elif engine == "spark":
        with open_session(master, conf) as session:
            from .spark.engine import SparkEngine  # It imports PySpark, which is an extra.

            yield SparkEngine(session)
    elif engine != "local":
        raise InputError(f"unknown engine {quote(engine)}. {suggest(engine, ['local', 'spark'])}")
    elif master or conf:
        raise InputError("--master and --conf are for Spark. Add --engine spark.")
    else:
        yield local_engine()
