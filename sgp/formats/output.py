"""Writes bits or frames in any format."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import BinaryIO, cast

from sgp.downlink.minor_frame import Frame
from sgp.downlink.missions import SEASTAR, Mission
from sgp.errors import UsageError
from sgp.files import StrPath, open_output
from sgp.formats.bits import bits_to_frames, frames_to_bits
from sgp.formats.catalog import split_extension
from sgp.formats.format import Damage, Format, FrameFormat, StreamFormat


@contextmanager
def open_compressed(path: StrPath, inputs: Iterable[StrPath] = ()) -> Iterator[BinaryIO]:
    """As `open_output`, and compressed if the name ends in .gz or .bz2."""
    _, compression = split_extension(path)
    with open_output(path, inputs) as out:
        if compression is None:
            yield out
        else:
            with compression.open(out, "wb") as compressor:
                yield cast(BinaryIO, compressor)


def copy_bits(chunks: Iterable[bytes], out: BinaryIO, kind: StreamFormat) -> Iterator[bytes]:
    """Write each chunk of packed bits as it passes."""
    for chunk in chunks:
        out.write(kind.encode(chunk))
        out.flush()  # The reader may be live.
        yield chunk


def write_bits(
    chunks: Iterable[bytes], out: BinaryIO, kind: Format, mission: Mission = SEASTAR, era: int = 0
) -> None:
    """A format of frames gets only the whole frames among the bits."""
    if isinstance(kind, FrameFormat):
        write_frames(bits_to_frames(chunks, mission, Damage()), out, kind, era)
    else:
        for _ in copy_bits(chunks, out, kind):
            pass


def write_frames(frames: Iterable[Frame], out: BinaryIO, kind: Format, era: int = 0) -> None:
    """A bit stream gets the frames back to back."""
    if isinstance(kind, FrameFormat):
        kind.write(_fitting(frames, kind), out, era)
    else:
        write_bits(frames_to_bits(frames), out, kind)


def _fitting(frames: Iterable[Frame], kind: FrameFormat) -> Iterator[Frame]:
    for frame in frames:
        check_mission(kind, frame.mission)
        yield frame


def check_mission(kind: FrameFormat, mission: Mission) -> None:
    if mission not in kind.missions:
        held = " or ".join(other.name for other in kind.missions)
        raise UsageError(
            f"the {kind.name} format holds {held} frames, and these are {mission.name}; "
            "choose another format"
        )
