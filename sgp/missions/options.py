"""How a mission declares an option, and the options that several missions share."""

from collections.abc import Callable
from typing import Any, NamedTuple


class Option(NamedTuple):
    """A keyword of the Python functions. Its flag has hyphens for underscores."""

    name: str
    help: str
    parse: Callable[[str], Any] | None = None
    """From the flag's text; may raise ValueError or UsageError. None makes a switch."""
    metavar: str | tuple[str, ...] | None = None
    """Several names make the flag take as many values. FILE marks a file that the job reads."""
    group: str | None = None
    """The heading that the help lists it under, if not the usual one."""

    @property
    def flag(self) -> str:
        return "--" + self.name.replace("_", "-")


YEAR = Option("year", "of a NOAA pass, whose signal lacks it", int, "YEAR")
TLE = Option(
    "tle", "the orbit of a NOAA pass, to locate it: TLE, or OMM in CSV or JSON", str, "FILE"
)
# What a swath's picture and its GeoTIFF take.
PICTURE_OPTIONS = (
    Option("band", "one band alone: grey in a PNG, or its physical value in a GeoTIFF", int, "N"),
    Option("map", "draw a PNG as a map, with coastlines and a grid"),
    Option("crs", "a map's projection, such as EPSG:3035 (default: to suit the pass)", str, "CRS"),
    Option("resolution", "of a map (default 1100)", float, "METRES"),
)
PICTURE_NAMES = tuple(option.name for option in PICTURE_OPTIONS)
