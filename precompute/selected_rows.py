"""Which rows of a dataframe a selection picks."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..aggregate.scan.rows import Rows
from ..specs.source import Source
from ..tiles.dimensions.bins import TimeDimension
from ..tiles.manifest import Manifest
from ..tiles.tablet import Tablet
from ..tiles.tile import Filters
from .binning import bin_column, relative
from .columns import role_of
from .sources import Field, Problems, open_source


def selected_rows(manifest: Manifest, where: Filters, dataframe: Any) -> NDArray[np.bool_]:
    """The rows are binned as a build bins them, so exactly the rows on the page are picked."""
    if not where:
        return np.ones(len(dataframe), bool)
    names = map(manifest.axes.dimension_of, where)
    dimensions = {name: manifest.dimensions[name] for name in names}
    fields = [
        Field(about.column or name, role_of(about.type), f"dimension {name}", about.format)
        for name, about in dimensions.items()
    ]
    masks = [np.empty(0, bool)]
    with open_source(Source(), ".", dataframe) as table:
        for split in table.splits(table.parts, fields):
            for arrays in split.read(Problems()):
                codes, bases = {}, {}
                for (name, about), array in zip(dimensions.items(), arrays, strict=True):
                    codes[name] = bin_column(array, about)
                    if isinstance(about, TimeDimension):
                        codes[name], bases[name] = relative(codes[name])
                rows = Rows.of(Tablet(len(arrays[0]), codes, bases), dimensions)
                masks.append(np.zeros(len(rows), bool))
                masks[-1][rows.where(where).numbers()] = True
    return np.concatenate(masks)
