"""A programmable frame synchronizer. docs/scrambling.md gives the reasons for its numbers.

It judges each bit position once, in order, as hardware does, so the way the input is cut into
chunks cannot matter. Outside the slip window only a clean pattern counts. Inside it, the best
pattern within tolerance is taken when the window has gone by.

    state     clean pattern outside the window  best pattern in the window  none in the window
    SEARCH    CHECK                             (no window)                 (no window)
    CHECK     CHECK, counting again             LOCK after check_frames     SEARCH
    LOCK      CHECK                             LOCK                        FLYWHEEL
    FLYWHEEL  CHECK                             LOCK                        SEARCH after
                                                                            flywheel_frames

Every entry but a fall to SEARCH starts a frame.
"""

from dataclasses import dataclass
from enum import IntEnum
from typing import Literal, NamedTuple

from sgp.downlink.bits import BitWindow
from sgp.downlink.plain_kernel import Bytes
from sgp.errors import UsageError


class SyncState(IntEnum):
    SEARCH = 0
    CHECK = 1
    LOCK = 2
    FLYWHEEL = 3


@dataclass(frozen=True, kw_only=True)
class SyncConfig:
    """What to look for. Each `*_errors` is the most wrong pattern bits that are accepted."""

    pattern: int
    pattern_bits: int
    frame_bits: int
    search_errors: int = 0
    """Outside the window, in SEARCH and FLYWHEEL."""
    restart_errors: int | None = None
    """Outside the window, in CHECK and LOCK. None suits a pattern so short that data mimics it."""
    slip_errors: int = 0
    """In the window, when the position or the polarity is not the expected one."""
    lock_errors: int = 0
    """At the expected position, in the expected polarity."""
    slip_bits: int = 0
    """The window reaches this far to each side of the expected position."""
    check_frames: int = 1
    flywheel_frames: int = 0
    polarity: Literal["auto", "normal", "inverted"] = "auto"

    def __post_init__(self) -> None:
        if not 1 <= self.pattern_bits <= 64 or self.pattern >> self.pattern_bits:
            raise UsageError("the sync pattern must fit in pattern_bits, which is 1 to 64")
        if self.slip_bits < 0 or self.frame_bits < self.pattern_bits + 2 * self.slip_bits:
            raise UsageError("a frame must be longer than its sync pattern and slip window")
        limits = [self.restart_errors or 0, self.search_errors, self.slip_errors, self.lock_errors]
        if limits != sorted(limits) or limits[0] < 0 or 2 * limits[-1] >= self.pattern_bits:
            raise UsageError(
                "tolerances must rise from restart_errors through search_errors and slip_errors "
                "to lock_errors, and stay under half the pattern's length"
            )
        if self.check_frames < 1 or self.flywheel_frames < 0:
            raise UsageError("check_frames must be 1 or more, and flywheel_frames 0 or more")
        if self.polarity not in ("auto", "normal", "inverted"):
            raise UsageError("polarity must be auto, normal or inverted")


class FrameStart(NamedTuple):
    position: int
    """Of the pattern's first bit, counted from the first bit fed."""
    state: SyncState
    """The state that this start led to."""
    inverted: bool
    errors: int
    """Wrong pattern bits, in that polarity."""
    slip: int = 0
    """Bits later (or, if negative, earlier) than expected, within the window."""
    restart: bool = False
    """Found outside the window while another frame was under way."""

    @property
    def coasted(self) -> bool:
        """No pattern was found: the flywheel put a frame where one was due."""
        return self.state is SyncState.FLYWHEEL


class Synchronizer:
    """Finds where frames start in a stream of packed bits.

    After each `feed`, `bits` still holds everything from `history` bits before the previous
    value of `settled`. Bits before `settled` are never looked at again, so they may be changed.
    """

    def __init__(self, config: SyncConfig, history: int = 0) -> None:
        self.config = config
        self.state = SyncState.SEARCH
        self.bits = BitWindow()
        self.settled = 0  # Every frame that starts before this position has been reported.
        self._history = history
        self._expected = 0
        self._inverted = False
        self._run = 0  # Patterns confirmed in CHECK, or missed in FLYWHEEL.

    def feed(self, data: Bytes) -> list[FrameStart]:
        config, bits = self.config, self.bits
        bits.forget_before(self.settled - self._history)
        bits.append(data)
        starts: list[FrameStart] = []
        clean = bits.find(self.settled, config.pattern, config.pattern_bits, config.search_errors)
        end = bits.end - config.pattern_bits + 1  # The first position that cannot be judged yet.
        for position, wrong in clean:
            self._pass_windows(position, end, starts)
            if position >= self.settled and not self._in_window(position):
                self._try_clean(position, wrong, starts)
        self._pass_windows(end, end, starts)
        self.settled = max(self.settled, self._window_start if self._in_window(end) else end)
        return starts

    @property
    def _window_start(self) -> int:
        return self._expected - self.config.slip_bits

    def _in_window(self, position: int) -> bool:
        """For a position that no decided window covers: whether it must wait for the next."""
        return self.state is not SyncState.SEARCH and position >= self._window_start

    def _pass_windows(self, position: int, end: int, starts: list[FrameStart]) -> None:
        """Decide each window that opens by `position` and has wholly arrived."""
        while self._in_window(position) and self._expected + self.config.slip_bits < end:
            self.settled = self._expected + self.config.slip_bits + 1
            if start := self._decide_window():
                self._begin(start, starts)
            else:
                self.state = SyncState.SEARCH

    def _try_clean(self, position: int, wrong: int, starts: list[FrameStart]) -> None:
        config = self.config
        in_sync = self.state in (SyncState.CHECK, SyncState.LOCK)
        limit = config.restart_errors if in_sync else config.search_errors
        errors, inverted = self._polarize(wrong)
        if limit is not None and errors <= limit:
            self._run = 0
            restart = self.state is not SyncState.SEARCH
            self._begin(FrameStart(position, SyncState.CHECK, inverted, errors, 0, restart), starts)

    def _decide_window(self) -> FrameStart | None:
        config, width, reach = self.config, self.config.pattern_bits, self.config.slip_bits
        window = self.bits.read(self._window_start, width + 2 * reach)
        mask = (1 << width) - 1
        best: tuple[int, int, bool] | None = None
        for slip in range(-reach, reach + 1):
            wrong = (window >> (reach - slip) & mask ^ config.pattern).bit_count()
            if config.lock_errors < wrong < width - config.lock_errors:
                continue
            errors, inverted = self._polarize(wrong)
            as_expected = slip == 0 and inverted == self._inverted
            limit = config.lock_errors if as_expected else config.slip_errors
            if errors <= limit and (best is None or errors < best[0]):
                best = errors, slip, inverted
        if best is None:
            return self._coast()
        errors, slip, inverted = best
        checking = self.state is SyncState.CHECK and self._run + 1 < config.check_frames
        self._run = self._run + 1 if checking else 0
        state = SyncState.CHECK if checking else SyncState.LOCK
        return FrameStart(self._expected + slip, state, inverted, errors, slip)

    def _coast(self) -> FrameStart | None:
        if self.state is SyncState.CHECK or self._run >= self.config.flywheel_frames:
            return None
        self._run += 1
        received = self.bits.read(self._expected, self.config.pattern_bits, self._inverted)
        errors = (received ^ self.config.pattern).bit_count()
        return FrameStart(self._expected, SyncState.FLYWHEEL, self._inverted, errors)

    def _polarize(self, wrong: int) -> tuple[int, bool]:
        """The errors and polarity of a position that has `wrong` bits unlike the true pattern."""
        width, polarity = self.config.pattern_bits, self.config.polarity
        inverted = 2 * wrong > width if polarity == "auto" else polarity == "inverted"
        return (width - wrong if inverted else wrong), inverted

    def _begin(self, start: FrameStart, starts: list[FrameStart]) -> None:
        self.state, self._inverted = start.state, start.inverted
        self._expected = start.position + self.config.frame_bits
        starts.append(start)
