"""A named array with its units, as the netCDF and CSV writers take it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sgp.downlink.minor_frame import Frame

TIME = "time"
"""The `type` of seconds since 1970, which each writer writes in its own way."""
MISSING = -1
"""Marks an absent value among integers, none of which can be negative."""


@dataclass(frozen=True)
class Variable:
    name: str
    description: str
    values: NDArray[Any]  # An absent value is NaN, or MISSING in an array of integers.
    type: str  # The numpy type code that it is stored as, or TIME.
    units: str = ""
    meanings: Mapping[int, str] = field(default_factory=dict)
    valid_range: tuple[float, float] | None = None
    dimensions: tuple[str, ...] = ("line",)
    coordinates: str = "time"  # The names of the variables that say when and where it was taken.
    attributes: Mapping[str, Any] = field(default_factory=dict)  # Any further ones, for netCDF.
    section: int = 0
    """A CSV has each section's values and then their units, so a new one moves no older column."""


def axis(
    name: str, dimension: str, values: NDArray[Any], units: str = "", **attributes: str
) -> Variable:
    """A variable that labels a dimension, and has no absent value."""
    kind = values.dtype.str[1:]
    return Variable(
        name,
        "",
        values,
        kind,
        units,
        dimensions=(dimension,),
        coordinates="",
        attributes=attributes,
    )


def bit_flags(meanings: Sequence[str], kind: str) -> dict[str, Any]:
    """The attributes of a variable whose bits have these meanings, from the lowest bit up."""
    masks = 1 << np.arange(len(meanings))
    return {"flag_masks": masks.astype(kind), "flag_meanings": " ".join(meanings)}


def bit_error_rate(frames: Sequence[Frame]) -> Variable:
    rates = np.array([one.aux_errors / (one.aux_bits_checked or np.nan) for one in frames])
    return Variable("bit_error_rate", "share of wrong auxiliary sync bits", rates, "f4", "1")


def image(
    name: str, description: str, values: NDArray[Any], type: str, units: str = "", **attributes: Any
) -> Variable:
    """A value for each pixel of a located swath, whose axes must include `WGS_84`."""
    return Variable(
        name,
        description,
        values,
        type,
        units,
        dimensions=("band", "line", "pixel")[-values.ndim :],
        coordinates="time latitude longitude",
        attributes={"grid_mapping": WGS_84.name, **attributes},
    )


WGS_84 = Variable(
    "crs",
    "the ellipsoid of the latitudes and longitudes",
    np.array(0, np.int8),
    "i1",
    dimensions=(),
    coordinates="",
    attributes={
        "grid_mapping_name": "latitude_longitude",
        "semi_major_axis": 6_378_137.0,
        "inverse_flattening": 298.257223563,
        # GDAL turns the lines upside down unless it finds both of these. As the transform is
        # blank, it then places the pixels by their latitudes and longitudes.
        "spatial_ref": 'GEOGCS["WGS 84",DATUM["WGS_1984",SPHEROID["WGS 84",6378137,298.257223563]],'
        'PRIMEM["Greenwich",0],UNIT["degree",0.0174532925199433],AUTHORITY["EPSG","4326"]]',
        "GeoTransform": " ",
    },
)
