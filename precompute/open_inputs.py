"""Pair a build's source with the engine that can read it, without importing Spark needlessly."""

import logging
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager
from functools import cache
from typing import Any

from ..aggregate.engines.engine import Engine
from ..aggregate.engines.opening import open_engine
from ..specs.spec import Spec
from .sources import Snapshots, Table, open_source
from .sources.kinds.registry import implies_spark


@contextmanager
def open_inputs(
    spec: Spec,
    data: Any,
    engine: str | Engine = "local",
    master: str | None = None,
    conf: Mapping[str, str] | None = None,
    *,
    strict: bool = False,
    snapshots: Snapshots | None = None,
) -> Iterator[tuple[Engine, Table]]:
    on_spark = engine == "spark" or hasattr(engine, "session")
    if not on_spark and implies_spark(data):
        engine, on_spark = "spark", True
    given = data.sparkSession if hasattr(type(data), "sparkSession") else None
    with ExitStack() as stack:
        # As late as can be, so that a wrong path is reported without waiting for Spark to start.
        start: Any = cache(lambda: stack.enter_context(open_engine(engine, master, conf, given)))
        spark = (lambda: start().session) if on_spark else None
        opening = open_source(
            spec.source, spec.folder, data, strict=strict, spark=spark, snapshots=snapshots
        )
        table = stack.enter_context(opening)
        if on_spark and table.in_process:
            logging.getLogger("tilecube").warning(
                "the data is in this process, so it is binned here, which is quicker than sending "
                "it to Spark. To use the cluster, pass files or a Spark DataFrame."
            )
            engine, master, conf = "local", None, None
        yield start(), table
