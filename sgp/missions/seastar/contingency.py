"""The contingency link: HDLC at 57.69 kbit/s. The specification does not say what a frame holds."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from functools import partial
from typing import BinaryIO

from sgp.downlink import hdlc_deframer
from sgp.downlink.hdlc_deframer import HdlcDeframer, HdlcFrame, Tally, deframe, may_be_link
from sgp.errors import SgpError, UsageError
from sgp.formats.bits import STREAMS, streams_to_try
from sgp.formats.bits.packed import BITS
from sgp.formats.chunks import ByteWindow
from sgp.formats.containers.source import Source
from sgp.formats.format import StreamFormat
from sgp.formats.frames.pcap import LINK_TYPE_USER0, write_pcap
from sgp.missions.mission import Dataset, Writer
from sgp.missions.probe import Hints, InputMatch, Window
from sgp.radio.links import CONTINGENCY as BIT_RATE
from sgp.text import counted

NAME = "seastar-contingency"

_WINDOW_BYTES = 1 << 16  # 9 s of packed bits.
_ENOUGH_FRAMES = 3
_MOST_WINDOWS = 256  # That are searched for frames. Much other data looks like a link at first.
_FEW_WINDOWS = 8  # If no more than these were searched, even one frame is no accident.


def find_link(window: Window, hints: Hints) -> InputMatch | None:
    kind = _find(window.source, hints.format)
    return kind and InputMatch(window.source, "a stream of HDLC frames", kind.name, NAME)


def shows_link(window: Window, hints: Hints) -> bool:
    streams = (bits for kind in streams_to_try(hints.format) for bits in kind.guesses(window.data))
    return any(map(hdlc_deframer.shows_link, filter(may_be_link, streams)))


def open_dataset(matches: Sequence[InputMatch], repair: bool) -> Dataset:
    if len(matches) > 1:
        raise UsageError(
            "contingency frames have no known time or count to merge them by; "
            "give each recording to `sgp convert`"
        )
    source, format = matches[0].source, matches[0].format
    kind = _find(source, format) or (STREAMS[format] if format else BITS)
    deframer, counts, sizes = HdlcDeframer(), Counter[str](), set[int]()
    for frame in deframe(kind.decode(source.read(keep=True)), deframer):
        if frame.is_false:
            counts["false_frames"] += 1
        else:
            counts.update(frames=1, inverted=frame.inverted)
            sizes.add(len(frame.data))
    tally = deframer.tally
    if not sizes:
        raise _no_frames(source, tally)
    warnings = [f"{source.name} is cut short: it ends in the middle of a frame"] * tally.cut
    if not repair and (false := counts["false_frames"]):
        warnings.append(f"the output holds {counted(false, 'false frame')}, of noise")
    lengths = " to ".join(f"{size:,}" for size in sorted({min(sizes), max(sizes)}))
    details = (
        ("frame size", f"{lengths} bytes"),
        ("length", f"{deframer.bits / BIT_RATE:,.1f} s"),
        ("contents", "not decoded: the specification does not give them"),
    )
    report = {"format": kind.name, "gaps": tally.losses, "bad_frames": tally.bad, **counts}
    report |= {"details": details, "warnings": tuple(warnings)}

    def frames() -> Iterator[HdlcFrame]:
        found = deframe(kind.decode(source.read()), HdlcDeframer())
        return (frame for frame in found if not (frame.is_false and repair))

    writers: dict[str, Writer] = {
        "pcap": lambda out: _write_packets(frames(), out),
        "hex": lambda out: _write_hex(frames(), out),
        **{name: partial(_copy, source, kind, other) for name, other in STREAMS.items()},
    }
    return Dataset("the contingency link", writers, report)


def _write_packets(frames: Iterable[HdlcFrame], out: BinaryIO) -> None:
    """The link has no known time code, so a packet's time counts from the stream's first bit."""
    write_pcap(((frame.position / BIT_RATE, frame.data) for frame in frames), out, LINK_TYPE_USER0)


def _write_hex(frames: Iterable[HdlcFrame], out: BinaryIO) -> None:
    for frame in frames:
        time = f"{frame.position / BIT_RATE:.5f}{'i' if frame.inverted else ''}"
        out.write(f"{time} {frame.data.hex(' ').upper()}\n".encode())


def _copy(source: Source, kind: StreamFormat, wanted: StreamFormat, out: BinaryIO) -> None:
    chunks = source.read()  # As they are, they keep their soft values.
    out.writelines(chunks if wanted is kind else map(wanted.encode, kind.decode(chunks)))


def _find(source: Source, format: str | None) -> StreamFormat | None:
    """Idle flags read the same in either bit order, so only frames tell the format."""
    kinds = streams_to_try(format)
    found = Counter[StreamFormat]()
    stream, offset, tries = ByteWindow(source.read(keep=True)), 0, 0
    while tries < _MOST_WINDOWS and (window := stream.read(offset, _WINDOW_BYTES)):
        guesses = [(kind, bits) for kind in kinds for bits in kind.guesses(window)]
        guesses = [(kind, bits) for kind, bits in guesses if may_be_link(bits)]
        tries += bool(guesses)
        for kind, bits in guesses:
            found[kind] += len(
                {one.data for one in deframe([bits], HdlcDeframer()) if not one.is_false}
            )
            if found[kind] >= _ENOUGH_FRAMES:
                return kind
        offset += _WINDOW_BYTES
        stream.forget_before(offset)
    return found.most_common(1)[0][0] if found.total() and tries <= _FEW_WINDOWS else None


def _no_frames(source: Source, tally: Tally) -> SgpError:
    problem = f"no good HDLC frame found in {source.name}"
    if tally.bad:
        return SgpError(
            f"{problem}, only {counted(tally.bad, 'bad one')}; the link must be plain NRZ with the "
            "16-bit check sequence, and strong enough for a frame to arrive without an error"
        )
    if tally.has_link:
        return SgpError(f"{problem}, only idle flags; use a longer recording")
    return SgpError(f"{problem}; leave out --mission and --from, and `sgp info` may say what it is")
