"""The data quality flags of Appendix E."""

from enum import IntFlag, auto
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sgp.missions.earth import Flags, Ints
from sgp.missions.geosat.frame import RECORD_FRAMES
from sgp.missions.geosat.header import Header

Records = dict[str, NDArray[Any]]
"""Arrays by record, or by record and frame, under the names and in the units of the SDR's items."""

_LIMITS = {"height": "height_{}_mm", "agc": "agc_{}_db", "swh": "swh_{}_m"}


class RecordQuality(IntFlag):
    """Below these, a bit for each of the ten frames says that it is missing or out of bounds."""

    HEIGHT_STD = 1 << RECORD_FRAMES
    AGC_STD = auto()
    SWH_STD = auto()
    OFF_NADIR = auto()
    MTU_TEMPERATURE = auto()
    DFB_TEMPERATURE = auto()
    TWTA_TEMPERATURE = auto()
    SACU_TEMPERATURE = auto()
    DCG_TEMPERATURE = auto()
    BIT_ERROR = auto()
    HEIGHT = auto()
    AGC = auto()
    SWH = auto()
    HEIGHT_RATE = auto()
    VATT_EXTRAPOLATED = auto()
    NO_VATT = auto()
    FEW_VATT_SAMPLES = auto()
    NO_RECEIVER_TEMPERATURE = auto()
    BACKSCATTER = auto()


FLAG_NAMES = (
    *(f"frame_{number}" for number in range(1, RECORD_FRAMES + 1)),
    *map(str.lower, RecordQuality.__members__),
)


def flag_where(flags: Ints, flag: RecordQuality, condition: Flags | np.bool_) -> None:
    flags[condition] |= flag.value


def lacks_vatt(records: Records) -> Flags:
    return (records["flags"] & RecordQuality.NO_VATT.value).astype(bool)


def out_of_bounds(records: Records, name: str, header: Header) -> Flags:
    least, most = (header[_LIMITS[name].format(end)] for end in ("min", "max"))
    outside: Flags = records["present"] & ((records[name] < least) | (records[name] > most))
    return outside


def measurement_flags(records: Records, header: Header) -> Ints:
    """Those that the measurements alone decide."""
    outside = {name: out_of_bounds(records, name, header) for name in _LIMITS}
    is_bad = np.any([~records["present"], *outside.values()], axis=0)
    flags: Ints = is_bad @ (1 << np.arange(RECORD_FRAMES))
    for name, limit in _LIMITS.items():
        flag_where(flags, RecordQuality[name.upper()], outside[name].any(axis=1))
        is_noisy = records[f"{name}_std"] > header[limit.format("std_max")]
        flag_where(flags, RecordQuality[f"{name.upper()}_STD"], is_noisy)
    is_fast = np.abs(records["height_rate"]) > header["height_rate_max_m_s"]
    flag_where(flags, RecordQuality.HEIGHT_RATE, is_fast)
    return flags
