"""The values that the netCDF file and the CSV hold for each line, under the same names."""

from collections.abc import Iterator
from itertools import product
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sgp.downlink.frame import GAIN_TDI_WORDS, INSTRUMENT_WORDS
from sgp.missions.seastar import gain_tdi, gps, identity, imagery, instrument, thermistor, timing
from sgp.missions.seastar.lines import Lines
from sgp.missions.seastar.navigation import FixSource
from sgp.missions.seastar.series import Floats, Mask
from sgp.missions.seastar.tilt import STOPS
from sgp.products.variable import TIME, Variable, bit_error_rate

_ATTITUDE_UNCERTAINTY_DEGREES = 1.4


def line_variables(lines: Lines) -> list[Variable]:
    groups = (_timing, _frame, _navigation, _imagery, _discrete, _analog, _gps, _accuracy)
    return [variable for group in groups for variable in group(lines)]


def _where(present: Mask, values: NDArray[Any]) -> Floats:
    return np.where(present, values.T, np.nan).T


def _choice(name: str, description: str, values: Floats, meanings: tuple[str, ...]) -> Variable:
    return Variable(name, description, values, "i1", meanings=dict(enumerate(meanings)))


def _by_band(name: str, text: str, values: NDArray[Any], kind: str, units: str = "") -> Variable:
    return Variable(name, text, values.astype(float), kind, units, dimensions=("line", "band"))


def _state_vector(prefix: str, axes: str, states: Floats) -> Iterator[Variable]:
    parts = product((("position", "m"), ("velocity", "m s-1")), "xyz")
    for ((name, units), axis), values in zip(parts, states.T, strict=True):
        yield Variable(f"{prefix}{name}_{axis}", f"{axes} {name}", values, "f8", units)


def _timing(lines: Lines) -> Iterator[Variable]:
    yield Variable("time", "frame time tag: start of the start pixel", lines.frame_time, TIME)
    yield Variable("imagery_time", "end of the stop pixel", lines.imagery_time, TIME)
    yield Variable(
        "image_time_tag", "image time tag: since the GPS pulse", lines.image_time_tag, "i2", "ms"
    )


def _frame(lines: Lines) -> Iterator[Variable]:
    number = _where(lines.minor_frame > 0, lines.minor_frame)
    yield Variable("minor_frame", "minor frame number", number, "i1")
    codes = np.array([identity.data_type_code(frame) for frame in lines.frames])
    known = _where(np.isin(codes, list(identity.DATA_TYPES)), codes)
    yield Variable("data_type", "data type", known, "i1", meanings=identity.DATA_TYPES)
    yield bit_error_rate(lines.frames)
    clear = lines.is_clear.astype(np.float64)
    yield _choice("imagery", "state of the imagery", clear, ("scrambled", "clear"))


def _navigation(lines: Lines) -> Iterator[Variable]:
    acs, seconds = lines.acs, lines.acs.seconds[:, 0]
    time = np.where(np.isnan(lines.acs_time), seconds + timing.GPS_EPOCH, lines.acs_time)
    yield Variable("acs_seconds", "ACS reference time as sent", seconds, "f8", "s")
    yield Variable("acs_time", "time of the attitude and state vector", time, TIME)
    for index, axis in enumerate(("yaw", "pitch", "roll")):
        yield Variable(axis, f"spacecraft {axis}", acs.attitude[:, index], "f4", "degree")
        yield Variable(f"{axis}_rate", f"{axis} rate", acs.rates[:, index], "f4", "degree s-1")
    yield from _state_vector("", "geocentric inertial", np.hstack([acs.position, acs.velocity]))
    yield Variable("tilt", "scanner tilt, positive aft", lines.pointing.tilt, "f4", "degree")
    at_rest = np.isin(lines.pointing.tilt, [stop.tilt for stop in STOPS])
    quality = np.select([~lines.pointing.is_known, at_rest], [0.0, 1.0], 2.0)
    meanings = "unusable", "good", "tilt_changing"
    yield _choice("navigation", "state of the location", quality, meanings)


def _imagery(lines: Lines) -> Iterator[Variable]:
    side = _where(lines.is_clear, imagery.decode_mirror_side(lines.words))
    yield _choice("mirror_side", "half-angle mirror side", side, imagery.MIRROR_SIDES)
    mode = _where(lines.is_clear, imagery.decode_sensor_mode(lines.words))
    yield _choice("sensor_mode", "mode in the start and stop pixels", mode, imagery.SENSOR_MODES)
    dark = _where(lines.is_clear, imagery.pixels(lines.words)[:, imagery.DARK])
    yield _by_band("dark_counts", "dark restore pixel: subtract it from counts", dark, "i2", "1")

    gain, tdi = gain_tdi.decode(lines.words[:, GAIN_TDI_WORDS])
    yield _by_band("gain", "gain setting", gain, "i1")
    yield _by_band("tdi", "time delay and integration code", tdi, "i2")
    detectors = gain_tdi.TDI_DETECTORS[tdi]
    yield _by_band("tdi_detectors", "the four detectors added, one a digit", detectors, "i2")


def _discrete(lines: Lines) -> Iterator[Variable]:
    for name, point in instrument.DISCRETE.items():
        bits = _where(lines.has_telemetry, point.decode(lines.words[:, INSTRUMENT_WORDS]))
        yield _choice(name, name.replace("_", " "), bits, point.meanings)


def _analog(lines: Lines) -> Iterator[Variable]:
    words = lines.words[:, INSTRUMENT_WORDS]
    for name, point in instrument.ANALOG.items():
        text = name.replace("_", " ")
        value = _where(lines.has_telemetry, point.decode(words))
        yield Variable(name, text, value, "f4", point.units, valid_range=point.valid_range)
        if name in thermistor.CURRENTS_MA:
            precise = _where(lines.has_telemetry, thermistor.precise_temperature(words, name))
            yield Variable(f"{name}_precise", f"{text}, thermistor law", precise, "f4", "degC")
        counts = _where(lines.has_telemetry, point.counts(words))
        yield Variable(f"{name}_counts", f"{text}, as sent", counts, "i2", "1")


def _gps(lines: Lines) -> Iterator[Variable]:
    fixes = lines.fixes
    sources, verdicts = (
        tuple(one.name.lower() for one in kind) for kind in (FixSource, gps.Verdict)
    )
    yield _choice("location_source", "source of the location", lines.source, sources)
    yield _choice("gps_packet", "verdict on the GPS packet", fixes.verdict, verdicts)
    yield Variable("gps_time", "time of the GPS fix", fixes.time, TIME)
    yield Variable("gps_dop", "GPS dilution of precision", fixes.dilution, "f4", "1")
    yield Variable("gps_satellites_visible", "GPS satellites visible", fixes.visible, "i2", "1")
    yield Variable("gps_satellites_tracked", "GPS satellites tracked", fixes.tracked, "i2", "1")
    yield from _state_vector("gps_", "Earth-fixed", fixes.state)


def _accuracy(lines: Lines) -> Iterator[Variable]:
    pointing = lines.pointing
    time = pointing.time - lines.eras_ahead * timing.ERA_S
    yield Variable("location_time", "time of the orbit that locates the line", time, TIME)
    yield Variable("acs_position_error", "ACS's distance from GPS", lines.acs_error, "f4", "m")
    uncertainty = np.where(pointing.is_known, _ATTITUDE_UNCERTAINTY_DEGREES, np.nan)
    text = "most that the on-board attitude was seen to differ from NASA's in flight"
    yield Variable("attitude_uncertainty", text, uncertainty, "f4", "degree")
