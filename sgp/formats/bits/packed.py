"""Packed bits, with frames at any bit offset: `bits` has the most significant first, `lsb` last."""

from collections.abc import Callable, Iterable, Iterator

from sgp.downlink.bits import BitPacker
from sgp.downlink.deframer import Deframer
from sgp.downlink.link import Link
from sgp.downlink.minor_frame import Frame
from sgp.downlink.second_reading import RunReader, second_reader_for
from sgp.downlink.synchronizer import Synchronizer
from sgp.formats.format import Damage, StreamFormat

Stage = Callable[[Iterator[bytes]], Iterator[bytes]]

_LONG_WINDOW_BYTES = 1 << 20
_PROBE_BYTES = 1 << 16  # Over four frames.
_MIRRORED_BYTES = bytes(int(f"{byte:08b}"[::-1], 2) for byte in range(256))


def mirror_bytes(chunk: bytes) -> bytes:
    """Reverse the bits within each byte."""
    return chunk.translate(_MIRRORED_BYTES)


def _mirrored(chunks: Iterable[bytes]) -> Iterator[bytes]:
    return map(mirror_bytes, chunks)


def _lsb_guesses(window: bytes) -> list[bytes]:
    """A pass runs on, so a long window's end shows it. All of it would double the time on noise."""
    return [mirror_bytes(window if len(window) < _LONG_WINDOW_BYTES else window[-_PROBE_BYTES:])]


BITS = StreamFormat("bits", (".bits", ".bin"), iter, bytes, lambda window: [window], _mirrored)
LSB = StreamFormat("lsb", (".lsb",), _mirrored, mirror_bytes, _lsb_guesses, iter)


def frames_to_bits(frames: Iterable[Frame]) -> Iterator[bytes]:
    """The frames back to back, as the satellite sends them."""
    packer = BitPacker()
    for frame in frames:
        yield packer.add(frame.packed, frame.link.frame_bits)
    yield packer.finish()


def bits_to_frames(
    chunks: Iterable[bytes],
    link: Link,
    damage: Damage,
    stage: Stage = iter,
    follow: Synchronizer | None = None,
    rereads: bool = False,
) -> Iterator[Frame]:
    """The bits go through `stage` first. With `rereads`, a second reader looks for weak frames."""
    deframer, reader = Deframer(link, follow), second_reader_for(link) if rereads else None
    for chunk in stage(reader.bits.tap(chunks) if reader else iter(chunks)):
        frames = deframer.feed(chunk)
        yield from reader.add_to(frames, deframer.settled) if reader else frames
    frames = deframer.finish()
    yield from reader.add_to(frames, None) if reader else frames
    damage.recovered = reader.count if reader else 0
    damage.broken, damage.cut = deframer.broken, deframer.cut_bits > 0
    if isinstance(reader, RunReader):  # The deframer takes weak frames for broken ones.
        damage.broken = max(0, damage.broken - damage.recovered)
