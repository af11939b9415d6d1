"""Draw the first table of performance.md, so that each figure is written once."""

import math
import re
from html import escape

_LEFT, _DECADE, _ROW, _TOP = 470, 150, 24, 44
_INK, _FAINT, _BLUE, _RED = "#1d1d24", "#d8d6d0", "#1f6fb4", "#c0492b"


def _x(ratio: float) -> float:
    return round(_LEFT + _DECADE * math.log10(ratio), 1)


def plot(page: str) -> str:
    row = r"^\| ([^|]+) \| ([^|]+) \|[^|]+\|[^|]+\| \**([\d.]+)×\** \| (?:([\d.]+)×)?[^|]*\|$"
    rows = re.findall(row, page.partition("\n## ")[2].partition("\n## ")[0], re.MULTILINE)
    height = _TOP + _ROW * len(rows) + 26
    parts = [
        f'<rect width="840" height="{height}" fill="#fdfcf8"/>',
        '<text x="16" y="24" font-weight="bold">Times faster than the peer, on a log scale</text>',
        f'<text x="824" y="24" text-anchor="end">A tick is the target, and <tspan fill="{_RED}">'
        "red</tspan> misses it</text>",
    ]
    for tick in (1, 10, 100):
        parts.append(f'<path d="M{_x(tick)} {_TOP - 6}V{height - 24}" stroke="{_FAINT}"/>')
        parts.append(f'<text x="{_x(tick)}" y="{height - 9}" text-anchor="middle">{tick}×</text>')
    for index, (what, peer, ratio, target) in enumerate(rows):
        y, end = _TOP + _ROW * index + 10, _x(float(ratio))
        colour = _RED if float(ratio) < float(target or 0) else _BLUE
        label = escape(f"{what}: {peer}".replace("`", ""))
        parts.append(f'<text x="{_LEFT - 50}" y="{y + 4}" text-anchor="end">{label}</text>')
        parts.append(f'<path d="M{_LEFT} {y}H{end}" stroke="{colour}" stroke-width="12"/>')
        if target:
            parts.append(f'<path d="M{_x(float(target))} {y - 9}v18" stroke="{_INK}"/>')
            end = _x(float(target)) if 0 < _x(float(target)) - end < 44 else max(end, _LEFT)
        parts.append(f'<text x="{end + 6}" y="{y + 4}">{ratio}×</text>')
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 840 {height}" fill="{_INK}" '
        'font-family="sans-serif" font-size="12">\n' + "\n".join(parts) + "\n</svg>\n"
    )
