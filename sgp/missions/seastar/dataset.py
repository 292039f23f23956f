"""What SeaStar's frames report, and the products that they make."""

import math
from collections import Counter, deque
from collections.abc import Iterable, Sequence

from sgp.downlink.minor_frame import Frame
from sgp.missions.earth import geocentric
from sgp.missions.mission import Dataset, place_text
from sgp.missions.probe import InputMatch
from sgp.missions.seastar import gps, identity
from sgp.missions.seastar.products.swath import swath
from sgp.products.writers import swath_writers
from sgp.text import counted

WRITERS = swath_writers(swath, "png", "netcdf", "csv", "geotiff")

_STEADY_FRAMES = 3  # A bit error changes a data type for less than this.
_FASTEST_M_S = 8_000


def open_dataset(matches: Sequence[InputMatch], repair: bool) -> Dataset:
    return Dataset.of_frames("SeaStar", matches, WRITERS, facts)


def facts(frames: Iterable[Frame]) -> dict[str, str]:
    """What `sgp info` says of a SeaStar pass, besides what it says of any."""
    recent, data_types = deque[str](maxlen=_STEADY_FRAMES), dict[str, None]()
    verdicts, tracked, previous = Counter[gps.Verdict](), Counter[int](), None
    ends: list[gps.Packet] = []  # The first and last fix that a neighbour bears out.
    for frame in frames:
        if frame.aux_errors <= identity.LEGIBLE_AUX_ERRORS:
            recent.append(name := identity.data_type(frame))
            if recent.count(name) == _STEADY_FRAMES:
                data_types[name.upper() if name in ("lac", "gac") else name] = None
        if identity.minor_frame_number(frame) == 1 and (found := gps.read(frame)):
            packet, verdict = found
            verdicts[verdict] += 1
            if verdict is gps.Verdict.GOOD:
                tracked[packet.tracked] += 1
                if previous and _is_within_reach(packet, previous):
                    ends = [ends[0] if ends else previous, packet]
                previous = packet
    rows = {"data": ", ".join(data_types).replace("_", " "), "GPS": _gps_text(verdicts, tracked)}
    places = dict.fromkeys(place_text(*geocentric(*packet.state[:3])) for packet in ends)
    return rows | {"GPS track": " to ".join(places)} if verdicts else rows


def _is_within_reach(one: gps.Packet, other: gps.Packet) -> bool:
    return math.dist(one.state[:3], other.state[:3]) <= _FASTEST_M_S * abs(one.time - other.time)


def _gps_text(verdicts: Counter[gps.Verdict], tracked: Counter[int]) -> str:
    text = f"{verdicts[gps.Verdict.GOOD]:,} of {counted(verdicts.total(), 'packet')} good"
    for satellites, _ in tracked.most_common(1):
        text += f", most with {satellites} satellites"
    for verdict, count in sorted(verdicts.items()):
        if verdict is not gps.Verdict.GOOD:
            text += f"; {verdict.name.lower().replace('_', ' ')}: {count:,}"
    return text if verdicts else "no packet"
