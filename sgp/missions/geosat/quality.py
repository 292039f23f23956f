"""The data quality flags of Appendix E."""

from enum import IntFlag, auto
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sgp.missions.earth import Flags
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

    def of(self, records: Records) -> Flags:
        return (records["flags"] & self.value).astype(bool)

    def set(self, records: Records, where: Flags | np.bool_) -> None:
        records["flags"][where] |= self.value


FLAG_NAMES = (
    *(f"frame_{number}" for number in range(1, RECORD_FRAMES + 1)),
    *map(str.lower, RecordQuality.__members__),
)


def out_of_bounds(records: Records, name: str, header: Header) -> Flags:
    least, most = (header[_LIMITS[name].format(end)] for end in ("min", "max"))
    outside: Flags = records["present"] & ((records[name] < least) | (records[name] > most))
    return outside


def flag_measurements(records: Records, header: Header) -> None:
    """Gives the records their flags, with those set that the measurements alone decide."""
    outside = {name: out_of_bounds(records, name, header) for name in _LIMITS}
    is_bad = np.any([~records["present"], *outside.values()], axis=0)
    records["flags"] = is_bad @ (1 << np.arange(RECORD_FRAMES))
    for name, limit in _LIMITS.items():
        RecordQuality[name.upper()].set(records, outside[name].any(axis=1))
        is_noisy = records[f"{name}_std"] > header[limit.format("std_max")]
        RecordQuality[f"{name.upper()}_STD"].set(records, is_noisy)
    is_fast = np.abs(records["height_rate"]) > header["height_rate_max_m_s"]
    RecordQuality.HEIGHT_RATE.set(records, is_fast)
