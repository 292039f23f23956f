"""The SDR's corrections, backscatter and wind (Appendix A), record by record."""

import numpy as np

from sgp.missions.earth import Floats
from sgp.missions.geosat import attitude, engineering, frame
from sgp.missions.geosat.engineering import look_up
from sgp.missions.geosat.frame import CHANNELS, RECORD_FRAMES
from sgp.missions.geosat.header import Header
from sgp.missions.geosat.measure import mean, measure
from sgp.missions.geosat.merge import MergeTrack
from sgp.missions.geosat.quality import RecordQuality, Records, flag_measurements, out_of_bounds
from sgp.missions.geosat.tables import DOUBTFUL_ROW, Tables

CROSSTALK_MM = 469 / 107.4  # for each m/s of height rate
REFERENCE_HEIGHT_MM = 796.44e6
STALE_FRAMES = 24_000  # After so many, a temperature is no longer used.
NOMINAL_CELSIUS = 20

_DECIMALS = 4  # Finer than any measurement, and it keeps a CSV short.
_DERIVED = ("agc_by_height", "agc_by_temperature", "backscatter", "wind", "receiver_celsius")
_BY_ATTITUDE = ("vatt", "off_nadir", "height_by_attitude", "swh_by_attitude", "agc_by_attitude")


def process(track: MergeTrack, header: Header, tables: Tables) -> Records:
    records = measure(track, header)
    flag_measurements(records, header)
    RecordQuality.BIT_ERROR.set(records, track.has_error.any(axis=1))
    records["height_by_rate"] = CROSSTALK_MM * records["height_rate"]
    _temperatures(records, track, header, tables)
    _attitude(records, header, tables)
    _backscatter(records, header, tables)
    is_fill = ~records["present"].any(axis=1)
    records["flags"][is_fill] = (1 << RECORD_FRAMES) - 1
    for name in (*_DERIVED, *_BY_ATTITUDE):
        records[name][is_fill] = 0
    return records


def _average(records: Records, name: str, values: Floats, header: Header) -> Floats:
    """Without the samples that are out of bounds, unless all are."""
    usable = records["present"] & ~out_of_bounds(records, name, header)
    return mean(values, np.where(usable.any(axis=1, keepdims=True), usable, records["present"]))


def _temperatures(records: Records, track: MergeTrack, header: Header, tables: Tables) -> None:
    def latest(channel: int) -> Floats:
        """At the start of the data, a reading that is about to come serves as well."""
        slots = (channel - track.first_channels) % CHANNELS
        rows = np.flatnonzero(slots < RECORD_FRAMES)
        rows = rows[records["present"][rows, slots[rows]]]
        if not len(rows):
            return np.full(len(slots), np.nan)
        celsius = look_up(tables.channels[channel].table, records["engineering"][rows, slots[rows]])
        last = np.searchsorted(rows, np.arange(len(slots)), "right") - 1
        following = np.minimum(last + 1, len(rows) - 1)
        is_fresh = (last >= 0) & (np.abs(clock - clock[rows[last]]) < STALE_FRAMES)
        is_due = np.abs(clock[rows[following]] - clock) < CHANNELS
        return np.where(is_fresh, celsius[last], np.where(is_due, celsius[following], np.nan))

    steps = np.where(np.diff(track.epochs), RECORD_FRAMES, np.diff(track.counts))
    clock = np.concatenate([[0], np.cumsum(steps)])
    for unit, channels in engineering.WATCHED.items():
        for celsius in map(latest, channels):
            outside = (celsius < header[f"{unit}_min_c"]) | (celsius > header[f"{unit}_max_c"])
            RecordQuality[f"{unit.upper()}_TEMPERATURE"].set(records, outside)
    receiver = latest(engineering.RECEIVER)
    RecordQuality.NO_RECEIVER_TEMPERATURE.set(records, np.isnan(receiver))
    records["receiver_celsius"] = np.nan_to_num(receiver, nan=NOMINAL_CELSIUS)


def _attitude(records: Records, header: Header, tables: Tables) -> None:
    index = frame.gate_index(records["mode"])
    a0, a1, k = np.array([(*gate.a, gate.k) for gate in tables.gates])[index - 1].T
    counts = records["count"] + records["epoch"] * 2 * frame.COUNTS  # No fit reaches over a reset.
    vatt, is_thin = attitude.smoothed(a0 + a1 * records["raw_vatt"], records["height_rate"], counts)

    excess = np.maximum(vatt - tables.b0, 0)
    swh = _average(records, "swh", tables.swh(records["swh"], index), header) + k * excess
    c, d = np.zeros((2, len(index), 2))
    for number, gate in enumerate(tables.gates, 1):
        rows = np.searchsorted(gate.swh_limits, swh[index == number], "right")
        c[index == number], d[index == number] = np.array(gate.c)[rows], np.array(gate.d)[rows]
    off_nadir, height_cm = tables.b1 * np.sqrt(excess), c[:, 0] + c[:, 1] * vatt
    values = vatt, off_nadir, 10 * height_cm, k * excess, d[:, 0] + d[:, 1] * vatt
    records.update(zip(_BY_ATTITUDE, map(np.nan_to_num, values), strict=True))
    records["is_doubtful"] = (c == DOUBTFUL_ROW).all(axis=1) & ~np.isnan(vatt)

    is_off = (off_nadir > header["off_nadir_max_deg"]) | (vatt < tables.b0)
    RecordQuality.OFF_NADIR.set(records, is_off)
    RecordQuality.FEW_VATT_SAMPLES.set(records, is_thin)
    RecordQuality.VATT_EXTRAPOLATED.set(records, is_thin & ~np.isnan(vatt))
    RecordQuality.NO_VATT.set(records, np.isnan(vatt))


def _backscatter(records: Records, header: Header, tables: Tables) -> None:
    height = np.maximum(_average(records, "height", records["height"], header), 1)
    records["agc_by_height"] = 30 * np.log10(height / REFERENCE_HEIGHT_MM)
    records["agc_by_temperature"] = look_up(tables.agc_temperature, records["receiver_celsius"])
    records["agc_by_temperature"] -= look_up(tables.agc_temperature, header["receiver_cal_c"])
    agc = _average(records, "agc", tables.agc(records["agc"]), header)
    records["backscatter"] = backscatter = agc + _agc_correction(records, header)
    records["wind"] = look_up(tables.wind, backscatter)
    is_beyond = (backscatter < tables.wind[0][0]) | (backscatter >= tables.wind[-1][0])
    RecordQuality.BACKSCATTER.set(records, is_beyond)


def _agc_correction(records: Records, header: Header) -> Floats:
    measured = records["agc_by_height"] + records["agc_by_temperature"] + records["agc_by_attitude"]
    return np.asarray(measured - header["agc_cal_db"] - header["agc_initial_db"])


def corrected(records: Records, header: Header, tables: Tables) -> Records:
    """By Table C-1, in m, m/s, dB and degrees. NaN while the altimeter calibrates itself."""
    height_biases = header["height_cg_mm"] - header["height_cal_mm"] - header["height_initial_mm"]
    to_height = records["height_by_rate"] + records["height_by_attitude"] + height_biases
    to_swh = records["swh_by_attitude"] - header["swh_initial_m"]
    swh = tables.swh(records["swh"], frame.gate_index(records["mode"]))
    values = {
        "height": (records["height"] + to_height[:, np.newaxis]) / 1000,
        "swh": swh + to_swh[:, np.newaxis],
        "agc": tables.agc(records["agc"]) + _agc_correction(records, header)[:, np.newaxis],
        **{name: records[name].copy() for name in ("backscatter", "wind", "height_rate")},
        "off_nadir": np.where(RecordQuality.NO_VATT.of(records), np.nan, records["off_nadir"]),
    }
    for one in values.values():
        one[frame.is_calibrating(records["mode"])] = np.nan
    return {name: one.round(_DECIMALS) + 0.0 for name, one in values.items()}
