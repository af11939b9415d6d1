"""Pair a build's source with the engine that can read it, without importing Spark needlessly."""

import logging
import os
import sys
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager
from typing import Any, cast

from ..aggregate.engines.engine import Engine
from ..aggregate.engines.opening import open_engine
from ..specs.errors import InputError
from ..specs.spec import Spec
from .sources import Table, open_source


@contextmanager
def open_inputs(
    spec: Spec,
    data: Any,
    engine: str | Engine = "local",
    master: str | None = None,
    conf: Mapping[str, str] | None = None,
    *,
    strict: bool = False,
) -> Iterator[tuple[Engine, Table]]:
    source, is_frame = spec.source, _is_spark_frame(data)
    on_spark = engine == "spark" or _is_spark_engine(engine)
    in_memory = not (data is None or is_frame or isinstance(data, str | os.PathLike))
    if is_frame and not on_spark:
        engine, on_spark = "spark", True
    elif on_spark and in_memory and not source.sql:
        logging.getLogger("tilecube").warning(
            "the data is in this process, so it is binned here, which is quicker than sending it "
            "to Spark. To use the cluster, pass files or a Spark DataFrame."
        )
        engine, master, conf, on_spark = "local", None, None, False
    with ExitStack() as stack:
        if on_spark and (is_frame or source.sql or (source.table and data is None)):
            runner: Any = stack.enter_context(open_engine(engine, master, conf))
            from .sources.sql.spark_query import open_spark_source

            session = cast("Any", data).sparkSession if is_frame else runner.session
            opening = open_spark_source(session, source, spec.folder, data, strict=strict)
            table = stack.enter_context(opening)
        else:
            # Files first, so that a wrong path is reported without waiting for Spark to start.
            table = stack.enter_context(open_source(source, spec.folder, data, strict=strict))
            runner = stack.enter_context(open_engine(engine, master, conf))
        yield runner, table


def _is_spark_engine(engine: str | Engine) -> bool:
    module = sys.modules.get(f"{Engine.__module__.rpartition('.')[0]}.spark.engine")
    return module is not None and isinstance(engine, module.SparkEngine)


def _is_spark_frame(data: object) -> bool:
    homes = [kind.__module__ for kind in type(data).__mro__ if kind.__name__ == "DataFrame"]
    if any(home.startswith("pyspark.sql.connect") for home in homes):
        raise InputError(
            "data: a Spark Connect DataFrame cannot run tilecube's tasks. "
            "Use a classic session, or write the rows to Parquet and build from that."
        )
    if any(home.startswith("pyspark.pandas") for home in homes):
        raise InputError("data: this is a pandas-on-Spark frame. Call to_spark() on it first.")
    return any(home.startswith("pyspark.sql") for home in homes)
