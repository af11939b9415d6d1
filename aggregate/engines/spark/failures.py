"""Turn Spark's pages of Java and Python traces into one line."""

import re
from collections.abc import Iterator
from contextlib import suppress
from functools import cache

from ....specs.errors import InputError, TilecubeError

_PYTHON_CAUSE = re.compile(r"Traceback \(most recent call last\):\n(?:[ \t].*\n)+(\S.*)")
_GRPC_DETAILS = re.compile(r'status = StatusCode\.\w+\s+details = "(.*)"')
_SPARK_SQL_CLASS = re.compile(r"\[([A-Z_.]+)\] ")
_LOST = re.compile(r"INVALID_HANDLE\.SESSION_|NO_ACTIVE_SESSION|incorrect server side session")
_BAD_DATA = ("CAST_", "DIVIDE_BY_ZERO", "ARITHMETIC_OVERFLOW", "CANNOT_PARSE", "FAILED_READ_FILE")


class SparkFailed(TilecubeError):
    """Spark gave up on a job."""


class SessionLost(SparkFailed):
    """A Connect server has dropped the session: it was idle for long, or the server restarted."""


@cache
def spark_errors() -> tuple[type[Exception], ...]:
    """What a call to Spark raises. A Connect client may come without Py4J."""
    from pyspark.errors import PySparkException

    with suppress(ImportError):
        from py4j.protocol import Py4JError

        return PySparkException, Py4JError
    return (PySparkException,)


def cause(error: BaseException) -> str:
    return _line(error).rstrip(".;")


def _line(error: BaseException) -> str:
    java = getattr(error, "java_exception", None)
    text = str(error) if java is None else java.toString()
    if found := _GRPC_DETAILS.search(text):
        text = found[1]
    if found := _PYTHON_CAUSE.findall(text):
        return found[0].strip()
    line = text.strip().partition("\n")[0].rpartition("most recent failure: ")[2]
    line = re.sub(r"^Lost task .*?\): |\b(?:[a-z]\w*\.){2,}\w+: | ?SQLSTATE: \w+", "", line)
    return line.strip()[:600]


def translated(error: BaseException) -> TilecubeError:
    why = cause(error)
    kind, _, message = _line(error).partition(": ")
    for ours in _family(TilecubeError):
        if kind == f"{ours.__module__}.{ours.__qualname__}":
            # Some take other arguments than their message.
            raised = ours.__new__(ours)
            raised.args = (message,)
            return raised
    if kind == "ModuleNotFoundError" or "PYTHON_VERSION_MISMATCH" in why:
        return InputError(
            f"Spark's executors cannot run tilecube: {why}. Install the driver's Python version "
            "and packages on them, and name that Python in PYSPARK_PYTHON."
        )
    if (named := _SPARK_SQL_CLASS.match(why)) and named[1].startswith(_BAD_DATA):
        return InputError(f"Spark cannot compute the source: {why}.")
    return (SessionLost if _LOST.search(why) else SparkFailed)(f"Spark failed: {why}.")


def _family(kind: type[TilecubeError]) -> Iterator[type[TilecubeError]]:
    yield kind
    for child in kind.__subclasses__():
        yield from _family(child)
