"""The stage that runs the bits through the core, on either engine."""

from collections import deque
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, nullcontext
from dataclasses import replace
from itertools import tee
from pathlib import Path
from typing import Literal, get_args

from sgp.core.model import KEY_SLOTS, Core, Engine, Match
from sgp.downlink.bits import BitWindow
from sgp.downlink.minor_frame import Frame
from sgp.downlink.synchronizer import Synchronizer
from sgp.errors import UsageError
from sgp.files import StrPath, output_path
from sgp.formats.bits.packed import frames_to_bits
from sgp.inputs.recording import Recording
from sgp.loading import load
from sgp.missions import catalog
from sgp.stages.dating import Dating
from sgp.stages.keyring import MAX_KEYS, Keyring
from sgp.stages.second_match import Matched, SecondMatcher

EngineName = Literal["model", "rtl"]
ENGINES = get_args(EngineName)

_PENDING_MATCHES = 4_096  # Far more than one chunk of input holds.


def check_engine(engine: str, trace: StrPath | None, output: StrPath) -> None:
    if engine not in ENGINES:
        raise UsageError(f"there is no engine {engine!r}; use model or rtl")
    if trace is None:
        return
    if engine != "rtl":
        raise UsageError("--trace records the HDL's signals, so it needs --engine rtl")
    if Path(trace).suffix.lower() != ".vcd":
        raise UsageError("the waveform is written as VCD; give --trace a name that ends in .vcd")
    if Path(trace).resolve() == Path(output).resolve():
        raise UsageError("the waveform and the output have the same name; change one")


class Descrambler:
    sync: Synchronizer | None = None
    """The core's own, if the engine has one that a deframer can follow."""

    def __init__(
        self,
        keyring: Keyring,
        engine: EngineName,
        trace: StrPath | None,
        to_stream: bool,
        keep_scrambled: bool,
    ) -> None:
        self.mission = next(mission for mission in catalog.framed().values() if mission.scrambles)
        self.keep_scrambled = keep_scrambled or to_stream
        self.keyring, self._engine, self._trace = keyring, engine, trace
        self.to_stream = to_stream
        self._matches: deque[Match] = deque(maxlen=_PENDING_MATCHES)

    def prepare(self, recording: Recording, dating: Dating, dates_first: bool) -> None:
        """With `dates_first`, the era is settled before the first frame comes out."""
        self.recording, self._dating, keyring = recording, dating, self.keyring
        if len(keyring.keys) > MAX_KEYS:
            keyring.narrow_to(recording.first_frames())
        if dates_first and dating.flag is None:
            keyring.date_ahead(recording.bits(keep=True), dating)
        self.frames_by_slot = [0] * len(keyring.keys)
        self.second = SecondMatcher(key.secret for key in keyring.keys)

    @contextmanager
    def start(self, inputs: Iterable[StrPath]) -> Iterator[None]:
        """Starts the engine. The waveform may not replace any of the `inputs`."""
        keyring, trace = self.keyring, self._trace
        slots = max(KEY_SLOTS, len(keyring.keys))  # Each other number is another build of the HDL.
        with nullcontext() if trace is None else output_path(trace, inputs) as waveform:
            self._core: Engine
            if self._engine == "rtl":
                rtl_core = load("sgp.rtl.core:RtlCore", "rtl")
                self._core = rtl_core(slots, self._matches.append, waveform)
            else:
                self._core = Core(slots, self._matches.append)
                self.sync = self._core.sync
            keyring.load(self._core)
            yield

    def run(self, chunks: Iterable[bytes]) -> Iterator[bytes]:
        yield from map(self._core.feed, chunks)
        yield self._core.flush()

    def play(self, frames: Iterable[Frame]) -> Iterator[Frame]:
        """Play a file's frames into the core back to back, and take each from where it went in."""
        return self._proven(self._played(frames))

    def prove(self, frames: Iterable[Frame]) -> Iterator[Frame]:
        """For the frames that were cut from the output of `run`."""
        return self._proven((frame, self._match_at(frame.position)) for frame in frames)

    def _played(self, frames: Iterable[Frame]) -> Iterator[Matched]:
        entering, inside = tee(frames)
        output, position, size = BitWindow(), 0, self.recording.mission.frame_bits
        for chunk in self.run(frames_to_bits(entering)):
            output.append(chunk)
            while position + size <= output.end:
                frame = replace(next(inside), packed=output.extract(position, size))
                yield frame, self._match_at(position)
                position += size
                output.forget_before(position)

    def _match_at(self, position: int) -> Match | None:
        matches = self._matches
        while matches and matches[0].position < position:
            matches.popleft()
        return matches[0] if matches and matches[0].position == position else None

    def _proven(self, matched: Iterator[Matched]) -> Iterator[Frame]:
        """Give each frame the time tag that its key match proved, if any."""
        # A bit stream is what the core gives, and no more.
        if self.recording.mission.scrambles and not self.to_stream:
            matched = self.second.read(matched)
        for frame, match in matched:
            if match and frame.is_clear and not frame.is_false:
                if not self.frames_by_slot[match.slot]:
                    self.keyring.date(match, self._dating)
                self.frames_by_slot[match.slot] += 1
                frame.proven_tag = match.tag
            yield frame
