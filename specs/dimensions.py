"""How a spec declares its dimensions and measures."""

from datetime import datetime
from typing import Annotated, ClassVar, Literal, Self, get_args
from zoneinfo import ZoneInfo, available_timezones

from pydantic import Field, field_validator, model_validator

from . import limits
from .base import Fault, Model, Name, Text
from .errors import quote, suggest

Period = Literal["year", "quarter", "month", "week", "day", "hour", "minute"]
Cycle = Literal["month_of_year", "day_of_year", "day_of_month", "day_of_week", "hour_of_day"]


def finer_periods(unit: str) -> list[Period]:
    """The periods that a unit divides into, longest first. Weeks straddle months."""
    periods: tuple[Period, ...] = get_args(Period)
    return [finer for finer in periods[[*map(str, periods)].index(unit) + 1 :] if finer != "week"]


class ColumnSpec(Model):
    column: Name | None = None
    """The source's column. Defaults to the key."""
    title: Text | None = None
    """The name that readers see, exactly as written. Defaults to the key as words: `dep_delay`
    is "Dep delay". A measure's follows a word such as "Mean"."""
    synonyms: list[Name] = []
    """Other words that find it in a plot matrix's search box."""


class MeasureSpec(ColumnSpec):
    """A number column to aggregate."""


class NumberSpec(ColumnSpec):
    """A number column, cut into bins of equal width."""

    scale: ClassVar[str] = "linear"
    type: Literal["number"]
    domain: Annotated[list[float], Field(min_length=2, max_length=2)] | None = None
    """The first and last edge. Inferred when absent: round, and not stretched by outliers."""
    bins: Annotated[int, Field(ge=1, le=limits.BINS)] | None = None
    """The number of bins: exact with a `domain`, and otherwise at most this many."""
    zoom: Annotated[int, Field(ge=0, le=20)] = 0
    """How many finer levels a viewer can zoom to. Each halves the bins' width."""

    @model_validator(mode="after")
    def _check_domain(self) -> Self:
        finest = (self.bins or 64) << self.zoom
        if finest > limits.ZOOMED_BINS:
            problem = f"that makes up to {finest:,} bins, and the limit is {limits.ZOOMED_BINS:,}."
            raise Fault(f"{problem} Use fewer levels or bins.", "zoom")
        if self.domain:
            low, high = self.domain
            if low >= high:
                raise Fault(f"{low:g} is not below {high:g}. Write [low, high].", "domain")
            if (high - low) / finest < max(abs(low), abs(high)) * 2**-51:
                raise Fault("the bins are too narrow to tell apart. Use fewer.", "domain")
        return self


class CategorySpec(ColumnSpec):
    """A column of labels: the most frequent get a bin each, and the rest share `(other)`."""

    type: Literal["category"]
    limit: Annotated[int, Field(ge=1, le=limits.BINS)] = 100
    """How many values get a bin of their own. Where they name the regions of a choropleth or of a
    canvas's shapes, the default rises to 1,000, or for your own file of regions to 65,000."""
    values: Annotated[list[str], Field(min_length=1, max_length=limits.BINS)] | None = None
    """Exactly these values get bins, in this order, instead of the most frequent."""
    order: Literal["count", "label"] | list[str] | None = None
    """Most frequent first, by label, or these values first. Numbers default to `label`, and
    anything else to `count`."""
    labels: dict[str, Text] = {}
    """What to show in place of a value."""
    value_synonyms: dict[str, list[Name]] = {}
    """Other words that find a value in a plot matrix's search box."""

    @field_validator("values", "order")
    @classmethod
    def _check_distinct(cls, values: object) -> object:
        seen = {"(other)"}
        for index, value in enumerate(values if isinstance(values, list) else ()):
            if value in seen:
                raise Fault(f"{quote(value)} already has a slot. Remove it.", index)
            seen.add(value)
        return values


class TimeSpec(ColumnSpec):
    """A date or time column, binned by the calendar."""

    type: Literal["time"]
    unit: Literal[Period, Cycle] | None = None
    """The period of a bin, or a cyclic unit. When absent, a period that suits the data's span."""
    zoom: Period | None = None
    """The shortest period that a viewer can zoom to, through those between."""
    timezone: str | None = None
    """The IANA zone for times that have a zone; defaults to the column's own. A time without a
    zone is binned as written."""
    domain: Annotated[list[str], Field(min_length=2, max_length=2)] | None = None
    """Where the axis starts and ends, in ISO 8601. Follows the data when absent."""
    format: str | None = None
    """A strptime pattern for text, or `epoch_s`, `epoch_ms`, `epoch_us`, `epoch_ns` or `excel`
    for numbers. Usual spellings need none."""

    @field_validator("timezone")
    @classmethod
    def _check_zone(cls, zone: str | None) -> str | None:
        try:
            return zone and ZoneInfo(zone).key
        except (KeyError, ValueError, OSError):
            zones, city = sorted(available_timezones()), "/" + str(zone).lower().replace(" ", "_")
            hint = suggest(next((z for z in zones if z.lower().endswith(city)), str(zone)), zones)
            raise Fault(f"unknown time zone {quote(zone)}. {hint}") from None

    @model_validator(mode="after")
    def _check_zoom(self) -> Self:
        if self.zoom and self.unit not in get_args(Period):
            raise Fault('zooming needs a "unit" to start from, such as "month".', "zoom")
        if self.zoom and self.zoom not in (finer := finer_periods(str(self.unit))):
            raise Fault(
                f"{self.unit}s do not divide into {self.zoom}s. {suggest('', finer)}", "zoom"
            )
        return self

    @model_validator(mode="after")
    def _check_domain(self) -> Self:
        if not self.domain:
            return self
        if self.unit and "_of_" in self.unit:
            raise Fault(f"{self.unit} covers its whole cycle. Remove the domain.", "domain")
        try:
            start, end = map(datetime.fromisoformat, self.domain)
        except ValueError:
            raise Fault('write two dates, such as "2024-01-31".', "domain") from None
        if start.tzinfo or end.tzinfo:
            raise Fault("write times on the wall clock, without a zone.", "domain")
        if start >= end:
            raise Fault("the start is not before the end. Swap them.", "domain")
        return self


class PlaceSpec(ColumnSpec):
    """Degrees of longitude or latitude, binned in Web Mercator from the world down to a street."""

    type: Literal["longitude", "latitude"]
    view: Annotated[list[float], Field(min_length=2, max_length=2)] | None = None
    """The degrees that a map shows at first. Defaults to where most rows are."""

    @property
    def scale(self) -> str:
        return self.type

    @model_validator(mode="after")
    def _check_view(self) -> Self:
        most = 90 if self.type == "latitude" else 180
        if self.view and not -most <= self.view[0] < self.view[1] <= most:
            raise Fault(f"write [low, high], within -{most} and {most}.", "view")
        return self


DimensionSpec = Annotated[
    NumberSpec | CategorySpec | TimeSpec | PlaceSpec, Field(discriminator="type")
]
