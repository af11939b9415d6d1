"""Find the running Spark session, or start one."""

import importlib.util
import os
import re
import shutil
import signal
import sys
import threading
import warnings
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager
from typing import TYPE_CHECKING

from ....specs.errors import InputError, TilecubeError, quote
from ..scheduler import TRIES
from .failures import cause

if TYPE_CHECKING:
    from pyspark.sql import SparkSession

_JAVA = "Spark needs Java 17 or later, such as the package openjdk-17-jre-headless"
_MASTER = re.compile(r"(local|yarn)$|local(-cluster)?\[.+\]$|(spark|k8s)://")
_UNLESS_SUBMITTED = {
    "spark.master": "local[*]",
    "spark.app.name": "tilecube",
    "spark.ui.showConsoleProgress": "false",
}
_DEFAULTS = {
    "spark.scheduler.mode": "FAIR",
    "spark.sql.execution.arrow.maxRecordsPerBatch": str(2**16),
    # Otherwise the day of a zoned time in source.sql would depend on the machine.
    "spark.sql.session.timeZone": "UTC",
}
_ON_ONE_MACHINE = {
    "spark.driver.bindAddress": "127.0.0.1",
    "spark.driver.host": "127.0.0.1",
    "spark.ui.enabled": "false",
    # A failure is reported in one line. Spark would log its Java trace for each attempt.
    "spark.log.level": "OFF",
}


@contextmanager
def open_session(
    master: str | None = None, conf: Mapping[str, str] | None = None
) -> Iterator["SparkSession"]:
    """A session that was running already is left running."""
    if importlib.util.find_spec("pyspark") is None:
        raise InputError("the Spark engine needs PySpark. Run: pip install 'tilecube[spark]'")
    # PySpark warns of its pandas functions, and only its Arrow ones are used.
    warnings.filterwarnings("ignore", "PySpark does not yet fully support pandas")
    from pyspark import SparkContext
    from pyspark.sql import SparkSession

    settings = {**(conf or {}), **({"spark.master": master} if master else {})}
    if not _MASTER.match(master := settings.get("spark.master", "local")):
        raise InputError(
            f"{quote(master)} is not a Spark master. "
            "Write local[N], spark://HOST:PORT, yarn or k8s://URL."
        )
    with ExitStack() as stack:
        if SparkContext._active_spark_context is None:
            if threading.current_thread() is threading.main_thread():
                # PySpark's own handler would go on calling the stopped session.
                stack.callback(signal.signal, signal.SIGINT, signal.getsignal(signal.SIGINT))
            session = _start(settings)
            stack.callback(session.stop)
        else:
            session = SparkSession.builder.getOrCreate()
            context = session.sparkContext
            for key, value in settings.items():
                _check_same(key, value, session.conf.get(key, None))
            if str(context.master).startswith("local") and "PYSPARK_PYTHON" not in os.environ:
                stack.callback(setattr, context, "pythonExec", context.pythonExec)
                context.pythonExec = sys.executable
        yield session


def _start(settings: dict[str, str]) -> "SparkSession":
    from py4j.protocol import Py4JError
    from pyspark import SparkConf, SparkContext
    from pyspark.errors import PySparkException
    from pyspark.sql import SparkSession

    submitted = "PYSPARK_GATEWAY_PORT" in os.environ
    if not submitted:
        settings = _UNLESS_SUBMITTED | settings
        if SparkContext._gateway is None:
            _launch_java(settings)
    SparkContext._ensure_initialized()
    # With Java running, this holds what spark-submit and spark-defaults.conf have set.
    conf = SparkConf()
    if submitted and "spark.master" in settings:
        _check_same("spark.master", settings["spark.master"], conf.get("spark.master"))
    conf.setAll(list(settings.items()))
    master = conf.get("spark.master") or "local[*]"
    conf.setMaster(_with_retries(master))
    for key, value in (_DEFAULTS | (_ON_ONE_MACHINE if master.startswith("local") else {})).items():
        conf.setIfMissing(key, value)
    python = conf.get("spark.pyspark.python") or os.environ.get("PYSPARK_PYTHON") or sys.executable
    try:
        with _environment("PYSPARK_PYTHON", python):
            return SparkSession(SparkContext(conf=conf))
    except (Py4JError, PySparkException) as error:
        raise InputError(
            f"cannot start Spark on {quote(master)}: {cause(error)}. Check --master and --conf."
        ) from None


def _launch_java(settings: Mapping[str, str]) -> None:
    from pyspark import SparkConf, SparkContext
    from pyspark.errors import PySparkException
    from pyspark.java_gateway import launch_gateway

    home = os.environ.get("JAVA_HOME")
    if not shutil.which("java", path=f"{home}/bin" if home else None):
        where = f"in JAVA_HOME ({home})" if home else "on the PATH, and JAVA_HOME is not set"
        raise InputError(f"there is no java {where}. {_JAVA}. Install it, or use --engine local.")
    conf = SparkConf(loadDefaults=False).setAll(list(settings.items()))
    with ExitStack() as stack:
        if settings["spark.master"].startswith("local"):
            stack.enter_context(_environment("SPARK_LOCAL_IP", "127.0.0.1"))
        try:
            # Standard output is for results, whatever Java's logging is set to.
            SparkContext._ensure_initialized(gateway=launch_gateway(conf, {"stdout": 2}))
        except PySparkException:
            raise TilecubeError(
                f"Spark did not start, for the reason above. Check --master and --conf. {_JAVA}."
            ) from None


def _with_retries(master: str) -> str:
    """A local master tries each task only once, unless its name says otherwise."""
    threads = re.fullmatch(r"local(?:\[(\d+|\*)\])?", master)
    return f"local[{threads[1] or 1},{TRIES}]" if threads else master


def _check_same(key: str, wanted: str, running: str | None) -> None:
    if running not in (wanted, _with_retries(wanted)):
        raise InputError(
            f"Spark is running already, and its {key} is {quote(running)}, not {quote(wanted)}. "
            "Set it where Spark is started, and leave it out here."
        )


@contextmanager
def _environment(name: str, value: str) -> Iterator[None]:
    before = os.environ.get(name)
    os.environ[name] = value
    try:
        yield
    finally:
        if before is None:
            del os.environ[name]
        else:
            os.environ[name] = before
