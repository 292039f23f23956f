"""The PC's jobs on a volume: passes in from files, passes out to files, and a check of it all."""

from collections.abc import Callable, Iterable
from contextlib import suppress
from itertools import pairwise
from pathlib import Path
from typing import BinaryIO

from sgp.downlink import timetag
from sgp.downlink.deframer import Deframer
from sgp.downlink.link import HRPT
from sgp.errors import SgpError
from sgp.scsi.errors import DiskError, Fault
from sgp.scsi.volume import PassReader, StoredPass, Volume

Progress = Callable[[int], None]
"""Is told how many bytes are done."""

_CHUNK_BYTES = 1 << 18
_MOST_LEAD_BYTES = 16_000_000  # over three minutes of noise before the first frame
_FRAMES_TO_DATE_BY = 12
_TAG_JITTER_MS = 10


def import_pass(volume: Volume, source: BinaryIO, progress: Progress) -> StoredPass:
    """Store packed bits as they are, as the newest pass. If that fails, none of it is left."""
    head, time_tag = _read_to_first_frames(source)
    writer = volume.open_pass(time_tag)
    count = len(volume.passes)
    try:
        writer.append(head)
        while chunk := source.read(_CHUNK_BYTES):
            writer.append(chunk)
            progress(writer.size)
        writer.close()
        if writer.lost:
            raise DiskError(Fault.MEDIUM_ERROR)
    except BaseException:
        with suppress(DiskError):
            writer.close()
            if len(volume.passes) > count:
                volume.delete(count + 1)
        raise
    return volume.passes[-1]


def _read_to_first_frames(source: BinaryIO) -> tuple[bytes, int | None]:
    """The start of a stream, and the time of its first frame."""
    deframer = Deframer(HRPT)
    head = bytearray()
    tags: list[int] = []
    while len(tags) < _FRAMES_TO_DATE_BY and len(head) < _MOST_LEAD_BYTES:
        chunk = source.read(_CHUNK_BYTES)
        head += chunk
        tags += (frame.time_tag for frame in (deframer.feed(chunk) if chunk else deframer.finish()))
        if not chunk:
            break
    if not head:
        raise SgpError("the input is empty; give a recorded pass")
    if not tags:
        raise SgpError(
            "no frame in the first 16 MB: a disk takes packed bits, "
            "which `sgp convert IN -o OUT.bits` makes from other formats"
        )
    return bytes(head), _first_time(tags)


def _first_time(tags: list[int]) -> int | None:
    """Tags are often corrupt at the horizon, so count back from two neighbours that agree."""
    for index, (tag, following) in enumerate(pairwise(tags)):
        error = timetag.difference_ms(following, tag) - timetag.frames_to_ms(1)
        if timetag.is_valid(tag) and abs(error) <= _TAG_JITTER_MS:
            return timetag.add_ms(tag, -timetag.frames_to_ms(index))
    return tags[0] if timetag.is_valid(tags[0]) else None


def export_pass(volume: Volume, number: int, out: BinaryIO | None, progress: Progress) -> int:
    """Copy a pass to `out`, or only read it. Returns the bytes that were lost, and are zeros."""
    reader = volume.read_pass(number)
    for chunk in reader:
        if out is not None:
            out.write(chunk)
        progress(reader.position)
    return reader.lost


def find_copy(
    volume: Volume, number: int, files: Iterable[Path], progress: Progress
) -> tuple[Path | None, int]:
    """The first of `files` that is just what `export_pass` would write, and the bytes lost."""
    for path in files:
        reader = volume.read_pass(number)
        with suppress(OSError):  # a file that cannot be read is no copy
            if path.stat().st_size == reader.size and _holds(path, reader, progress):
                return path, reader.lost
    return None, 0


def _holds(path: Path, reader: PassReader, progress: Progress) -> bool:
    with path.open("rb") as file:
        for chunk in reader:
            if file.read(len(chunk)) != chunk:
                return False
            progress(reader.position)
    return True
