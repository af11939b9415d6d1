"""Where a spec's rows come from."""

import codecs
from typing import Literal, Self

from pydantic import Field, field_validator, model_validator

from .base import Model
from .errors import quote

Format = Literal["parquet", "arrow", "csv", "json", "excel"]
DateOrder = Literal["dmy", "mdy", "ymd"]
DecimalMark = Literal[".", ","]


class IcebergTable(Model):
    """A table in an Iceberg catalog."""

    catalog: str = Field(min_length=1)
    """The catalog's name in pyiceberg's own configuration."""

    table: str
    """The table's name with its namespace, such as `db.events`."""

    @field_validator("table")
    @classmethod
    def _has_namespace(cls, name: str) -> str:
        if "." not in name.strip("."):
            raise ValueError(f'give {quote(name)} with its namespace, as in "db.events"')
        return name


class Source(Model):
    """The table to summarise. Whatever is left out is detected."""

    path: str | None = Field(default=None, min_length=1)
    """A file, a glob or a folder, relative to the spec; or a URI such as s3://bucket/flights/.
    A folder that is a Delta or Iceberg table is read as one."""

    iceberg: IcebergTable | None = None
    """A table in an Iceberg catalog, in place of `path`."""

    version: int | None = Field(default=None, ge=0, lt=2**63)
    """A Delta table's version or the id of an Iceberg snapshot, in place of the newest."""

    sql: str | None = Field(default=None, min_length=1)
    """A query whose result is the table. It sees `path` as the table `source`."""

    tables: dict[str, str] = Field(default_factory=dict)
    """More tables for `sql` to join: each name, and its file, glob or folder."""

    table: str | None = Field(default=None, min_length=1)
    """A table in Spark's catalog, in place of `path`. Needs `--engine spark`."""

    format: Format | None = None
    """The files' format. `csv` covers any delimiter, and `json` covers JSON Lines."""

    encoding: str | None = None
    """The encoding of text files without a byte-order mark, such as `utf-8` or `cp1252`."""

    delimiter: str | None = Field(default=None, pattern=r"^[\t !#-/:-@\[-`{-~\x01\x1f]$")
    """The character between the fields of a CSV file."""

    skip: int | None = Field(default=None, ge=0, le=10_000)
    """How many lines (in a workbook, rows) come before the table, such as a title."""

    header: bool | None = None
    """Whether the table's first row names its columns."""

    columns: list[str] | None = Field(default=None, min_length=1)
    """Names for the columns of a CSV file or sheet, in order. They replace any in a header."""

    trim: bool = True
    """Whether to take the spaces off both ends of each label in a CSV file or sheet."""

    keep_blank_rows: bool = False
    """Whether a row of a CSV file or sheet with nothing in any cell counts, as missing values."""

    decimal: DecimalMark | None = None
    """The decimal mark of numbers written as text. It settles what 1,234 and 1.234 mean."""

    date_order: DateOrder | None = None
    """The order of day, month and year in dates such as 01/02/2024."""

    sheet: str | None = None
    """The name of the workbook's sheet to read."""

    max_unreadable: float | None = Field(default=None, ge=0, le=1)
    """The share of rows whose value in a column may be unreadable, and so counted as missing,
    before the build fails. By default 0.05, provided that some value can be read."""

    max_unpacked_ratio: float = Field(default=1000, ge=1)
    """How many times its own size a compressed file may unpack to, once past 256 MB."""

    @field_validator("encoding")
    @classmethod
    def _known_encoding(cls, name: str | None) -> str | None:
        if name is None:
            return None
        try:
            "a".encode(name)
        except (LookupError, ValueError):
            raise ValueError(
                f'no encoding is called {quote(name)}. Try "utf-8", "utf-16" or "cp1252"'
            ) from None
        return codecs.lookup(name).name

    @model_validator(mode="after")
    def _one_origin(self) -> Self:
        given = [key for key in ("path", "table", "iceberg") if getattr(self, key)]
        if len(given) > 1:
            raise ValueError(f'give either "{given[0]}" or "{given[1]}", not both')
        if self.tables and not self.sql:
            raise ValueError('"tables" names the inputs of "sql". Add "sql", or use "path"')
        if "source" in map(str.lower, self.tables):
            raise ValueError('the table "source" is "path". Use another name in "tables"')
        return self
