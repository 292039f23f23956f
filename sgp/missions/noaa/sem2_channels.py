"""The channels in a SEM-2 record's 40 bytes, under the names of NOAA's own netCDF files.

MEPED counts protons and electrons from 30 keV up, and TED those of 50 eV to 20 keV.
docs/reference/noaa.md gives the sources of the places and the constants.
"""

from collections.abc import Iterator
from itertools import product
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from sgp.missions.earth import Floats
from sgp.missions.noaa.sem2_file import RECORD_FRAMES, Records
from sgp.products.variable import Variable

INTEGRAL, DIFFERENTIAL = "cm-2 s-1 sr-1", "cm-2 s-1 sr-1 keV-1"


class MepedChannel(NamedTuple):
    """Of a MEPED telescope."""

    name: str
    particle: str
    counted_kev: str
    flux_kev: str
    """The energy that the flux stands for, by NOAA's bow-tie analysis."""
    geometric_factor: float
    """In 0.01 cm2 sr, times keV for a differential flux."""
    units: str = INTEGRAL

    def variable_name(self, angle: int, quantity: str) -> str:
        return f"mep_{self.particle[:3]}_tel{angle}_{quantity}_{self.name}"


TELESCOPE = (
    MepedChannel("p1", "protons", "30 to 80", "39", 42.95, DIFFERENTIAL),
    MepedChannel("p2", "protons", "80 to 240", "115", 135.28, DIFFERENTIAL),
    MepedChannel("p3", "protons", "240 to 800", "332", 401.09, DIFFERENTIAL),
    MepedChannel("p4", "protons", "800 to 2500", "1105", 1128.67, DIFFERENTIAL),
    MepedChannel("p5", "protons", "2500 to 6900", "2723", 2202.93, DIFFERENTIAL),
    MepedChannel("p6", "protons", "over 6900", "over 6174", 0.41),
    MepedChannel("e1", "electrons", "over 30", "over 40", 1.24),
    MepedChannel("e2", "electrons", "over 100", "over 130", 1.44),
    MepedChannel("e3", "electrons", "over 300", "over 287", 0.75),
)
TELESCOPE_BYTES = {0: 1, 90: 10}  # The first of each, by its angle from the zenith.
OMNI_MEV = {"p6": 16, "p7": 35, "p8": 70, "p9": 140}

# While few protons come, P6 counts fast electrons.
_E4 = MepedChannel("e4", "electrons", "", "over 612", 0.55)
_E4_MOST_P5 = 3
_TED_ANGLES, _TED_BANDS = (0, 30), (4, 8, 11, 14)
_TED_RANGES = {"low": "50 eV to 1 keV", "hi": "1 to 20 keV"}
_PARTICLES = ("electrons", "protons")
_SPECTRUM_BYTE, _ENERGY_FLUX_BYTE = 22, 26
_SPECTRUM_RECORDS = 14  # Of a major frame's 16. The last two have the background and the sync.
_SYNC_FRAME, _SYNC_BYTES, _SYNC = 300, [22, 24], [0xF3, 0x50]


def _decompression() -> Floats:
    """The middle of the counts that each code stands for.

    Below 32 a code is the count. Then each 14 codes span a doubling, and the last has no top.
    """
    steps = np.array([32, 34, 36, 38, 40, 42, 44, 46, 48, 50, 52, 55, 58, 61])
    lowest = np.concatenate([np.arange(32), np.outer(1 << np.arange(16), steps).ravel()])
    middles = np.append((lowest[:-1] + lowest[1:] - 1) / 2, lowest[-1])
    middles[32] = 32  # As in NOAA's table, though this code also stands for 33.
    return middles


COUNTS = _decompression()


def channel_variables(records: Records) -> Iterator[Variable]:
    """A value is absent if its byte is padding, or is another channel's turn."""
    counts, turn = _counts(records), records["minor_frame"] // RECORD_FRAMES
    for angle, first in TELESCOPE_BYTES.items():  # They count for one second in two.
        for byte, one in enumerate(TELESCOPE, first):
            text = f"{one.particle} of {one.counted_kev} keV in MEPED's {angle} degree telescope"
            yield Variable(one.variable_name(angle, "cps"), text, counts[byte], "f4", "s-1")
    omni = (
        *(counts[19] / 2, counts[20] / 2),
        *(np.where(turn % 2 == odd, counts[21] / 4, np.nan) for odd in (1, 0)),
    )
    for (name, mev), rates in zip(OMNI_MEV.items(), omni, strict=True):
        text = f"protons of over {mev} MeV in MEPED's omnidirectional detector"
        yield Variable(f"mep_omni_cps_{name}", text, rates, "f4", "s-1")
    yield from _ted_variables(counts, turn)
    for angle, first in TELESCOPE_BYTES.items():
        p5, p6 = counts[first + 4 : first + 6]
        rates = *counts[first : first + len(TELESCOPE)], np.where(p5 <= _E4_MOST_P5, p6, np.nan)
        for one, rate in zip((*TELESCOPE, _E4), rates, strict=True):
            text = f"flux of {one.flux_kev} keV {one.particle} in MEPED's {angle} degree telescope"
            flux = 100 * rate / one.geometric_factor
            yield Variable(one.variable_name(angle, "flux"), text, flux, "f4", one.units)


def _ted_variables(counts: Floats, turn: NDArray[np.uint16]) -> Iterator[Variable]:
    """NOAA's names say cps here too, though the values are counts."""
    for index, (particle, angle) in enumerate(product(_PARTICLES, _TED_ANGLES)):
        is_due = (turn % 4 == index) & (turn < _SPECTRUM_RECORDS)
        for byte, band in enumerate(_TED_BANDS, _SPECTRUM_BYTE):
            name = f"ted_{particle[:3]}_tel{angle}_cps_{band}"
            text = f"{particle} in energy band {band} of TED's {angle} degree telescope"
            yield Variable(name, text, np.where(is_due, counts[byte], np.nan), "f4", "count")
    sums = product(_TED_RANGES.items(), _PARTICLES, _TED_ANGLES)
    for byte, ((part, energies), particle, angle) in enumerate(sums, _ENERGY_FLUX_BYTE):
        name = f"ted_{particle[:3]}_tel{angle}_{part}_eflux_cps"
        text = f"{particle} of {energies}, weighted by energy, in TED's {angle} degree telescope"
        yield Variable(name, text, counts[byte], "f4", "count")


def _counts(records: Records) -> Floats:
    """By byte and record.

    The spacecraft sends each code inverted, and our files keep it so. SEM-2's own sync shows
    whether another program has turned the bytes back.
    """
    sent = records["sem"]
    is_padding = records["padded"][:, np.newaxis] >> np.arange(1, sent.shape[1] + 1, dtype="u8") & 1
    sync = sent[records["minor_frame"] == _SYNC_FRAME][:, _SYNC_BYTES]
    upright, inverted = (np.count_nonzero((one == _SYNC).all(axis=1)) for one in (sync, ~sync))
    return np.where(is_padding, np.nan, COUNTS[sent if upright > inverted else ~sent]).T
