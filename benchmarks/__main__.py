"""Run the benchmarks, each in a process of its own."""

import argparse
import subprocess
import sys

NAMES = [
    *("build", "raster", "refresh", "lake", "scan", "flights", "matrix", "refinement", "canvas"),
    *("brushing", "frames", "maps", "startup", "load", "spark", "spark_sizing"),
    *("compound.flights", "compound.events", "compound.mosaic", "compound.build"),
    *("compound.memory", "compound.viewers", "compound.cold"),
]

if __name__ == "__main__":
    parser = argparse.ArgumentParser(prog="make bench ARGS=", description=__doc__)
    parser.add_argument(
        "names",
        nargs="*",
        help=f"Some of: {', '.join(NAMES)}. All by default, and `compound` for all of that group.",
    )
    parser.add_argument("--rows", help="One size for all, in place of each one's own.")
    asked = parser.parse_args()
    names = [n for n in NAMES if n.split(".")[0] in asked.names or n in asked.names]
    if unknown := set(asked.names) - {*names, "compound"}:
        parser.error(f"no benchmark {', '.join(sorted(unknown))}. --help lists them.")
    size = ["--rows", asked.rows] if asked.rows else []
    commands = ([sys.executable, "-m", f"benchmarks.{n}", *size] for n in names or NAMES)
    sys.exit(max(abs(subprocess.call(command)) for command in commands))
