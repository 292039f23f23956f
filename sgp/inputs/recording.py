"""A recording of a framed mission, opened as bits or as frames."""

from collections.abc import Iterable, Iterator
from itertools import islice

from sgp.downlink.minor_frame import Frame
from sgp.downlink.synchronizer import Synchronizer
from sgp.errors import SgpError
from sgp.formats.bits.levels import LevelWindow, decide
from sgp.formats.bits.packed import Stage, bits_to_frames, frames_to_bits
from sgp.formats.containers.source import Source
from sgp.formats.format import Damage, Decoding, FrameFormat, StreamFormat
from sgp.formats.frames.records import Records
from sgp.inputs import refusals
from sgp.inputs.demodulation import Demodulation
from sgp.inputs.frame_check import check_frames
from sgp.inputs.senders import likeliest, with_senders
from sgp.inputs.sync_search import find_frames
from sgp.missions import catalog
from sgp.missions.mission import FramedMission
from sgp.missions.probe import Hints
from sgp.text import counted

_FIRST_FRAMES = 31  # Enough to vote on a weak pass's date.


class Recording:
    """Call either `bits` or `frames`, once."""

    keeps_false = False
    """Whether `frames` gives the false ones too."""
    soft_tap: Stage | None = None
    """For the soft bits of I/Q, on their way to be decided."""

    def __init__(
        self,
        source: Source,
        found: Decoding | None,
        hints: Hints,
        prefer: FramedMission | None,
        radio: Demodulation | None = None,
    ) -> None:
        """With nothing `found`, it is read in the format that was given, and may hold no frames."""
        missions = catalog.framed()
        given = missions.get(hints.mission or "")
        self.source, self.radio, self.damage = source, radio, Damage()
        self.has_sync = found is not None
        """Without it, `mission` is only assumed."""
        self._sought = f"{given.name} frame" if given else "frame"
        decoding = found or _assumed(hints, given)
        first = missions[decoding.link.name]
        # Only a file is searched to its end, because a pipe may be live.
        wanted = (given or prefer) if source.is_file else None
        if wanted and wanted.sync != first.sync and wanted.carries is not first:
            later = find_frames(source, hints._replace(mission=wanted.name))
            if later and later.decoding:
                decoding = later.decoding
                self.damage.notes.append(
                    f"it starts with {first.title} frames; --mission {first.name} reads those"
                )
        kind, link, self._reader, self.backwards = decoding
        self.format = kind._replace(name=radio.format) if radio else kind
        self.mission, self.is_stream = missions[link.name], self._reader is None
        # The missions that share this sync pattern, which only whole frames tell apart.
        self._senders = [
            one
            for one in missions.values()
            if one.sync == link.sync and (self.is_stream or kind in one.formats)
        ]
        if len(self._senders) > 1 and (wanted or not given):
            self._choose_mission(given, wanted)

    def _choose_mission(self, given: FramedMission | None, wanted: FramedMission | None) -> None:
        first = likeliest(self._senders, self._true_frames, given)
        if wanted and wanted in self._senders and wanted is not first:
            frames = with_senders(self._true_frames(), self._senders, first)
            if any(sender is wanted for _, sender in frames):
                first = wanted
        self.mission = given or first
        if self.mission is not first:
            self._senders = [self.mission]
            self.damage.notes.append(
                f"its frames look like {first.name}, but were read as --mission says"
            )

    def _true_frames(self) -> Iterator[Frame]:
        """A look ahead, at those of any mission."""
        frames = check_frames(self._frames(Damage(), keep=True), self.mission)
        return (frame for frame in frames if not frame.is_false)

    def first_frames(self) -> list[Frame]:
        """A look ahead, which leaves them to be read again."""
        frames = self._own(self._frames(Damage(), keep=True), Damage())
        return list(islice((frame for frame in frames if not frame.is_false), _FIRST_FRAMES))

    def bits(self, keep: bool = False) -> Iterator[bytes]:
        """All of a stream, or a file's frames back to back. With `keep`, it is a look ahead."""
        if not isinstance(self.format, StreamFormat):
            return frames_to_bits(self._frames(Damage(), keep))
        chunks = self.source.read(keep=keep, backwards=self.backwards, unit=self.format.unit)
        if self.soft_tap and not keep:
            return self.format.decode(self.soft_tap(chunks))
        if self.backwards and self.format.decode_reversed:
            return self.format.decode_reversed(chunks)
        return self.format.decode(chunks)

    def frames(self) -> Iterator[Frame]:
        """The whole frames, in true polarity."""
        return self._own(self._frames(self.damage, keep=False), self.damage)

    def soft_frames(self) -> Iterator[Frame]:
        """As `frames`, with their `strengths` if the format has soft values."""
        if not (isinstance(self.format, StreamFormat) and self.format.levels):
            return self.frames()
        chunks = self.source.read(backwards=self.backwards, unit=self.format.unit)
        window = LevelWindow(self.mission.frame_bits)
        bits = decide(window.tap(self.format.levels(chunks, self.backwards)))
        frames = bits_to_frames(bits, self.mission, self.damage, rereads=True)
        return self._own(map(window.attach, frames), self.damage)

    def frames_through(
        self, stage: Stage, follow: Synchronizer | None, rereads: bool
    ) -> Iterator[Frame]:
        """As `frames`, for a stream whose bits go through `stage` first."""
        frames = bits_to_frames(self.bits(), self.mission, self.damage, stage, follow, rereads)
        return self._own(frames, self.damage)

    def _own(self, frames: Iterable[Frame], damage: Damage) -> Iterator[Frame]:
        """Count and leave out false frames, and those of another mission's pass."""
        checked = check_frames(frames, self.mission)
        for frame, sender in with_senders(checked, self._senders, self.mission):
            if frame.is_false:
                damage.false += 1
                if self.keeps_false:
                    yield frame
            elif sender is self.mission:
                yield frame
            else:
                damage.foreign[sender.name] += 1
                damage.foreign_scrambled[sender.name] += not sender.is_clear(frame.packed)

    def _frames(self, damage: Damage, keep: bool) -> Iterator[Frame]:
        if self._reader:
            return self._reader.read(self.source.read(keep=keep), self.mission, damage)
        return bits_to_frames(self.bits(keep), self.mission, damage, rereads=True)

    def warnings(self) -> list[str]:
        name, damage = self.source.name, self.damage
        warnings = self.radio.warnings(self.mission.bit_rate) if self.radio else []
        warnings += [f"{name}: {note}" for note in damage.notes]
        for other, frames in damage.foreign.items():
            scrambled = (
                f" ({count:,} scrambled)" if (count := damage.foreign_scrambled[other]) else ""
            )
            warnings.append(
                f"{name} also holds {counted(frames, f'{other} frame')}{scrambled}, not "
                f"counted above and in no frame file or product; --mission {other} reads those"
            )
        warnings += self.source.warnings()
        if damage.cut and not self.source.fault:
            warnings.append(f"{name} is cut short: it ends in the middle of a frame")
        if damage.unplaced:
            left_out = counted(damage.unplaced, "frame")
            warnings.append(f"{name}: left out {left_out} whose time could not be told")
        return warnings

    def no_frames_error(self) -> SgpError:
        """Why `frames` gave nothing."""
        source, mission, damage, name = self.source, self.mission, self.damage, self.source.title
        if self.radio and not self.has_sync:
            return self.radio.no_frames_error()
        if damage.foreign:
            return SgpError(
                f"no {mission.name} frame found in {name}, which holds "
                f"{' and '.join(damage.foreign)} frames; leave out --mission"
            )
        if damage.false > damage.broken:
            return SgpError(
                f"no true frame in {name}, only {counted(damage.false, 'false frame')} with "
                "noise behind the sync pattern; check that the receiver had the signal"
            )
        if self.has_sync and (error := refusals.by_spacing(name, self._sync_positions(), mission)):
            return error
        if self.has_sync and damage.broken:
            return SgpError(
                f"no whole frame in {name}: of {counted(damage.broken, 'frame')} begun, none "
                "ends where it should; check the bit synchronizer's clock, and what wrote the file"
            )
        if not source.other_count and (error := refusals.by_container(source)):
            return error
        if self.has_sync and damage.cut:
            return SgpError(
                f"{name} is cut short before the end of its first frame; copy the whole recording"
            )
        if damage.notes:
            return SgpError(f"no frame in {name}: {damage.notes[0]}; copy the whole recording")
        advice = "check that it is a recording of a pass, and any --from or --mission"
        if not self.has_sync and (other := find_frames(source, Hints())):
            advice = f"it has sync patterns as {other.format}, so leave out --from and --mission"
        return SgpError(f"no {self._sought} found in {name}, read as {self.format.name}; {advice}")

    def _sync_positions(self) -> Iterable[int]:
        """In bits. Of a pipe, those in the part that the probes held."""
        if isinstance(self._reader, Records):
            return self._reader.sync_positions(self.source.read())
        return refusals.syncs_in(self.bits(), self.mission) if self.is_stream else ()


def _assumed(hints: Hints, mission: FramedMission | None) -> Decoding:
    kind = catalog.formats()[hints.format or ""]
    if isinstance(kind, FrameFormat):
        return Decoding(kind, mission or catalog.holders(kind)[0], kind.readers[0])
    return Decoding(kind, mission or next(iter(catalog.framed().values())))
