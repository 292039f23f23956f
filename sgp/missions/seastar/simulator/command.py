"""Write a pass as a station would receive it, from a simulated SeaStar and radio channel.

  sgp simulate -o clear.L0 --seconds 240
  sgp simulate -o pass.bits --issuer issuer.toml --ber 1e-4 --fade 5
  sgp simulate -o pass.bits --station HDEM.toml --password 0123456789ABCDEF
  sgp simulate -o pass.sigmf-meta --seconds 5 --sample-rate 3e6 --ebn0 6

The default pass runs south over Italy at noon. With no key it is in the clear. OUT, or --to, is
any format of bit streams, of SeaStar's frames or of I/Q.
"""

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from datetime import datetime
from itertools import chain
from typing import Any

import numpy as np

from sgp.downlink import timetag
from sgp.downlink.frame import BIT_RATE, FRAME_BITS, FRAME_RATE
from sgp.downlink.minor_frame import Frame
from sgp.errors import SgpError, UsageError
from sgp.files import StrPath, refuse_overwrite
from sgp.formats.bits.packed import bits_to_frames, frames_to_bits
from sgp.formats.containers.compression import open_compressed
from sgp.formats.format import Damage, FrameFormat, StreamFormat
from sgp.missions import catalog
from sgp.missions.antenna import Antenna, RadioSetup, iq_output
from sgp.missions.earth import earth_fixed, geocentric, sun
from sgp.missions.mission import place_text
from sgp.missions.options import Option
from sgp.missions.seastar import SEASTAR
from sgp.missions.seastar.simulator import orbit
from sgp.missions.seastar.simulator.broadcast import frame_count
from sgp.missions.seastar.simulator.scene import Scene
from sgp.missions.seastar.simulator.spacecraft import (
    DEFAULT_START,
    SecretAt,
    Spacecraft,
    first_line,
    line_time,
)
from sgp.missions.simulator import CHANNEL, FLAWS, Simulated, grouped, parse_time
from sgp.radio.channel import PERFECT, Channel, Event, Impairments
from sgp.radio.flaws import Flaws
from sgp.scrambling.issuer import Issuer
from sgp.scrambling.station import Station
from sgp.text import counted

DEFAULT_SECONDS = 60

_START = f"ISO 8601, in UTC unless it names a zone, or `now` (default {DEFAULT_START:%FT%T})"
_SITE = "degrees north and east (default: 300 km beside the middle of the track)"
_NO_KEY = "no key was given; to scramble, add --issuer, or --station and --password"
_NO_FRAME = "no frame came through this channel whole; make it milder, or write .bits"
OPTIONS = (
    Option("start", _START, parse_time, "TIME"),
    Option("seconds", f"the length of the pass (default {DEFAULT_SECONDS})", float),
    Option("picture", "the whole Earth, 180 W to 180 E (default: Blue Marble)", str, "FILE"),
    Option("gain", "of every band: 1 (default) to 4", int),
    Option("tdi", "of every band: 0 (default) to 255", int, "CODE"),
    *grouped(
        "scrambling",
        Option("clear", "do not scramble"),
        Option("issuer", "use this issuer's secret for each period", str, "FILE"),
        Option("station", "scramble so that this station's --password fits", str, "FILE"),
        Option("password", "any 16 hex digits", str, "HEX"),
    ),
    CHANNEL,
    *grouped(
        "the receiver, for I/Q",
        Option("sample_rate", "such as 2.4e6 or 2.4M (default 3M)", str, "RATE"),
        Option("ebn0", "at its best (default: by the link budget)", float, "DB"),
        Option("site", _SITE, float, ("LAT", "LON")),
    ),
    FLAWS,
)


@dataclass(frozen=True, kw_only=True)
class SimulatedPass(Simulated):
    """What was sent, and what the channel did to it."""

    frames: int
    start: datetime  # The times of the first and last frames.
    end: datetime
    track: tuple[tuple[float, float], ...]  # The geocentric latitude and longitude at those times.
    scrambled: bool
    bit_errors: int
    events: tuple[Event, ...]


def expected_bytes(seconds: float = DEFAULT_SECONDS, **_: object) -> int:
    return frame_count(seconds) * FRAME_BITS // 8


def simulate(
    output: StrPath,
    *,
    start: datetime = DEFAULT_START,
    seconds: float = DEFAULT_SECONDS,
    secret_at: SecretAt | None = None,
    impairments: Impairments = PERFECT,
    picture: StrPath | None = None,
    gain: int = 1,
    tdi: int = 0,
    output_format: str | None = None,
    sample_rate: float | str | None = None,
    ebn0: float | None = None,
    site: tuple[float, float] | None = None,
    progress: Callable[[int], None] | None = None,
    clear: bool = False,
    issuer: StrPath | None = None,
    station: StrPath | None = None,
    password: str | None = None,
    flaws: Mapping[str, Any] | None = None,
) -> SimulatedPass:
    """`secret_at` gives the secret in force at a time, in place of an issuer or a station.

    A format of frames gets those that a frame synchronizer recovers after the channel.
    """
    inputs = [path for path in (picture, issuer, station) if path is not None]
    refuse_overwrite(output, inputs)
    secret_at = _key(secret_at, clear, issuer, station, password)
    receiver = RadioSetup(sample_rate, ebn0, site, Flaws(**flaws or {}))
    iq = iq_output(output, output_format, receiver)
    first, count = first_line(start), frame_count(seconds)
    start, end, bits = line_time(first), line_time(first + count - 1), count * FRAME_BITS
    era = (start - timetag.EPOCH).days // timetag.ERA_DAYS
    scene = None if picture is None else Scene.load(picture)
    spacecraft = Spacecraft(secret_at, scene=scene, gain=gain, tdi=tdi, seed=impairments.seed)
    frames = spacecraft.frames(start, count)
    frames = _reporting(frames, progress) if progress else frames
    warnings, heard = tuple(_warnings(first, count, era)), ""
    if iq:
        antenna = Antenna(
            receiver, impairments, orbit=orbit.state, start=start, bit_rate=BIT_RATE, bits=bits
        )
        channel, heard, more = antenna.record(frames_to_bits(frames), output, iq, inputs)
        warnings += more
    else:
        channel = Channel(impairments, bits)
        _write(channel.carry(frames), output, output_format, era)

    track = _beneath(start), _beneath(end)
    lines = [
        f"sent {counted(count, 'frame')}, {'scrambled' if secret_at else 'in the clear'}, from "
        f"{start:%F %T} UTC, flying from {place_text(*track[0])} to {place_text(*track[1])}"
    ]
    if channel.bit_errors or channel.events:
        lines.append(
            f"channel: bit error rate {channel.bit_errors / bits:.2g}; "
            f"slips, dropouts and inversions: {len(channel.events):,}"
        )
    return SimulatedPass(
        "\n".join([*lines, heard]).strip(),
        warnings,
        "" if secret_at or clear else _NO_KEY,
        frames=count,
        start=start,
        end=end,
        track=track,
        scrambled=secret_at is not None,
        bit_errors=channel.bit_errors,
        events=tuple(channel.events),
    )


def _key(
    secret_at: SecretAt | None,
    clear: bool,
    issuer: StrPath | None,
    station: StrPath | None,
    password: str | None,
) -> SecretAt | None:
    ways = {"secret_at": secret_at, "--clear": clear, "--issuer": issuer, "--station": station}
    if len(given := [name for name, value in ways.items() if value]) > 1:
        raise UsageError(f"{given[1]} is not allowed with {given[0]}; leave one out")
    if station is not None and password is not None:
        secret = Station.load(station).secret(password)
        return lambda _: secret
    if station is not None or password is not None:
        raise UsageError(
            "a password belongs to one station: give --station and --password together"
        )
    return secret_at if issuer is None else Issuer.load(issuer).secret_at


def _write(chunks: Iterable[bytes], output: StrPath, format: str | None, era: int) -> None:
    kind = catalog.output_kind(output, format, catalog.formats())
    with open_compressed(output) as out:
        if isinstance(kind, StreamFormat):
            for chunk in chunks:
                out.write(kind.encode(chunk))
                out.flush()  # The reader may be live.
        else:
            assert isinstance(kind, FrameFormat)
            catalog.check_holds(kind, SEASTAR)
            frames = bits_to_frames(chunks, SEASTAR, Damage())
            if (first := next(frames, None)) is None:
                raise SgpError(_NO_FRAME)
            kind.write(chain([first], frames), out, **{"era": era} if kind.options else {})


def _reporting(frames: Iterable[Frame], progress: Callable[[int], None]) -> Iterator[Frame]:
    for frame in frames:
        progress((frame.position + FRAME_BITS) // 8)
        yield frame


def _warnings(first: int, count: int, era: int) -> Iterator[str]:
    time = np.arange(first, first + count, FRAME_RATE) / FRAME_RATE
    position, _ = orbit.state(time)
    dark = np.mean((position * sun(time)).sum(axis=1) < 0)
    if dark > 0:
        yield (
            f"it is night below the satellite for {dark:.0%} of this pass, so that imagery is "
            "black; half an orbit is 49 minutes, so start that much earlier or later"
        )
    if era:
        yield (
            "the time tag's day count has wrapped by this date; with no bulletin or Level-0 "
            f"header to date the pass, read it with --era {era}"
        )


def _beneath(time: datetime) -> tuple[float, float]:
    moment = np.array([time.timestamp()])
    return geocentric(*earth_fixed(moment, orbit.state(moment)[0])[0])
