"""One Spark cluster for all tests: a master and two executor processes, on loopback."""

import atexit
import os
import signal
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
    }
    environment = {"SPARK_HOME": str(home), "AWS_EC2_METADATA_DISABLED": "true"}
    with mock.patch.dict(os.environ, environment):
        engine = stack.enter_context(open_engine("spark", MASTER, conf))
    wait_for_executors(engine)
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
