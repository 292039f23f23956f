"""Write SeaStar's contingency link: HDLC frames among idle flags, at 57.69 kbit/s.

  sgp simulate --mission seastar-contingency -o link.bits --ber 1e-4
  sgp simulate --mission seastar-contingency -o link.wav --sample-rate 250k --ebn0 9

The specification does not give the frames' contents. These are made up: a count from 0 in four
bytes, then random bytes. OUT, or --to, is any format of bit streams or of I/Q.
"""

import random
from collections.abc import Mapping
from datetime import MAXYEAR, MINYEAR, datetime
from typing import Any

from sgp.downlink import hdlc
from sgp.errors import UsageError
from sgp.files import StrPath
from sgp.formats.bits import STREAMS
from sgp.formats.containers.compression import open_compressed
from sgp.formats.format import StreamFormat
from sgp.missions import catalog
from sgp.missions.antenna import Antenna, RadioSetup, iq_output
from sgp.missions.earth import as_utc
from sgp.missions.options import Option
from sgp.missions.seastar.simulator import orbit
from sgp.missions.seastar.simulator.spacecraft import DEFAULT_START
from sgp.missions.simulator import CHANNEL, FLAWS, Simulated, parse_time
from sgp.radio.channel import PERFECT, Channel, Impairments
from sgp.radio.flaws import Flaws
from sgp.radio.links import CONTINGENCY as BIT_RATE
from sgp.text import counted

LEAST_SECONDS, MOST_SECONDS = 0.1, 3_600
_SAMPLE_RATE = 500_000  # Holds the signal at any Doppler shift.
_RANDOM_BYTES = (12, 252)
_FLAGS_BETWEEN = (1, 200)

OPTIONS = (
    Option("seconds", "how long the link is up (default 60)", float),
    Option("start", f"for I/Q: ISO 8601 (default {DEFAULT_START:%FT%T})", parse_time, "TIME"),
    Option("sample_rate", "for I/Q (default 500k)", str, "RATE"),
    Option("ebn0", "for I/Q, at its best (default: by the link budget)", float, "DB"),
    CHANNEL,
    FLAWS,
)


def broadcast(seconds: float, seed: int) -> tuple[list[bytes], bytes]:
    """The frames, and the packed bits that carry them."""
    choose, left = random.Random(seed), 8 * round(seconds * BIT_RATE / 8)
    frames: list[bytes] = []
    chunks, text = list[bytes](), 8 * hdlc.FLAG
    while True:
        frame = len(frames).to_bytes(4) + choose.randbytes(choose.randint(*_RANDOM_BYTES))
        sent = hdlc.frame_bits(frame) + choose.randint(*_FLAGS_BETWEEN) * hdlc.FLAG
        if len(text) + len(sent) > left:
            break
        frames.append(frame)
        text += sent
        whole = len(text) - len(text) % 8
        chunks.append(hdlc.pack(text[:whole]))
        text, left = text[whole:], left - whole
    return frames, b"".join([*chunks, hdlc.pack((text + left // 8 * hdlc.FLAG)[:left])])


def simulate(
    output: StrPath,
    *,
    output_format: str | None,
    seconds: float = 60,
    start: datetime | None = None,
    sample_rate: float | str | None = None,
    ebn0: float | None = None,
    impairments: Impairments = PERFECT,
    flaws: Mapping[str, Any] | None = None,
) -> Simulated:
    if not LEAST_SECONDS <= seconds <= MOST_SECONDS:
        raise UsageError(f"--seconds is from {LEAST_SECONDS} to {MOST_SECONDS:,}, not {seconds:g}")
    if start and not MINYEAR < start.year < MAXYEAR:  # The pass would run off the calendar.
        raise UsageError(f"the year of --start must be from 2 to 9998, not {start.year}")
    receiver = RadioSetup(sample_rate, ebn0, flaws=Flaws(**flaws or {}))
    iq = iq_output(output, output_format, receiver)
    frames, bits = broadcast(seconds, impairments.seed)
    text = f"sent {counted(len(frames), 'HDLC frame')} of made-up contents in {seconds:g} s"
    if iq:
        antenna = Antenna(
            receiver,
            impairments,
            orbit=orbit.state,
            start=as_utc(start or DEFAULT_START),
            bit_rate=BIT_RATE,
            bits=8 * len(bits),
            default_rate=_SAMPLE_RATE,
        )
        heard = antenna.record([bits], output, iq)
        return Simulated(f"{text}\n{heard.text}", heard.warnings)
    if start:
        raise UsageError("--start applies only to I/Q, as these frames hold no time")
    kind = catalog.output_kind(output, output_format, STREAMS)
    assert isinstance(kind, StreamFormat)
    channel = Channel(impairments, 8 * len(bits), BIT_RATE)
    with open_compressed(output) as out:
        for at in range(0, len(bits), BIT_RATE):
            out.write(kind.encode(channel.feed(bits[at : at + BIT_RATE])))
        out.write(kind.encode(channel.finish()))
    return Simulated(text)
