"""The subcommutated engineering data of word 16 (Tables D-7 to D-12, and B-3 for the names)."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from sgp.missions.earth import Floats

Points = tuple[tuple[float, float], ...]
"""A table that is interpolated in straight lines, and held level beyond its ends."""

# Tables D-11 and D-12 are straight between these counts.
_CELSIUS_CORNERS: Points = (
    *((0, -30), (1, -29), (2, -24.167), (7, -20), (25, -10), (47, 0), (72, 10), (101, 20)),
    *((130, 30), (158, 40), (182, 50), (203, 60), (220, 70), (233, 80), (242, 80.9), (243, 90)),
    *((251, 100), (255, 110)),
)
WATTS: Points = (
    *((44, 5.01), (56, 6.31), (73, 7.94), (95, 10.0), (124, 12.59), (162, 15.85)),
    *((187, 17.82), (215, 19.95), (228, 20.89), (247, 22.03)),
)
COUNTS = "counts"


def look_up(table: Points, values: NDArray[Any] | float) -> Floats:
    """An empty table gives zeros, so that as a correction it is neutral."""
    return np.asarray(np.interp(values, *np.transpose(table or [(0, 0)])))


CELSIUS: Points = tuple(enumerate(look_up(_CELSIUS_CORNERS, np.arange(256)).round(2).tolist()))


class AnalogChannel(NamedTuple):
    name: str
    units: str
    table: Points


def _linear(name: str, units: str, per_count: float) -> AnalogChannel:
    return AnalogChannel(name, units, ((0, 0), (255, 255 * per_count)))


def in_counts(number: int) -> AnalogChannel:
    return _linear(f"Channel {number}", COUNTS, 1)


def _temperature(name: str) -> AnalogChannel:
    return AnalogChannel(name, "Deg C", CELSIUS)


RECEIVER = 6
WATCHED = {"mtu": (13, 33), "dfb": (15, 35), "twta": (4,), "sacu": (19,), "dcg": (12,)}
"""The channels behind each temperature flag."""

# The scan lacks Table D-6, which has channels 1 to 17. The receiver is AL127 and the transmit power
# is the tenth, and from there Table B-3's order leads up to channel 18. In that order channel 4 is
# one of the two TWT temperatures, and the rest are left as counts.
CHANNELS: dict[int, AnalogChannel] = {
    **{number: in_counts(number) for number in (1, 2, 3, 5, 7, 8, 9)},
    4: _temperature("TWT Temperature"),
    RECEIVER: _temperature("Receiver Temperature"),
    10: AnalogChannel("Transmit Power Amplitude", "Watts", WATTS),
    11: _temperature("LCFM Temperature"),
    12: _temperature("DCG Temperature"),
    13: _temperature("MTU Temperature #1"),
    14: _temperature("HS Temperature"),
    15: _temperature("DFB Temperature #1"),
    16: _temperature("ATU #1 Temperature"),
    17: _temperature("ATU #2 Temperature"),
    18: _temperature("ICU Temperature"),
    19: _temperature("SACU Temperature"),
    20: _temperature("LVPS Temperature"),
    21: _linear("LVPS 38V Current", "Amps", 0.0162),
    22: _linear("+28 S/C Bus (Isolated)", "Volts", 0.14788),
    23: _linear("+28 Volts", "Volts", 0.16526),
    24: _linear("+15 Volts", "Volts", 0.08525),
    25: _linear("-15 Volts", "Volts", -0.08669),
    26: _linear("+7 Volts", "Volts", 0.05043),
    27: _linear("-9 Volts", "Volts", -0.0494),
    28: _linear("+5 Volts", "Volts", 0.03178),
    29: _linear("-5.2 Volts", "Volts", -0.02929),
    30: _linear("+1.00 Volt Reference", "Volts", 0.02),
    31: _linear("+0.657 Volt Reference", "Volts", 0.02),
    32: _linear("SACU PLO Lock", "Volts", 0.02),
    33: _temperature("MTU Temperature #2"),
    35: _temperature("DFB Temperature #2"),
}
