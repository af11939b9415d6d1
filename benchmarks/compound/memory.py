"""The build's peak memory, against that for a tenth of the rows. Events have 12% as many.

It is measured whenever a cube is built, so a kept cube gives the figure of its own build.
"""

from .. import measure
from .cubes import built
from .tables import EVENTS, FLIGHTS


def run(rows: int) -> None:
    for table, size in ((FLIGHTS, rows), (EVENTS, rows * 12 // 100)):
        sizes = (size // 10, size) if not measure.is_trial(rows) else (rows, rows)
        few, many = (built(table, each).peak_bytes for each in sizes)
        met = measure.against(many / few <= 1.5 and many < 3e9, "at most 1.5× and 3,000 MB")
        figure = f"{many / 1e6:,.0f} MB against {few / 1e6:,.0f} MB: {many / few:.2f}×{met}"
        measure.report(f"{sizes[1]:,} {table.name} against {sizes[0]:,}", figure)


if __name__ == "__main__":
    measure.main(run, 1_000_000_000)
