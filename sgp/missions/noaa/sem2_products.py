"""A SEM-2 file as an input, and the products that it and TIP frames both convert to."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from datetime import UTC, datetime
from enum import IntFlag
from functools import partial
from itertools import product
from typing import Any, BinaryIO

import numpy as np
from numpy.typing import NDArray

from sgp.downlink.minor_frame import Frame
from sgp.errors import SgpError, UsageError
from sgp.files import StrPath
from sgp.loading import load
from sgp.missions.mission import Dataset
from sgp.missions.noaa import sem2_file
from sgp.missions.noaa.sem2 import build_sem2
from sgp.missions.noaa.sem2_channels import channel_variables
from sgp.missions.noaa.sem2_file import RECORD_FRAMES, Records, Sem2Quality, has_flag
from sgp.missions.probe import InputMatch
from sgp.missions.viewing import COORDINATE_UNITS
from sgp.products.csv_table import table_columns, write_columns
from sgp.products.netcdf import write_variables
from sgp.products.variable import TIME, Variable
from sgp.text import counted

_Writer = Callable[[np.void, Records, BinaryIO], None]
"""Takes the file's header and its records."""

_MAX_HEADER_RECORDS = 64
_LONGEST_FILE = sem2_file.RECORD_BYTES * (_MAX_HEADER_RECORDS + sem2_file.MAX_RECORDS + 1)
_FLAGS: dict[str, type[IntFlag]] = {
    "quality": Sem2Quality,
    "time_quality": sem2_file.TimeQuality,
    "location_quality": sem2_file.LocationQuality,
}
# The other columns of the record's own fields have their units in their names, or have none.
_CSV_UNITS = {"word20": "raw_byte", "word21": "raw_byte", "housekeeping": "count"}
_CAUTION = (
    "The fluxes are not corrected for protons in the electron channels, for electrons in P6, for "
    "dead time or for the detectors' ageing."
)


def open_sem2(matches: Sequence[InputMatch]) -> Dataset:
    source = matches[0].source
    if len(matches) > 1:
        raise UsageError(f"{source.name} is a SEM-2 file, with no frames to merge; give it alone")
    if (header := sem2_file.header_of(source.head(sem2_file.RECORD_BYTES))) is None:
        raise SgpError("the input has no SEM-2 level-1b header; check the file name")
    records = sem2_file.records_of(source.head(_LONGEST_FILE), header)
    cut = f"{source.name} is cut short: its header counts more records"
    report: dict[str, Any] = {
        "format": "sem2",
        "frames": len(records) * RECORD_FRAMES,
        "clear": len(records) * RECORD_FRAMES,
        "gaps": int(np.count_nonzero(has_flag(records, Sem2Quality.AFTER_GAP))),
        "details": (
            ("holds", counted(len(records), "SEM-2 record") + ", padding included"),
            ("spacecraft", sem2_file.spacecraft_of(header)),
        ),
        "warnings": (cut,) if len(records) < header["records"] else (),
    }
    times = sem2_file.times_of(records)
    if len(times := times[np.isfinite(times)]):
        report["start"], report["end"] = (datetime.fromtimestamp(t, UTC) for t in times[[0, -1]])
    writers = {name: partial(write, header, records) for name, write in _WRITERS.items()}
    return Dataset("a SEM-2 file", writers, report, products=())


def _from_frames(
    write: _Writer, frames: Iterable[Frame], out: BinaryIO, year: int, tle: StrPath | None = None
) -> str:
    """Writes what their SEM-2 file converts to, and returns a summary."""
    header, records, summary = build_sem2(frames, year, tle)
    write(header, records, out)
    return summary


def _write_sem2(header: np.void, records: Records, out: BinaryIO) -> None:
    out.write(header.tobytes() + records.tobytes())


def _write_csv(header: np.void, records: Records, out: BinaryIO) -> None:
    """The record's own fields come first, and then the channels."""
    place = {
        "latitude_deg": records["latitude"] / 1e4,
        "longitude_deg": records["longitude"] / 1e4,
        "altitude_km": records["altitude"] / 10,
        "direction": np.where(records["southbound"], "south", "north"),
    }
    is_unlocated = has_flag(records, Sem2Quality.NO_LOCATION)
    words = [f"word{word}_{frame:02}" for frame, word in product(range(RECORD_FRAMES), (20, 21))]
    readings = [f"housekeeping_{index:02}" for index in range(records["housekeeping"].shape[1])]
    columns = {
        **table_columns([_time(records)]),
        **{name: records[name].tolist() for name in ("major_frame", "minor_frame")},
        **{name: _cells(values, is_unlocated) for name, values in place.items()},
        **{
            name: [_names(kind, n) for n in records[name].tolist()] for name, kind in _FLAGS.items()
        },
        **_byte_columns(words, records["sem"], records["padded"]),
        **{name: [f"0x{n:04X}" for n in records[name]] for name in ("status", "status_absent")},
        **_byte_columns(readings, records["housekeeping"], records["housekeeping_absent"]),
        **{f"{name}_units": [unit] * len(records) for name, unit in _CSV_UNITS.items()},
        **table_columns(channel_variables(records)),
    }
    write_columns([columns], out)


def _names(kind: type[IntFlag], value: int) -> str:
    return " ".join(name.lower() for name, flag in kind.__members__.items() if value & flag)


def _byte_columns(names: list[str], values: NDArray[Any], absent: NDArray[Any]) -> dict[str, Any]:
    """Bit n + 1 of `absent` marks byte n."""
    return {name: _cells(values[:, n], absent >> n + 1 & 1) for n, name in enumerate(names)}


def _cells(values: NDArray[Any], is_absent: NDArray[Any]) -> Any:
    return np.where(is_absent, "", values.astype(object)).tolist()


def _write_netcdf(header: np.void, records: Records, out: BinaryIO) -> None:
    attributes = {
        "title": "SEM-2 particle counts and fluxes",
        "platform": sem2_file.spacecraft_of(header),
        "instrument": "SEM-2",
    }
    place = "time latitude longitude"
    variables = [replace(v, dimensions=("record",), coordinates=place) for v in _variables(records)]
    write_variables([variables], out, attributes, comments=[_CAUTION])


def _write_png(header: np.void, records: Records, out: BinaryIO) -> None:
    values = {one.name: one.values for one in _variables(records)}
    if np.isnan(values["time"]).all():
        raise SgpError("no SEM-2 record has a possible time, so none can be drawn; try a .csv")
    write_plot = load(f"{__package__}.sem2_plot:write_plot", "science")
    write_plot(values, f"SEM-2 on {sem2_file.spacecraft_of(header)}", out)


def _time(records: Records) -> Variable:
    return Variable("time", "start of the record", sem2_file.times_of(records), TIME)


def _variables(records: Records) -> list[Variable]:
    located = np.where(has_flag(records, Sem2Quality.NO_LOCATION), np.nan, 1)
    variables = [_time(records)]
    for name, units in COORDINATE_UNITS.items():
        degrees, named = located * records[name] / 1e4, {"standard_name": name}
        text = f"{name} beneath the spacecraft"
        variables.append(Variable(name, text, degrees, "f8", units, attributes=named))
    altitude = located * records["altitude"] / 10
    variables.append(Variable("altitude", "height of the spacecraft", altitude, "f4", "km"))
    for name, kind in _FLAGS.items():
        masks, meanings = np.array(list(kind), "i2"), " ".join(kind.__members__).lower()
        flags = {"flag_masks": masks, "flag_meanings": meanings}
        text = f"{name.replace('_', ' ')} flags"
        variables.append(Variable(name, text, records[name].astype("i2"), "i2", attributes=flags))
    return [*variables, *channel_variables(records)]


_WRITERS: dict[str, _Writer] = {"csv": _write_csv, "netcdf": _write_netcdf, "png": _write_png}
TIP_WRITERS = {
    name: partial(_from_frames, write) for name, write in {"sem2": _write_sem2, **_WRITERS}.items()
}
