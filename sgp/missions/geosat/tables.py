"""The look-up tables of the processing. A header file can replace each of them."""

import math
from dataclasses import dataclass, field
from typing import NamedTuple

from sgp.missions.earth import Floats, Ints
from sgp.missions.geosat import engineering
from sgp.missions.geosat.engineering import AnalogChannel, Points, look_up


class Gate(NamedTuple):
    """A gate index's part of Table A-1. Each row of `c` and `d` is an intercept and a slope."""

    a: tuple[float, float]  # VATT, adjusted for the wave height
    k: float  # wave height, in m a volt
    swh_limits: tuple[float, ...]  # in m, between the rows
    c: Points  # height, in cm
    d: Points  # AGC, in dB
    swh_correction: Points = ()  # to add, in m, by raw wave height


DOUBTFUL_ROW = (205.747, -122.757)  # As scanned. 245.747 would fit the rows around it.

TABLE_A1 = (
    Gate(
        (-0.5992, 1.3200),
        -1.23,
        (0.25, 0.707),
        ((33.923, -16.333), (32.092, -15.922), (41.568, -20.621)),
        ((-53.997, 30.009), (-53.905, 29.960), (-54.436, 30.201)),
    ),
    Gate(
        (-0.6740, 1.3613),
        -1.44,
        (1.34, 2.16),
        ((50.769, -25.151), (66.135, -32.761), (85.888, -42.548)),
        ((-53.111, 29.542), (-53.887, 29.954), (-54.926, 30.504)),
    ),
    Gate(
        (-0.8526, 1.4520),
        -2.67,
        (3.14, 4.49),
        ((99.464, -49.335), (125.790, -62.407), (166.308, -82.569)),
        ((-52.237, 29.083), (-53.677, 29.848), (-55.988, 31.076)),
    ),
    Gate(
        (-1.333, 1.7065),
        -4.47,
        (6.51, 9.42),
        ((179.104, -89.290), DOUBTFUL_ROW, (358.862, -180.120)),
        ((-49.041, 27.389), (-53.141, 29.574), (-60.519, 33.518)),
    ),
    Gate(
        (-2.087, 2.1187),
        -6.88,
        (14.64,),
        ((375.184, -191.578), (953.316, -497.411)),
        ((-52.587, 29.276), (-86.415, 47.650)),
    ),
)

_WIND_POLYNOMIAL = (2.087799, -0.3649928, 4.062421e-2, -1.904952e-3, 3.288189e-5)


def brown_wind(backscatter_db: float) -> float:
    """In m/s. The scan has the middle range's A as 0.03983, which does not give Table A-2."""
    if backscatter_db > 10.9:
        a, b = 0.01595, 0.017215
    elif backscatter_db > 10.12:
        a, b = 0.039893, -0.031996
    else:
        a, b = 0.080074, -0.124651
    wind = math.exp((10 ** (-(backscatter_db + 2.1) / 10) - b) / a)
    return wind if wind > 16 else sum(c * wind**n for n, c in enumerate(_WIND_POLYNOMIAL, 1))


TABLE_A2 = tuple((tenths / 10, round(brown_wind(tenths / 10), 1)) for tenths in range(63, 191))

# Table B-1's. It prints 16.2 for 18 dB, but the sum on that row is of 18.2.
_MEASURED_STEPS_DB = (0, 6.2, 12.2, 18.2, 24.2, 30.3, 36.1, 43.7, 50.0, 55.6, 59.5)
# Its AGC before and after the correction: the only sight that the document gives of that table.
_AGC_SAMPLES_DB = (
    *((3.9289, 3.6096), (7.0647, 6.5224), (13.9353, 13.6853), (18.8470, 18.4676)),
    *((25.4052, 25.1711), (31.4634, 31.2390), (37.9375, 37.8125), (44.1983, 44.0842)),
    *((50.6444, 50.3339), (55.6228, 55.3689), (55.7455, 55.5026)),
)
TABLE_B1_AGC = tuple((raw, round(corrected - raw, 4)) for raw, corrected in _AGC_SAMPLES_DB)


@dataclass(frozen=True)
class Tables:
    """One that is empty is neutral: the document describes it, but does not give it whole."""

    agc_correction: Points = ()  # to add, in dB, by raw AGC
    agc_temperature: Points = ()  # to add, in dB, by the receiver's temperature
    wind: Points = TABLE_A2
    attenuator: Points = tuple((6.0 * n, db) for n, db in enumerate(_MEASURED_STEPS_DB))
    selected_step_db: float = 30
    b0: float = 1.8099
    b1: float = 2.06
    gates: tuple[Gate, ...] = TABLE_A1
    channels: dict[int, AnalogChannel] = field(default_factory=engineering.CHANNELS.copy)

    def agc(self, raw: Floats) -> Floats:
        return raw + look_up(self.agc_correction, raw)

    def swh(self, raw: Floats, gate_index: Ints) -> Floats:
        """`raw` is by record and frame."""
        adjusted = raw.copy()
        for index, gate in enumerate(self.gates, 1):
            adjusted[gate_index == index] += look_up(gate.swh_correction, raw[gate_index == index])
        return adjusted

    def neutral(self) -> list[str]:
        """The keys of those that a header file has yet to give."""
        given = {
            "agc_correction": self.agc_correction,
            "agc_temperature": self.agc_temperature,
            "swh_correction": any(gate.swh_correction for gate in self.gates),
        }
        return [name for name, table in given.items() if not table]
