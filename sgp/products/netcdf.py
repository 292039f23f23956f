"""A SeaWiFS pass as a netCDF-4 file under the CF conventions, one line a frame."""

import shutil
import tempfile
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Any, BinaryIO

import numpy as np
from numpy.typing import NDArray

from sgp import __version__
from sgp.downlink.frame import BANDS, PIXELS, WORD_MAX
from sgp.downlink.minor_frame import Frame
from sgp.errors import SgpError, require
from sgp.products.cautions import Cautions
from sgp.products.variables import TIME, Variable, line_variables
from sgp.seawifs import geometry, imagery, timing
from sgp.seawifs.lines import BLOCK_LINES, Lines, decode
from sgp.seawifs.radiometry import SPECTRAL_BANDS
from sgp.text import printable

if TYPE_CHECKING:
    from netCDF4 import Dataset

PRODUCT_VERSION = 1

_TIME_ATTRIBUTES = {
    "units": "microseconds since 1970-01-01 00:00:00",
    "calendar": "standard",
    "units_metadata": "leap_seconds: none",
}
_MISSING = -1  # For integers; none of them can be negative.
_SWATH = ("line", "pixel")


def write_netcdf(
    frames: Iterable[Frame], out: BinaryIO, *, era: int = 0, source: str = ""
) -> list[str]:
    """`source` names the recording. Returns warnings for the user, which the file also keeps."""
    library = require("netCDF4", "science")
    cautions = Cautions(era)
    # The library needs a file that it can seek in, and `out` may be a pipe.
    with tempfile.TemporaryDirectory(prefix="sgp-") as folder:
        draft = Path(folder, "pass.nc")
        try:
            with library.Dataset(draft, "w") as dataset:
                _describe(dataset, source)
                _define_swath(dataset)
                for lines in cautions.watch(decode(frames, era)):
                    _append(dataset, lines)
                if warnings := cautions.warnings():
                    dataset.comment = "\n".join(warnings)
        except RuntimeError as error:  # All that the library says of a full disk.
            raise SgpError(
                f"could not build the netCDF file in {draft.parent.parent} ({error}); "
                "free some space there, or set TMPDIR to another folder"
            ) from error
        with draft.open("rb") as file:
            shutil.copyfileobj(file, out)
    return warnings


def _describe(dataset: "Dataset", source: str) -> None:
    dataset.setncatts(
        {
            "Conventions": "CF-1.11",
            "title": "SeaWiFS counts, location and telemetry from the SeaStar L-band downlink",
            "platform": "SeaStar",
            "instrument": "SeaWiFS",
            "source": printable(source) or "SeaStar minor frames",
            "history": f"written by seastar-sgp {__version__}",
            "references": "Orbital Sciences Corporation document E50006, 1996",
            "product_version": np.int32(PRODUCT_VERSION),
        }
    )


def _define_swath(dataset: "Dataset") -> None:
    for name, size in ("line", None), ("pixel", PIXELS), ("band", BANDS):
        dataset.createDimension(name, size)
    numbers = np.array([band.number for band in SPECTRAL_BANDS], np.int8)
    wavelengths = np.array([band.wavelength_nm for band in SPECTRAL_BANDS], np.float32)
    angles = np.degrees(geometry.SCAN_ANGLES_RAD).astype(np.float32)
    _define_axis(dataset, "band", "band", numbers, long_name="band number")
    _define_axis(
        dataset, "wavelength", "band", wavelengths, standard_name="radiation_wavelength", units="nm"
    )
    _define_axis(
        dataset, "scan_angle", "pixel", angles, long_name="scan angle, to the left", units="degree"
    )
    for name, units in ("latitude", "degrees_north"), ("longitude", "degrees_east"):
        _define(dataset, name, "f4", _SWATH, standard_name=name, units=units)
    _define(
        dataset,
        "pixel_time",
        TIME,
        _SWATH,
        long_name="time at the centre of the pixel",
        coordinates="latitude longitude",
    )
    _define(
        dataset,
        "counts",
        "i2",
        ("band", *_SWATH),
        long_name="counts as sent, dark counts included",
        units="1",
        valid_range=np.array([0, WORD_MAX], np.int16),
        coordinates="time latitude longitude wavelength scan_angle",
    )


def _define_axis(
    dataset: "Dataset", name: str, dimension: str, values: NDArray[Any], **attributes: str
) -> None:
    axis = dataset.createVariable(name, values.dtype, (dimension,))
    axis.setncatts(attributes)
    axis[:] = values


def _define(
    dataset: "Dataset", name: str, kind: str, dimensions: tuple[str, ...], **attributes: Any
) -> None:
    if kind == TIME:
        kind, attributes = "i8", attributes | _TIME_ATTRIBUTES
    chunk = {"line": BLOCK_LINES, "pixel": PIXELS, "band": 1 if "pixel" in dimensions else BANDS}
    variable = dataset.createVariable(
        name,
        np.dtype(kind),
        dimensions,
        compression="zlib",
        complevel=1,
        chunksizes=[chunk[dimension] for dimension in dimensions],
        fill_value=np.nan if kind.startswith("f") else _MISSING,
    )
    variable.set_var_chunk_cache(size=1)  # Chunks are written whole and never read again.
    variable.set_auto_maskandscale(False)
    variable.setncatts(attributes)


def _define_line_variable(dataset: "Dataset", variable: Variable) -> None:
    attributes: dict[str, Any] = {"long_name": variable.description}
    attributes |= {"standard_name": "time"} if variable.name == "time" else {"coordinates": "time"}
    if variable.units:
        attributes["units"] = variable.units
    if variable.valid_range:
        attributes["valid_range"] = np.array(variable.valid_range, variable.type)
    if variable.meanings:
        attributes["flag_values"] = np.array(list(variable.meanings), variable.type)
        attributes["flag_meanings"] = " ".join(variable.meanings.values())
    dimensions = ("line", "band")[: variable.values.ndim]
    _define(dataset, variable.name, variable.type, dimensions, **attributes)


def _append(dataset: "Dataset", lines: Lines) -> None:
    first = len(dataset.dimensions["line"])
    rows = slice(first, first + len(lines.frames))
    for variable in line_variables(lines):
        if first == 0:
            _define_line_variable(dataset, variable)
        dataset[variable.name][rows] = _stored(variable.values, variable.type)

    dataset["latitude"][rows], dataset["longitude"][rows] = geometry.locate(lines.pointing)
    pixel_time = lines.imagery_time[:, np.newaxis] + timing.PIXEL_OFFSETS_S
    dataset["pixel_time"][rows] = _stored(pixel_time, TIME)
    counts = imagery.pixels(lines.words)[:, imagery.EARTH].astype(np.int16)
    counts[~lines.is_clear] = _MISSING
    dataset["counts"][:, rows] = counts.transpose(2, 0, 1)


def _stored(values: NDArray[Any], kind: str) -> NDArray[Any]:
    if kind == TIME:
        values, kind = np.rint(values * 1e6), "i8"
    if kind.startswith("i"):
        values = np.where(np.isnan(values), _MISSING, values)
    return values.astype(kind)
