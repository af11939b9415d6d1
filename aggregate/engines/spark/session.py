"""Find the running Spark session, or start one: classic, or a client of Spark Connect."""

import importlib.util
import os
import re
import sys
import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

from ....specs.errors import InputError, quote
from .settings import check_same

if TYPE_CHECKING:
    from pyspark.sql import SparkSession

_MASTER = re.compile(r"(local|yarn)$|local(-cluster)?\[.+\]$|(spark|k8s|sc)://")
_CONNECT = "pyspark.sql.connect.session"


def is_connect(session: object) -> bool:
    return any(kind.__module__ == _CONNECT for kind in type(session).__mro__)


@contextmanager
def open_session(
    master: str | None = None, conf: Mapping[str, str] | None = None, given: Any = None
) -> Iterator["SparkSession"]:
    """A session that was running already is left running. `given` is that of a DataFrame."""
    if importlib.util.find_spec("pyspark") is None:
        raise InputError("the Spark engine needs PySpark. Run: pip install 'tilecube[spark]'")
    # PySpark warns of its pandas functions, and only its Arrow ones are used.
    warnings.filterwarnings("ignore", "PySpark does not yet fully support pandas")

    settings = dict(conf or {})
    named = [master, settings.pop("spark.remote", None), settings.pop("spark.master", None)]
    master = next(filter(None, named), None)
    if master and not _MASTER.match(master):
        raise InputError(
            f"{quote(master.partition(';')[0])} is not a Spark master. "
            "Write local[N], spark://HOST:PORT, sc://HOST:PORT, yarn or k8s://URL."
        )
    if not master and is_connect(running := given or running_client()):
        for key, value in settings.items():
            check_same(key, value, running.conf.get(key, None))
        yield running
    elif (url := master or (not given and os.environ.get("SPARK_REMOTE")) or "").startswith("sc:"):
        from .connect_session import open_connect

        with open_connect(url, settings) as session:
            yield session
    elif not hasattr(importlib.import_module("pyspark"), "SparkContext"):
        raise InputError(
            "this PySpark is only a client of Spark Connect. Name a server with --master "
            "sc://HOST:PORT, or install the whole: pip install 'tilecube[spark]'"
        )
    else:
        from .classic_session import open_classic

        with open_classic(settings | ({"spark.master": master} if master else {})) as session:
            yield session


def running_client() -> Any:
    """This thread's session of Spark Connect, or else the process's, or None."""
    kind = getattr(sys.modules.get(_CONNECT), "SparkSession", None)
    found = (kind.getActiveSession(), kind._default_session) if kind else ()
    return next((session for session in found if session and not session.is_stopped), None)
