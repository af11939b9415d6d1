"""Turn Spark's pages of Java and Python traces into one line."""

import re

from ....specs.errors import InputError, TilecubeError
from ....tiles.storage.store import DamagedCube

_PYTHON_CAUSE = re.compile(r"Traceback \(most recent call last\):\n(?:[ \t].*\n)+(\S.*)")
_SPARK_SQL_CLASS = re.compile(r"\[([A-Z_.]+)\] ")
_BAD_DATA = ("CAST_", "DIVIDE_BY_ZERO", "ARITHMETIC_OVERFLOW", "CANNOT_PARSE", "FAILED_READ_FILE")


class SparkFailed(TilecubeError):
    """Spark gave up on a job."""


def cause(error: BaseException) -> str:
    java = getattr(error, "java_exception", None)
    text = str(error) if java is None else java.toString()
    if found := _PYTHON_CAUSE.findall(text):
        return found[0].strip().rstrip(".")
    line = text.strip().partition("\n")[0].rpartition("most recent failure: ")[2]
    line = re.sub(r"^Lost task .*?\): |\b(?:[a-z]\w*\.){2,}\w+: | ?SQLSTATE: \w+", "", line)
    return line.strip().rstrip(".;")[:600]


def translated(error: BaseException) -> TilecubeError:
    why = cause(error)
    kind, _, message = why.partition(": ")
    for ours in (InputError, DamagedCube):
        if kind.endswith(f".{ours.__name__}"):
            return ours(f"{message}.")
    if kind == "ModuleNotFoundError" or "PYTHON_VERSION_MISMATCH" in why:
        return InputError(
            f"Spark's executors cannot run tilecube: {why}. Install the driver's Python version "
            "and packages on them, and name that Python in PYSPARK_PYTHON."
        )
    if (named := _SPARK_SQL_CLASS.match(why)) and named[1].startswith(_BAD_DATA):
        return InputError(f"Spark cannot compute the source: {why}.")
    return SparkFailed(f"Spark failed: {why}.")
