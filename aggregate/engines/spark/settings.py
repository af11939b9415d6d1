"""The settings of a session that tilecube starts, and those of one that it finds running."""

import re

from ....specs.errors import InputError, quote
from ..scheduler import TRIES

SQL_DEFAULTS = {
    "spark.sql.execution.arrow.maxRecordsPerBatch": str(2**16),
    # Otherwise the day of a zoned time in source.sql would depend on the machine.
    "spark.sql.session.timeZone": "UTC",
}


def with_retries(master: str) -> str:
    """A local master tries each task only once, unless its name says otherwise."""
    threads = re.fullmatch(r"local(?:\[(\d+|\*)\])?", master)
    return f"local[{threads[1] or 1},{TRIES}]" if threads else master


def check_same(key: str, wanted: str, running: str | None) -> None:
    if running not in (wanted, with_retries(wanted)):
        raise InputError(
            f"Spark is running already, and its {key} is {quote(running)}, not {quote(wanted)}. "
            "Set it where Spark is started, and leave it out here."
        )
