"""Tell whether a column's values name the bundled regions, for a draft's choropleth."""

import re
from collections.abc import Mapping, Sequence

_STATES = (
    "AL Alabama,AK Alaska,AZ Arizona,AR Arkansas,CA California,CO Colorado,CT Connecticut,"
    "DE Delaware,DC District of Columbia,FL Florida,GA Georgia,HI Hawaii,ID Idaho,IL Illinois,"
    "IN Indiana,IA Iowa,KS Kansas,KY Kentucky,LA Louisiana,ME Maine,MD Maryland,"
    "MA Massachusetts,MI Michigan,MN Minnesota,MS Mississippi,MO Missouri,MT Montana,NE Nebraska,"
    "NV Nevada,NH New Hampshire,NJ New Jersey,NM New Mexico,NY New York,NC North Carolina,"
    "ND North Dakota,OH Ohio,OK Oklahoma,OR Oregon,PA Pennsylvania,RI Rhode Island,"
    "SC South Carolina,SD South Dakota,TN Tennessee,TX Texas,UT Utah,VT Vermont,VA Virginia,"
    "WA Washington,WV West Virginia,WI Wisconsin,WY Wyoming"
)
_STATE_NAMES = {name for state in _STATES.lower().split(",") for name in state.split(" ", 1)}
_FEWEST = 5
"""Fewer regions than this are better as bars."""


def regions_named(words: Sequence[str], counts: Mapping[str, int]) -> str | None:
    """`words` are those of the column's name, and `counts` has the rows of each value."""
    if "state" in words:
        regions, found = "us-states", [v for v in counts if v.lower() in _STATE_NAMES]
    elif "country" in words:
        regions, found = "countries", [v for v in counts if re.fullmatch(r"[A-Z]{2,3}", v)]
    else:
        return None
    most = sum(counts[value] for value in found) >= 0.9 * sum(counts.values())
    return regions if most and len(found) >= _FEWEST else None
