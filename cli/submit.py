"""The script to give to spark-submit, which runs only .py files. Run by itself, it prints its path.

spark-submit "$(python -m tilecube.cli.submit)" build SPEC -o CUBE --engine spark
"""

import importlib
import io
import os
import sys
from contextlib import redirect_stderr
from typing import Any, TextIO, cast


class _JavaStderr(io.TextIOBase):
    """spark-submit joins Python's standard error to its output, which would spoil --json."""

    def __init__(self) -> None:
        from pyspark.java_gateway import launch_gateway

        self._gateway: Any = launch_gateway()

    def write(self, text: str) -> int:
        if not isinstance(text, str):
            raise TypeError("this is a text stream")  # click tells the two kinds apart by trying.
        self._gateway.jvm.System.err.print(text)
        return len(text)


if __name__ == "__main__":
    if "PYSPARK_GATEWAY_PORT" in os.environ:
        # Run as a script, this file is in no package that a relative import could start from.
        main = importlib.import_module("tilecube.cli").main
        with redirect_stderr(cast("TextIO", _JavaStderr())):
            main(prog_name="tilecube")
    else:
        sys.stdout.write(f"{__file__}\n")
