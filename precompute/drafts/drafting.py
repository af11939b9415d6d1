"""Draft a spec from a table, for `init` and `explore`."""

import json
import os
import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import PurePosixPath
from typing import Any

from ...specs import limits
from ...specs.errors import InputError
from ...specs.load import load_spec
from ...tiles.storage.location import public_name
from ..sources import open_source
from .roles import Role, Unused, place_of, role_of

_SAMPLE = 100_000
_CHARTS = 12
_MATRIX_EACH = 4
_FEW_BARS = 24
_MOST_BARS = 32
_DAY = 86_400


@dataclass(frozen=True)
class Draft:
    """A suggested spec, with what there is to say about it."""

    spec: dict[str, Any]
    unused: dict[str, str]
    """The columns that were left out, and why."""
    notes: list[str]

    def text(self) -> str:
        """JSON with a line for each dimension and view."""

        def line(value: Any) -> str:
            return json.dumps(value, ensure_ascii=False)

        def part(key: str, value: Any) -> str:
            if key == "dimensions":
                lines, (start, end) = [f"{line(k)}: {line(v)}" for k, v in value.items()], "{}"
            elif key == "views":
                lines, (start, end) = list(map(line, value)), "[]"
            else:
                return f"  {line(key)}: {line(value)}"
            return f"  {line(key)}: {start}\n    " + ",\n    ".join(lines) + f"\n  {end}"

        return "{\n" + ",\n".join(part(*item) for item in self.spec.items()) + "\n}\n"


def draft(data: Any, options: Mapping[str, Any] | None = None) -> Draft:
    """`data` is a path or a dataframe. `options` are keys of the spec's `source`."""
    is_path = isinstance(data, str | os.PathLike)
    path = os.fspath(data) if is_path else "table"
    source = ({"path": path} if is_path else {}) | dict(options or {})
    checked = load_spec({"source": source, "dimensions": {"_": {"type": "category"}}})
    with open_source(checked.source, checked.folder, None if is_path else data) as table:
        sample, notes = table.sample(_SAMPLE), table.notes
    if not sample.num_rows:
        raise InputError(f"{public_name(path)} has no rows, so there is nothing to draw.")
    found = {name: role_of(name, sample[name]) for name in sample.column_names}
    roles = {name: role for name, role in found.items() if isinstance(role, Role) and name}
    unused = {name: role.reason for name, role in found.items() if isinstance(role, Unused)}
    unused |= {"": "has no name"} if "" in found else {}
    if not roles:
        # A chart of the most frequent identifiers is better than no page.
        name = next((n for n, why in unused.items() if n and not why.startswith("holds")), None)
        if name is None:
            raise InputError(f"{public_name(path)} has no column of numbers, times or labels.")
        roles[name] = Role("category", _SAMPLE, 0)
        del unused[name]
    for name in _best(roles, len(roles))[limits.FIELDS // 2 :]:
        unused[name] = f"is not among the {limits.FIELDS // 2} most varied columns"
        del roles[name]
    places = _pair_coordinates(roles)
    dimensions, fields = _dimensions(roles)
    spec = {"title": _title(path), "source": source, "dimensions": dimensions}
    return Draft(spec | {"views": _views(roles, places, fields)}, unused, notes)


def _title(path: str) -> str:
    parts = PurePosixPath(public_name(path)).parts
    name = next((part for part in reversed(parts) if not re.search(r"[*?\[]", part)), "")
    title = re.sub(r"[_-]+", " ", name.partition(".")[0]).strip() or "table"
    return title[0].upper() + title[1:]


def _best(roles: Mapping[str, Role], most: int) -> list[str]:
    """Most appealing first. Of those about equal, the earlier column."""
    grades = {name: round(role.appeal * 4) or role.appeal for name, role in roles.items()}
    return sorted(roles, key=lambda name: -grades[name])[:most]


def _pair_coordinates(roles: dict[str, Role]) -> list[tuple[str, str]]:
    """Each longitude with its latitude. One without a partner becomes a plain number."""
    latitudes = {tuple(place_of(n)): n for n, role in roles.items() if role.kind == "latitude"}
    pairs = [
        (name, partner)
        for name, role in roles.items()
        if role.kind == "longitude" and (partner := latitudes.pop(tuple(place_of(name)), None))
    ]
    for name, role in roles.items():
        if role.kind.endswith("itude") and not any(name in pair for pair in pairs):
            roles[name] = replace(role, kind="number")
    return pairs


def _dimensions(roles: Mapping[str, Role]) -> tuple[dict[str, Any], dict[str, Role]]:
    """The declarations, and the role of each that can be a field of the matrix."""
    dimensions: dict[str, Any] = {}
    fields: dict[str, Role] = {}
    main_time = _best({name: role for name, role in roles.items() if role.kind == "time"}, 1)
    for name, role in roles.items():
        dimensions[name] = {"type": role.kind}
        if role.kind in ("category", "number"):
            fields[name] = role
        if role.kind == "category" and role.distinct > 200 and name not in _regional(roles):
            dimensions[name]["limit"] = 30
        if role.kind == "number" and role.has_clock:
            dimensions[name] |= {"domain": [0, 2400], "bins": 24}
        cycles = [
            ("month", "month_of_year", 12, role.seconds > 150 * _DAY),
            ("weekday", "day_of_week", 7, role.seconds > 6 * _DAY and role.distinct >= 7),
            ("hour", "hour_of_day", 24, role.has_clock),
        ]
        for word, unit, bins, varies in cycles if name in main_time else ():
            if varies and word not in map(str.lower, roles):
                dimensions[word] = {"column": name, "type": "time", "unit": unit}
                fields[word] = Role("category", bins, role.appeal)
    return dimensions, fields


def _regional(roles: Mapping[str, Role]) -> list[str]:
    """The category to draw as a choropleth, if any."""
    return _best({name: role for name, role in roles.items() if role.regions}, 1)


def _views(
    roles: Mapping[str, Role], places: list[tuple[str, str]], fields: Mapping[str, Role]
) -> list[dict[str, Any]]:
    def of_kind(kind: str, among: Mapping[str, Role]) -> dict[str, Role]:
        return {name: role for name, role in among.items() if role.kind == kind}

    # Beside a map, a projected coordinate says the same again, and worse.
    good = {n: r for n, r in fields.items() if r.appeal > 0.1 and not (places and r.is_position)}
    telling = good if good and (places or len(fields) > 4) else fields
    times = _best(of_kind("time", roles), 1)
    regional = _regional(roles)
    # The histogram of a number that is mostly zero, such as a cost, is one bar. Its sums say more.
    costs = _best({n: r for n, r in fields.items() if r.is_mostly_zero and r.distinct > 1}, 1)
    room = _CHARTS - 2 * len(times) - 4 * len(places[:1]) - 2 * len(regional) - len(costs)
    chosen = _best({name: role for name, role in telling.items() if name not in regional}, room)
    views: list[dict[str, Any]] = [{"x": lon, "y": lat} for lon, lat in places[:1]]
    views += [{"x": name} for name in times]
    views += [{"type": "choropleth", "x": n, "regions": roles[n].regions} for n in regional]
    views += [{"x": name} for name in fields if name in chosen]
    if len(fields) < 2:
        return views
    shown = _first_screen(fields, roles)
    # A category that has no chart yet gets one this way. The matrix makes the cost a measure.
    groups = sorted(of_kind("category", {n: fields[n] for n in shown}), key=chosen.__contains__)
    views += [{"x": x, "value": f"sum({cost})"} for cost in costs for x in (groups or times)[:1]]
    matrix = {"type": "gplom", "tab": "Matrix", "fields": list(fields)}
    if len(shown) < len(fields):
        matrix["shown"] = [name for name in fields if name in shown]
    return [*views, matrix]


def _first_screen(fields: Mapping[str, Role], columns: Mapping[str, Role]) -> list[str]:
    """The matrix's charts are small, so few values beat many, and a column beats a part of one."""
    categories = {
        name: replace(
            role,
            appeal=role.appeal * (1 if name in columns and role.distinct <= _FEW_BARS else 0.6),
        )
        for name, role in fields.items()
        if role.kind == "category" and 1 < role.distinct <= _MOST_BARS
    }
    numbers = {
        name: role if role.is_amount else replace(role, appeal=min(role.appeal, 0.1))
        for name, role in fields.items()
        if role.kind == "number" and role.distinct > 1 and not role.is_position
    }
    spare = max(0, 2 - len(numbers))
    # Even a number that is mostly zero, such as a cost, has sums and means worth comparing.
    shown = [
        name
        for among, most in ((categories, _MATRIX_EACH + spare), (numbers, _MATRIX_EACH))
        for rank, name in enumerate(_best(among, most))
        if among[name].appeal > 0.1 or rank < 2
    ]
    return shown if len(shown) >= 2 else _best(fields, 4)
