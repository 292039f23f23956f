"""The records of the Sensor Data Record (Table 2) and the Waveform Data Record (Table 5)."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from sgp.missions.earth import DAY_S, Flags, Ints
from sgp.missions.geosat.fortran import Item
from sgp.missions.geosat.frame import COUNTS, GATES, MINORS, RECORD_FRAMES
from sgp.missions.geosat.products.data import Data
from sgp.missions.geosat.quality import Records

_SDR_ITEMS = (
    Item("major", 8),
    Item("minor", 2),
    Item("mode", 10),
    Item("flags", 10),
    Item("height", 9, repeat=RECORD_FRAMES),
    Item("height_std", 4),
    Item("height_by_attitude", 5),
    Item("height_by_rate", 4),
    Item("swh", 4, 2, RECORD_FRAMES),
    Item("swh_std", 3, 2),
    Item("swh_by_attitude", 4, 2),
    Item("agc", 4, 2, RECORD_FRAMES),
    Item("agc_std", 4, 2),
    Item("agc_by_attitude", 4, 2),
    Item("agc_by_height", 4, 2),
    Item("agc_by_temperature", 4, 2),
    Item("height_rate", 3, 0),
    Item("off_nadir", 3, 2),
    Item("backscatter", 4, 2),
    Item("wind", 3, 1),
    Item("vatt", 4, 3),
    Item("receiver_celsius", 4, 1),
)
_SPARE_BYTES = 3

# By Appendix F.
_WDR_RECORD = np.dtype(
    [
        ("count", ">u4"),  # Three bytes of the major frame count, and one of the minor.
        ("mode", ">u4"),
        ("flags", ">u4"),
        ("samples", "u1", (RECORD_FRAMES, len(GATES))),
        ("scales", "u1", RECORD_FRAMES),
        ("spare", "u1", 8),
    ]
)


class Kind(NamedTuple):
    name: str
    record_bytes: int
    block_records: int
    span_seconds: int
    pack: Callable[[Data, slice], bytes]
    unpack: Callable[[NDArray[np.uint8]], tuple[Records, Flags]]
    """From a row of bytes for each, the records that can be read, and which those are."""


def _pack_sdr(data: Data, rows: slice) -> bytes:
    values = {name: column[rows] for name, column in data.records.items()}
    values["major"], values["minor"] = np.divmod(values["count"] % COUNTS, MINORS)
    spare = np.full((len(values["count"]), _SPARE_BYTES), ord(" "), np.uint8)
    return np.hstack([*(item.columns(values[item.name]) for item in _SDR_ITEMS), spare]).tobytes()


def _unpack_sdr(rows: NDArray[np.uint8]) -> tuple[Records, Flags]:
    records: Records = {}
    at, is_sound = 0, np.ones(len(rows), bool)
    for item in _SDR_ITEMS:
        values = item.values(rows[:, at : (at := at + item.width * item.repeat)])
        is_sound &= ~np.isnan(values).any(axis=tuple(range(1, values.ndim)))
        records[item.name] = values
    for name in ("mode", "flags"):
        is_sound &= (records[name] >= 0) & (records[name] < 2**30)
    records = {name: values[is_sound] for name, values in records.items()}
    records |= {name: records[name].astype(int) for name in ("major", "minor", "mode", "flags")}
    records |= _joined_counts(records["major"], records["minor"])
    return records | {"present": records["height"] > 0}, is_sound


def _pack_wdr(data: Data, rows: slice) -> bytes:
    """Each waveform is divided by the least of 1, 2 and 4 that makes it fit in bytes."""
    samples = data.waveforms(rows)
    peaks = samples.max(axis=2)
    shifts = (peaks > 255).astype(np.uint8) + (peaks > 511)
    major, minor = np.divmod(data.records["count"][rows] % COUNTS, MINORS)
    records = np.zeros(len(samples), _WDR_RECORD)
    records["count"] = major << 8 | minor
    records["mode"], records["flags"] = data.records["mode"][rows], data.records["flags"][rows]
    records["samples"], records["scales"] = samples >> shifts[..., np.newaxis], 1 << shifts
    return records.tobytes()


def _unpack_wdr(rows: NDArray[np.uint8]) -> tuple[Records, Flags]:
    read = rows.view(_WDR_RECORD)[:, 0]
    is_sound = np.isin(read["scales"], (0, 1, 2, 4)).all(axis=1) & (read["count"] & 0xFF < 32)
    is_sound &= (read["mode"] | read["flags"]) < 2**30
    read = read if is_sound.all() else read[is_sound]
    records = {name: read[name].astype(int) for name in ("count", "mode", "flags")}
    is_flagged = records["flags"][:, np.newaxis] >> np.arange(RECORD_FRAMES) & 1 > 0
    records |= {"samples": read["samples"], "scales": read["scales"]}
    records |= _joined_counts(*np.divmod(records["count"], 256))
    return records | {"present": ~is_flagged | read["samples"].any(axis=2)}, is_sound


def _joined_counts(major: Ints, minor: Ints) -> Records:
    """A record that a reset began in starts just below zero."""
    counts = (major * MINORS + minor + RECORD_FRAMES) % COUNTS - RECORD_FRAMES
    # One wrong count goes down and up again, or up and down, and is no reset.
    padded = np.concatenate([counts[:1], counts, counts[-1:]])
    steady = np.median([padded[:-2], counts, padded[2:]], axis=0)
    falls = (np.diff(steady) < 0) & (2 * steady[1:] < steady[:-1])
    return {"count": counts, "epoch": np.concatenate([[0], np.cumsum(falls)])}


# The scan lacks the SDR's blocking. 19 is the most under Appendix F's limit of 5,120 bytes.
SDR = Kind("SDR", 260, 19, DAY_S, _pack_sdr, _unpack_sdr)
WDR = Kind("WDR", _WDR_RECORD.itemsize, 7, DAY_S // 2, _pack_wdr, _unpack_wdr)
