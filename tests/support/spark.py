"""One Spark cluster for all tests: a master, two executors and a Connect server, on loopback."""

import atexit
import os
import signal
import socket
import sys
import tempfile
import time
from contextlib import ExitStack
from functools import cache
from pathlib import Path
from unittest import mock

import psutil
import pyspark
from tilecube.aggregate.engines.opening import open_engine

MASTER = "local-cluster[2,1,1024]"


@cache
def cluster():
    """The engine. Its session is the active one until the tests end."""
    stack = ExitStack()
    atexit.register(stack.close)
    # The cluster keeps its executors' folders in Spark's home, which is in site-packages.
    home = Path(stack.enter_context(tempfile.TemporaryDirectory(ignore_cleanup_errors=True)))
    for name in ("bin", "jars", "python"):
        (home / name).symlink_to(Path(pyspark.__file__).with_name(name))
    conf = {
        "spark.executor.extraJavaOptions": os.environ["SPARK_SUBMIT_OPTS"],
        "spark.sql.shuffle.partitions": "2",
        "spark.sql.warehouse.dir": str(home / "warehouse"),
        "spark.master.rest.enabled": "false",
        "spark.plugins": "org.apache.spark.sql.connect.SparkConnectPlugin",
        "spark.connect.grpc.binding.address": "127.0.0.1",
        "spark.connect.grpc.binding.port": str(_connect_port()),
        "spark.connect.progress.reportInterval": "100ms",
    }
    environment = {"SPARK_HOME": str(home), "AWS_EC2_METADATA_DISABLED": "true"}
    environment["PYSPARK_PYTHON"] = sys.executable  # The Connect server has no setting for it.
    with mock.patch.dict(os.environ, environment):
        engine = stack.enter_context(open_engine("spark", MASTER, conf))
    wait_for_executors(engine)
    return engine


def connect_url():
    """The Connect server, which runs in the cluster's driver."""
    cluster()
    return f"sc://127.0.0.1:{_connect_port()}"


@cache
def _connect_port():
    return free_port()


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return listener.getsockname()[1]


@cache
def client():
    """An engine on a Connect session. Each new session would start Python workers of its own."""
    stack = ExitStack()
    engine = stack.enter_context(open_engine("spark", connect_url()))
    atexit.register(stack.close)
    return engine


def until(condition, seconds=300):
    deadline = time.monotonic() + seconds
    while not (found := condition()):
        assert time.monotonic() < deadline, "gave up waiting"
        time.sleep(0.05)
    return found


def wait_for_executors(engine):
    tracker = engine.session.sparkContext._jsc.sc().statusTracker()
    until(lambda: len(tracker.getExecutorInfos()) == 3)  # The driver is listed too.


def first_time(marker):
    """True in just one call, of all those in any process."""
    try:
        Path(marker).touch(exist_ok=False)
    except FileExistsError:
        return False
    return True


def kill_own_executor(marker):
    """In a task of this cluster: SIGKILL the Java process that runs it, then the task. Once."""
    if first_time(marker):
        java = next(parent for parent in psutil.Process().parents() if parent.name() == "java")
        assert any("ExecutorBackend" in word for word in java.cmdline())
        Path(marker).write_text(str(java.pid))
        java.kill()
        os.kill(os.getpid(), signal.SIGKILL)


def was_killed(marker):
    pid = int(Path(marker).read_text())
    return not psutil.pid_exists(pid) or psutil.Process(pid).status() == psutil.STATUS_ZOMBIE
