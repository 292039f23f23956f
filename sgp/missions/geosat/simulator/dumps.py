"""Write GEOSAT-A recorder dumps of a known ocean, last bit first.

  sgp simulate --mission geosat -o dump.bits --truth ocean.csv
  sgp simulate --mission geosat -o dump.bits --seconds 86400 --dumps 4 --header day.toml
  sgp simulate --mission geosat -o dump.s8 --swh 4 --gaps 100+5,400+200 --ber 1e-5

OUT, or --to, is any format of bit streams. Several dumps are numbered out of their order in time,
as dump-1.bits and so on. The channel's seconds are those of the dump, at 833.4 kbit/s.
"""

from collections.abc import Iterator, Sequence
from contextlib import ExitStack
from dataclasses import replace
from datetime import UTC, datetime, timedelta
from itertools import chain, combinations
from pathlib import Path

import numpy as np

from sgp.errors import UsageError
from sgp.files import StrPath, open_output
from sgp.formats.bits import STREAMS
from sgp.formats.bits.packed import mirror_bytes
from sgp.formats.containers.compression import labelled, open_compressed
from sgp.missions import catalog
from sgp.missions.earth import Flags, as_utc
from sgp.missions.geosat.frame import FRAME_BITS
from sgp.missions.geosat.simulator.altimeter import (
    BLOCK_FRAMES,
    CAL_FRAMES,
    FRAME_PERIOD,
    Altimeter,
)
from sgp.missions.geosat.simulator.ocean import Ocean
from sgp.missions.options import Option
from sgp.missions.simulator import CHANNEL, Simulated, parse_time
from sgp.products.csv_table import write_table
from sgp.products.variable import TIME, Variable
from sgp.radio.channel import PERFECT, Channel, Impairments
from sgp.text import counted, printable

START = datetime(1985, 4, 10, tzinfo=UTC)
MOST_SECONDS = 864_000
DUMP_BIT_RATE = 833_400

_TRUTH_UNITS = ("m", "m s-1", "m", "m s-1", "degree")


def _gaps(text: str) -> list[tuple[float, float]]:
    try:
        pairs = (one.split("+") for one in text.split(","))
        return [(float(at), float(length)) for at, length in pairs]
    except ValueError:
        raise UsageError("write each gap as START+LENGTH in seconds, as in 100+5,400+200") from None


OPTIONS = (
    Option("start", f"ISO 8601 (default {START:%FT%T})", parse_time, "TIME"),
    Option("seconds", "how long the altimeter ran (default 1200)", float),
    Option("swh", "a steady wave height (default: 0.8 to 5.6 along the track)", float, "METRES"),
    Option("wind", "a steady wind (default: 3 to 13)", float, "M/S"),
    Option("attitude", "a steady off-nadir angle (default: 0.3 to 0.8)", float, "DEGREES"),
    Option("calibrations", "of 113 s each (default: two a day, and one from 900 s up)", int, "N"),
    Option("dumps", "how many files the recording is split into (default 1)", int, "N"),
    Option("overlap", "of each dump with the next (default 60)", float, "SECONDS"),
    Option("gaps", "what no dump holds, in seconds", _gaps, "START+LENGTH,..."),
    Option("reset", "when the frame counter restarts from zero", float, "SECONDS"),
    Option("header", "also write the time pairs, for `sgp merge --header`", str, "FILE"),
    Option("truth", "also write the ocean that went in, as CSV", str, "FILE"),
    CHANNEL,
)


def simulate(
    output: StrPath,
    *,
    output_format: str | None = None,
    start: datetime = START,
    seconds: float = 1_200,
    swh: float | None = None,
    wind: float | None = None,
    attitude: float | None = None,
    calibrations: int | None = None,
    dumps: int = 1,
    overlap: float = 60,
    gaps: Sequence[tuple[float, float]] = (),
    reset: float | None = None,
    header: StrPath | None = None,
    truth: StrPath | None = None,
    impairments: Impairments = PERFECT,
) -> Simulated:
    _check("--seconds", seconds, 4, MOST_SECONDS)
    total = int(seconds / FRAME_PERIOD)
    _check("the year of --start", start.year, 1972, 2067)
    _check("--swh", swh, 0, 16)
    _check("--wind", wind, 1, 28)
    _check("--attitude", attitude, 0, 1.2)
    _check("--calibrations", calibrations, 0, total // (2 * CAL_FRAMES))
    _check("--dumps", dumps, 1, min(32, total // 40))
    _check("--overlap", overlap, 0, MOST_SECONDS)
    _check("--reset", reset, 0, seconds)
    for value in chain(*gaps):
        _check("a gap's start and length", value, 0, seconds)
    kind = STREAMS[catalog.output_kind(output, output_format, STREAMS).name]
    names = [labelled(output, str(n + 1)) for n in range(dumps)] if dumps > 1 else [output]
    outputs = [name for name in (*names, header, truth) if name is not None]
    for one, other in combinations(outputs, 2):
        if Path(one).resolve() == Path(other).resolve():
            raise UsageError(f"{one} is named for two outputs; choose another name for one")

    if calibrations is None:
        calibrations = max(round(seconds / 43_200), int(seconds >= 900))
    middles = (total * (n + 0.5) / calibrations for n in range(calibrations))
    altimeter = Altimeter(
        Ocean(swh, wind, attitude),
        reset=None if reset is None else round(reset / FRAME_PERIOD),
        calibrations=tuple(int(middle - CAL_FRAMES / 2) // 10 * 10 for middle in middles),
        seed=impairments.seed,
    )
    recorded = np.ones(total, bool)
    for at, length in gaps:
        recorded[round(at / FRAME_PERIOD) :][: round(length / FRAME_PERIOD)] = False
    # Half a frame late, so that rounding cannot put the first frame in the day before.
    first = as_utc(start) + timedelta(seconds=0.05)
    order = np.random.default_rng(impairments.seed).permutation(dumps)
    order = order[::-1] if np.all(np.diff(order) > 0) else order
    with ExitStack() as stack:
        for name, part in zip(names, order.tolist(), strict=True):
            end = min(total, total * (part + 1) // dumps + round(overlap / FRAME_PERIOD))
            own = replace(impairments, seed=(impairments.seed + part) % 2**64)
            chunks = _played(altimeter, recorded, total * part // dumps, end, own)
            stack.enter_context(open_compressed(name)).writelines(map(kind.encode, chunks))
        if header is not None:
            stack.enter_context(open_output(header)).write(altimeter.header_file(first, total))
        if truth is not None:
            write_table(_truth(altimeter, first, total), stack.enter_context(open_output(truth)))
    return Simulated(
        f"recorded {counted(int(recorded.sum()), 'frame')} with "
        f"{counted(calibrations, 'calibration')} from {first:%F %T} UTC, and dumped them to "
        + printable(", ".join(map(str, names)))
    )


def _check(what: str, value: float | None, least: float, most: float) -> None:
    if value is not None and not least <= value <= most:
        raise UsageError(f"{what} must be from {least:.10g} to {most:.10g}, not {value:.10g}")


def _played(
    altimeter: Altimeter, recorded: Flags, start: int, end: int, impairments: Impairments
) -> Iterator[bytes]:
    """The recorder plays backwards."""
    channel = Channel(impairments, FRAME_BITS * int(recorded[start:end].sum()), DUMP_BIT_RATE)
    for at in reversed(range(start - start % BLOCK_FRAMES, end, BLOCK_FRAMES)):
        rows = slice(max(at, start), min(at + BLOCK_FRAMES, end))
        frames = altimeter.frames(rows.start, rows.stop)[recorded[rows]]
        yield channel.feed(mirror_bytes(frames.tobytes()[::-1]))
    yield channel.finish()


def _truth(altimeter: Altimeter, first: datetime, total: int) -> Iterator[list[Variable]]:
    """At the first frame of each record."""
    for at in range(0, total, 10 * BLOCK_FRAMES):
        numbers = np.arange(at, min(total, at + 10 * BLOCK_FRAMES), 10)
        truth = altimeter.ocean.at(numbers.astype(float) * FRAME_PERIOD)
        yield [
            Variable("time", "", first.timestamp() + numbers * FRAME_PERIOD, TIME),
            Variable("frame_count", "", altimeter.counts(numbers).astype(float), "i4"),
            *(
                Variable(name, "", values.round(4), "f8", units)
                for name, values, units in zip(truth._fields, truth, _TRUTH_UNITS, strict=True)
            ),
        ]
