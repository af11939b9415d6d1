"""The selected rows as a file to save."""

import re
import unicodedata
from urllib.parse import quote

from flask import Response

from ...aggregate.details.downloads import csv_file, parquet_file, selected_tables
from ...aggregate.details.listed_columns import listed_schema
from ...specs.base import Model
from ...tiles.cube import Cube
from .coordinator import Coordinator
from .requests import SlotRanges, checked_filters, read_request

_KINDS = {
    "csv": (csv_file, "text/csv; charset=utf-8"),
    "parquet": (parquet_file, "application/vnd.apache.parquet"),
}


class _DownloadRequest(Model):
    where: SlotRanges


def attachment(cube: Cube, where: str, kind: str, coordinator: Coordinator) -> Response:
    """`where` is JSON, as in a stream."""
    schema = listed_schema(cube)
    asked = read_request(_DownloadRequest, f'{{"where": {where}}}'.encode())
    write, media = _KINDS[kind]
    pieces = write(schema, selected_tables(cube, checked_filters(cube, asked.where)))
    # A file must go at its reader's pace, so it only holds a place among the running queries.
    pieces, leave = coordinator.admit(pieces)
    response = Response(pieces, content_type=media)
    response.headers["Content-Disposition"] = _disposition(cube.manifest.title, kind)
    response.headers["Cache-Control"] = "no-store"
    response.call_on_close(leave)
    return response


def _disposition(title: str, suffix: str) -> str:
    """A name of letters, digits and hyphens, with a plainer one for clients that need ASCII."""
    plain = unicodedata.normalize("NFKD", title).encode("ascii", "ignore").decode()
    name, fallback = (
        "-".join(re.findall(r"\w+", t.lower()))[:60] or "rows" for t in (title, plain)
    )
    encoded = quote(f"{name}.{suffix}")
    return f"attachment; filename=\"{fallback}.{suffix}\"; filename*=UTF-8''{encoded}"
