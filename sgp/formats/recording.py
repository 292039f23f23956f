"""Any recording, opened as bits or as frames."""

from collections.abc import Iterator
from contextlib import contextmanager
from itertools import islice

from sgp.downlink.minor_frame import Frame
from sgp.downlink.missions import MISSIONS, NOAA_HRPT, SEASTAR, Mission
from sgp.errors import SgpError, UsageError
from sgp.files import StrPath
from sgp.formats.bits import BITS, bits_to_frames, frames_to_bits, mirror_bytes
from sgp.formats.catalog import FORMATS, format_named
from sgp.formats.detect import Reading, detect
from sgp.formats.format import Damage, Format, FrameFormat, StreamFormat
from sgp.formats.identity import mission_of
from sgp.formats.output import check_mission
from sgp.formats.source import OnProgress, Source, open_source

_FIRST_FRAMES = 9


@contextmanager
def open_recording(
    path: StrPath,
    format: str | None = None,
    mission: str | None = None,
    progress: OnProgress | None = None,
) -> Iterator["Recording"]:
    """Open a file, or "-" for standard input. What is not given is found from the content.

    A bit stream whose format is given need not hold any frames.
    """
    with open_source(path, progress) as source:
        yield Recording(source, format, mission)


class Recording:
    """Call either `bits` or `frames`, once."""

    def __init__(self, source: Source, format: str | None, mission: str | None) -> None:
        sender = None if mission is None else _mission_named(mission)
        reading = _find_reading(source, None if format is None else format_named(format), sender)
        self.source = source
        self.format = reading.format
        self.backwards = reading.backwards
        self.damage = Damage()
        self._reader = reading.reader
        self.mission = sender or reading.mission
        may_be_noaa = isinstance(self.format, StreamFormat) or NOAA_HRPT in self.format.missions
        if sender is None and self.mission is SEASTAR and may_be_noaa:
            self.mission = mission_of(self.first_frames())

    def first_frames(self) -> list[Frame]:
        """A look ahead, which leaves them to be read again."""
        return list(islice(self._frames(Damage(), keep=True), _FIRST_FRAMES))

    def bits(self) -> Iterator[bytes]:
        """Packed bits: all of a stream, noise included, or a file's frames back to back."""
        return self._bits(keep=False) if self.format.is_stream else frames_to_bits(self.frames())

    def frames(self) -> Iterator[Frame]:
        """The whole frames, in true polarity."""
        return self._frames(self.damage, keep=False)

    def _bits(self, keep: bool) -> Iterator[bytes]:
        assert isinstance(self.format, StreamFormat)
        chunks = self.source.read(keep=keep, backwards=self.backwards)
        if self.backwards and self.format is BITS:
            chunks = map(mirror_bytes, chunks)
        return self.format.decode(chunks)

    def _frames(self, damage: Damage, keep: bool) -> Iterator[Frame]:
        if self._reader:
            return self._reader.read(self.source.read(keep=keep), self.mission, damage)
        return bits_to_frames(self._bits(keep), self.mission, damage)

    def no_frames_error(self) -> SgpError:
        """Why `frames` gave nothing."""
        name = self.source.name
        if self.damage.cut or self.source.cut:
            return SgpError(
                f"{name} is cut short before the end of its first frame; copy the whole recording"
            )
        if self.damage.broken:
            return SgpError(
                f"no whole frame in {name}: each of its {self.damage.broken:,} lost or gained "
                "bits; check the bit synchronizer's clock"
            )
        return SgpError(
            f"no {self.mission.name} frame found in {name}, read as {self.format.name}; "
            "check that it is a recording of a pass, and any --from or --mission"
        )


def _mission_named(name: str) -> Mission:
    if name not in MISSIONS:
        raise UsageError(f"there is no mission {name!r}; use one of {', '.join(MISSIONS)}")
    return MISSIONS[name]


def _find_reading(source: Source, kind: Format | None, mission: Mission | None) -> Reading:
    if isinstance(kind, FrameFormat) and mission:
        check_mission(kind, mission)
    formats = [kind] if kind else list(FORMATS.values())
    missions = [mission] if mission else list(MISSIONS.values())
    if reading := detect(source.read(keep=True), formats, missions):
        return reading
    if isinstance(kind, FrameFormat):
        return Reading(kind, kind.missions[0], kind.readers[0])
    if kind:
        return Reading(kind, mission or SEASTAR)
    if source.cut:
        raise SgpError(
            f"{source.name} is a compressed file that is cut short before its first frame; "
            "copy the whole recording"
        )
    if mission and (other := detect(source.read(keep=True), formats, list(MISSIONS.values()))):
        raise SgpError(
            f"no {mission.name} frame found in {source.name}, which holds another mission's "
            f"frames as {other.format.name}; leave out --mission"
        )
    raise SgpError(
        f"no frame found in {source.name}: it holds only noise, or is not a recording; "
        "check the file, and that the bit synchronizer was locked"
    )
