"""Find the session whose driver is on this machine, or start one."""

import os
import shutil
import signal
import sys
import threading
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager

from pyspark import SparkConf, SparkContext
from pyspark.errors import PySparkException
from pyspark.java_gateway import launch_gateway
from pyspark.sql import SparkSession

from ....specs.errors import InputError, TilecubeError, quote
from .failures import cause, spark_errors
from .settings import SQL_DEFAULTS, check_same, with_retries

_JAVA = "Spark needs Java 17 or later, such as the package openjdk-17-jre-headless"
_UNLESS_SUBMITTED = {
    "spark.master": "local[*]",
    "spark.app.name": "tilecube",
    "spark.ui.showConsoleProgress": "false",
}
_DEFAULTS = {"spark.scheduler.mode": "FAIR", **SQL_DEFAULTS}
_ON_ONE_MACHINE = {
    "spark.driver.bindAddress": "127.0.0.1",
    "spark.driver.host": "127.0.0.1",
    "spark.ui.enabled": "false",
    # A failure is reported in one line. Spark would log its Java trace for each attempt.
    "spark.log.level": "OFF",
}


@contextmanager
def open_classic(settings: dict[str, str]) -> Iterator[SparkSession]:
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
                check_same(key, value, session.conf.get(key, None))
            if str(context.master).startswith("local") and "PYSPARK_PYTHON" not in os.environ:
                stack.callback(setattr, context, "pythonExec", context.pythonExec)
                context.pythonExec = sys.executable
        yield session


def _start(settings: dict[str, str]) -> SparkSession:
    submitted = "PYSPARK_GATEWAY_PORT" in os.environ
    if not submitted:
        settings = _UNLESS_SUBMITTED | settings
        if SparkContext._gateway is None:
            _launch_java(settings)
    SparkContext._ensure_initialized()
    # With Java running, this holds what spark-submit and spark-defaults.conf have set.
    conf = SparkConf()
    if submitted and "spark.master" in settings:
        check_same("spark.master", settings["spark.master"], conf.get("spark.master"))
    conf.setAll(list(settings.items()))
    master = conf.get("spark.master") or "local[*]"
    conf.setMaster(with_retries(master))
    for key, value in (_DEFAULTS | (_ON_ONE_MACHINE if master.startswith("local") else {})).items():
        conf.setIfMissing(key, value)
    python = conf.get("spark.pyspark.python") or os.environ.get("PYSPARK_PYTHON") or sys.executable
    try:
        with _environment("PYSPARK_PYTHON", python):
            return SparkSession(SparkContext(conf=conf))
    except spark_errors() as error:
        raise InputError(
            f"cannot start Spark on {quote(master)}: {cause(error)}. Check --master and --conf."
        ) from None


def _launch_java(settings: Mapping[str, str]) -> None:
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
