"""The selection as SQL, run by DuckDB on the raw rows."""

import math

import duckdb
import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from answers import records
from tilecube.tiles.dimensions.scales import SCALES

ROWS = 3000
ZONES = {"zoned": "America/New_York", "offset": "+05:45"}
UNITS = ["year", "quarter", "month", "week", "day", "hour", "minute"]
CYCLES = ["month_of_year", "day_of_year", "day_of_month", "day_of_week", "hour_of_day"]
QUOTED = 'say "x"; --'
WORDS = ["it's", "a\\b", "", "nan", "NULL", "é\n", "x\0y", "') OR TRUE --", "rare", "rarer"]
DIMENSIONS = {
    "tenths": {"column": QUOTED, "type": "number", "domain": [0, 0.9], "bins": 9, "zoom": 1},
    "single": {"type": "number", "domain": [0.1, 0.7], "bins": 6},
    "thirds": {"type": "number", "domain": [0, 1], "bins": 7},
    "narrow_thirds": {"type": "number", "domain": [0, 1], "bins": 7},
    "whole": {"type": "number", "domain": [-5, 5], "bins": 4},
    "huge": {"type": "number", "domain": [9e18, 9.1e18], "bins": 4},
    "lon": {"type": "longitude"},
    "lat": {"type": "latitude"},
    "word": {"type": "category", "limit": 8},
    "grade": {"type": "category", "limit": 2},
    "flag": {"type": "category"},
    "date": {"type": "time", "unit": "week"},
    "nanos": {"type": "time", "unit": "day", "domain": ["2023-11-04", "2023-11-07"]},
    "text": {"type": "time", "unit": "hour_of_day", "format": "%d.%m.%Y %R"},
    "excel": {"type": "time", "unit": "hour_of_day", "format": "excel"},
    "offset": {"type": "time", "unit": "hour_of_day"},
    "tokyo": {"column": "zoned", "type": "time", "unit": "day_of_week", "timezone": "Asia/Tokyo"},
    **{unit: {"column": "zoned", "type": "time", "unit": unit} for unit in UNITS + CYCLES},
    **{
        f"epoch_{unit}": {"type": "time", "unit": "hour_of_day", "format": f"epoch_{unit}"}
        | {"timezone": "Europe/Berlin"}
        for unit in ("s", "ms", "us", "ns")
    },
}


def awkward_rows():
    """Values on the edges of bins and just beside them, with gaps."""
    random = np.random.default_rng(2)

    def drawn(values, kind=None, **options):
        picked = [values[i] for i in random.choice(len(values), ROWS, **options)]
        return pa.array(picked, kind, mask=random.random(ROWS) < 0.03)

    def beside(edges, kind=np.float64):
        edges = np.array(edges, kind)
        sides = [np.nextafter(edges, kind(side)) for side in (-np.inf, np.inf)]
        values = np.concatenate([edges, *sides, np.array([np.nan, np.inf, -np.inf], kind)])
        return drawn(values.tolist(), pa.from_numpy_dtype(kind))

    # The hours around a change of the clocks in New York, a new quarter and a new year.
    days = np.array(["2023-09-30", "2023-11-04", "2023-11-06", "2023-12-31"], "datetime64[s]")
    quarters = (days.astype(np.int64)[:, None] + np.arange(0, 2 * 86_400, 900)).ravel()
    seconds = np.concatenate([quarters, quarters - 1]).tolist()

    def ticks(per_second, extra=()):
        return drawn([s * per_second + per_second - 1 for s in seconds] + list(extra) * 20)

    naive = drawn(seconds).cast(pa.timestamp("s"))
    parallels = SCALES["latitude"].edges([], 256, np.array([0, 1, 100, 128, 255, 256]))
    return pa.table(
        {
            QUOTED: beside(np.arange(20) / 20),
            "single": beside(np.arange(9) / 10, np.float32),
            "thirds": beside(np.arange(8) / 7),
            "narrow_thirds": beside(np.arange(8) / 7, np.float32),
            "whole": drawn(range(-6, 7), pa.int8()),
            "huge": drawn([9 * 10**18 + i * 25 * 10**15 + d for i in range(5) for d in (-1, 0, 1)]),
            "lon": beside([-180, -90, -1.40625, 0, 1.40625, 180, 270, 358.59375, 360]),
            "lat": beside([*parallels, 86, -86], np.float32),
            "word": drawn(WORDS, p=[0.12] * 8 + [0.02] * 2),
            "grade": drawn([1.0, 2.5, math.nan, 7.0], p=[0.4, 0.3, 0.2, 0.1]),
            "flag": drawn([True, False]),
            "date": naive.cast(pa.date32()),
            "nanos": ticks(10**9).cast(pa.timestamp("ns")),
            "text": pc.strftime(naive, "%d.%m.%Y %H:%M"),
            "excel": drawn([s / 86_400 + 25_569 for s in seconds]),
            **{name: ticks(10**6).cast(pa.timestamp("us", zone)) for name, zone in ZONES.items()},
            "epoch_s": ticks(1, [10**15]),
            "epoch_ms": ticks(10**3, [-1]),
            "epoch_us": ticks(10**6, [-1]),
            "epoch_ns": ticks(10**9, [-1]),
        }
    )


_CLAUSES = """selections => selections.map((selection) => {
  tilecube.select(selection);
  return tilecube.sql();
})"""


def test_the_clause_picks_the_rows_of_every_slot(make_cube, open_cube):
    rows = awkward_rows().append_column("row", pa.array(np.arange(ROWS) ** 2))
    spec = {"dimensions": DIMENSIONS, "measures": {"row": {}}, "views": [{"x": "flag"}]}
    cube = make_cube(spec, rows)
    page = open_cube(cube)
    database = duckdb.connect()
    database.sql("SET TimeZone = 'Pacific/Chatham'")
    database.from_arrow(rows).to_table("t")

    def picked(selections):
        """The number of rows, and a sum that tells one set of them from another."""
        clauses = page.page.evaluate(_CLAUSES, selections)
        ask = 'SELECT count(*), sum("row") FROM t '
        return [database.sql(ask + clause).fetchall()[0] for clause in clauses]

    for name in DIMENSIONS:
        slots = records(cube, [name], ["count", "sum(row)"])
        slots = slots if len(slots) < 16 else slots[:5] + slots[40:400:40] + slots[-5:]
        keys = [slot[name] for slot in slots]
        expected = [(slot["count"], slot["sum(row)"]) for slot in slots]
        assert picked([{name: [key]} for key in keys]) == expected, name
        together = [sum(each) for each in zip(*expected[1:], strict=True)]
        assert list(*picked([{name: keys[1:] * 2}])) == together, name

    compound = {"tenths": [[0.15, 0.55], "above"], "word": ["it's", "(other)", None]}
    compound |= {"lon": [-90.0439453125, 90], "hour_of_day": [1, 20]}
    [everything, (count, _)] = picked([{}, compound])
    page.idle()
    assert everything[0] == ROWS
    assert count > 0 and page.page.locator(".readout strong").text_content() == f"{count:,}"
