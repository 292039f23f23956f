"""Finds the key and time tag of the frames that the core could not match, or may have mismatched.

The core must decide at the start pixel, on 70 known bits and the frames before. A file also has
the stop pixel and the mirror side, which make 160 bits, and the frames after. So a frame with no
sure match is held, and tried on the time line of a matched neighbour on either side. Where there
is no such neighbour, the held frames vote on the high bits of a tag.
"""

from collections import deque
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from itertools import islice

from sgp.core.key_match import FOLLOW_ERRORS, JITTER_MS, NOISY_ERRORS, STRICT_ERRORS
from sgp.core.model import Match
from sgp.downlink import frame as layout
from sgp.downlink import timetag
from sgp.downlink.bits import find_masked, pack_bits, read_bits, xor_into
from sgp.downlink.minor_frame import Frame
from sgp.scrambling.cipher import BLOCK_BYTES, Cipher
from sgp.stages.time_vote import FAST_BITS, VOTERS, voted

# The most wrong bits of the 160. A wrong keystream passes once in 3e11 and once in 4e7 tries; at
# a bit error rate of 0.2 the right one passes in 81% and 99% of frames.
_SURE_ERRORS = 36
_NEIGHBOUR_ERRORS = 44  # For the tag that is due, with the key of a neighbour.
_SIFT_ERRORS = 25  # In the start pixel's 70, for the stop pixel to be worth a look.

_WEAK = 0.02  # Below this bit error rate the core has tried the right tag, and lacks the key.

# In frames:
_HELD = 192  # Bounds the memory.
_REACH = 24  # How far a match vouches for its neighbours.
_SKIPS = [count for count in range(-6, 19) if count]  # A jump of a second either way, or a gap.
_VOTE_STEP = 8

_DOUBTFUL_BITS = 4
_FLIPS = [flips for flips in range(1 << FAST_BITS) if flips.bit_count() <= 3]
_JITTER = range(-JITTER_MS, JITTER_MS + 1)

_SIDE_BITS = layout.PIXEL_BITS - layout.MARKER_BITS
_SIDE = (1 << _SIDE_BITS) - 1
_SIDES = _SIDE << layout.PIXEL_BITS | _SIDE
_MARKERS = (layout.START_MARKER << layout.PIXEL_BITS | layout.STOP_MARKER) << _SIDE_BITS
_MARKER_MASK = pack_bits((1 << layout.MARKER_BITS) - 1, layout.MARKER_BITS)

Matched = tuple[Frame, Match | None]


@dataclass(slots=True)
class _Entry:
    frame: Frame
    match: Match | None
    """Whose keystream is on the frame."""
    number: int
    period: int
    """Frame periods since the first frame, as far as the input shows them."""
    is_settled: bool

    @property
    def came_clear(self) -> bool:
        return self.match is None and self.frame.is_clear


class SecondMatcher:
    def __init__(self, secrets: Iterable[bytes]) -> None:
        self.count = 0  # Frames that it has descrambled and the core had not.
        self._ciphers = [Cipher(secret) for secret in secrets]
        self._held: deque[_Entry] = deque()
        self._last: _Entry | None = None  # The newest that is settled.
        self._was_scrambled = False  # How the frame that was released last arrived.

    def read(self, matched: Iterable[Matched]) -> Iterator[Matched]:
        """Takes the core's frames with its matches, and gives them in order with the true ones."""
        held, period, position = self._held, 0, 0
        for number, (frame, match) in enumerate(matched):
            period += max(1, round((frame.position - position) / layout.FRAME_BITS))
            position = frame.position
            entry = _Entry(frame, match, number, period, _is_sure(frame))
            if entry.is_settled and not held:
                self._last, self._was_scrambled = entry, match is not None
                yield frame, match
                continue
            if match and _start_errors(frame) > NOISY_ERRORS:
                entry.match = None  # It was cut from the core's input, not from its output.
            held.append(entry)
            if entry.is_settled or self._follow(entry, self._last):
                self._spread(len(held) - 1)
                self._vote_on_last()
            elif len(held) >= VOTERS and (number % _VOTE_STEP == 0 or len(held) < 2 * VOTERS):
                self._vote(len(held) - 1 - VOTERS // 2)
            settled = self._last.number if self._last else -1
            while held and (held[0].number <= settled or len(held) > _HELD):
                yield self._release()
        self._vote_on_last()
        while held:
            yield self._release()

    def _release(self) -> Matched:
        """A frame that nothing has settled keeps the core's match only if its start pixel fits."""
        entry = self._held[0]
        if not entry.is_settled and _start_errors(entry.frame) > FOLLOW_ERRORS:
            entry.frame, entry.match = self._as_received(entry), None
            if entry.frame.is_clear:  # Among scrambled frames, one in 4e5 looks so by chance.
                clear = sum(other.came_clear for other in self._held)
                entry.frame.is_clear = 2 * clear >= len(self._held) and not self._was_scrambled
        self._was_scrambled = not entry.came_clear
        self._held.popleft()
        return entry.frame, entry.match

    def _spread(self, index: int) -> None:
        """From a settled frame, follow the time line both ways through those that are held."""
        held = self._held
        before = islice(reversed(held), len(held) - index, None)
        for others in (before, islice(held, index + 1, None)):
            known = held[index]
            for entry in others:
                if entry.is_settled or self._follow(entry, known):
                    known = entry
        if self._last is None or known.number > self._last.number:
            self._last = known

    def _follow(self, entry: _Entry, known: _Entry | None) -> bool:
        if known is None or abs(entry.number - known.number) > _REACH:
            return False
        if known.match is None:
            entry.is_settled = entry.came_clear
            return entry.is_settled
        start_ms, periods = timetag.to_ms(known.match.tag), entry.period - known.period

        def tags(skips: Iterable[int]) -> list[int]:
            due = (periods + (skip if periods > 0 else -skip) for skip in skips)
            times = [start_ms + timetag.frames_to_ms(count) for count in due]
            return [timetag.from_ms(ms + jitter) for ms in times for jitter in _JITTER]

        return self._try(entry, tags([0]), known.match.slot) or self._try(entry, tags(_SKIPS))

    def _vote_on_last(self) -> None:
        """Votes on the newest held frames, as no later ones will join their vote."""
        for index in range(max(0, len(self._held) - VOTERS), len(self._held)):
            self._vote(index)

    def _vote(self, index: int) -> None:
        entry = self._held[index]
        wrong, checked = entry.frame.known_errors()
        if entry.is_settled or wrong < _WEAK * checked:
            return
        first = max(0, index - VOTERS // 2)
        tags = [other.frame.time_tag for other in islice(self._held, first, first + VOTERS)]
        slow = range(FAST_BITS, layout.TIME_TAG_BITS)
        tag = voted(tags, slow) | entry.frame.time_tag % (1 << FAST_BITS)
        guesses = [tag]
        if self._last is None and len(self._held) < VOTERS:  # A recording too short for a vote.
            margins = {
                bit: abs(2 * sum(one >> bit & 1 for one in tags) - len(tags)) for bit in slow
            }
            for bit in sorted(slow, key=margins.__getitem__)[:_DOUBTFUL_BITS]:
                guesses += [guess ^ 1 << bit for guess in guesses]
        if self._try(entry, [guess ^ flips for guess in guesses for flips in _FLIPS]):
            self._spread(index)

    def _try(self, entry: _Entry, tags: list[int], likely_slot: int | None = None) -> bool:
        """Descramble the frame with the best of every key on every tag, if that is good enough."""
        frame = self._as_received(entry)
        start = read_bits(frame.packed, layout.IMAGERY_START, layout.MARKER_BITS)
        wanted = pack_bits(start ^ layout.START_MARKER, layout.MARKER_BITS)
        pixels, fits = _end_pixels(frame.packed, layout.IMAGERY_START), []
        for slot, cipher in enumerate(self._ciphers):
            limit = _NEIGHBOUR_ERRORS if slot == likely_slot else _SURE_ERRORS
            blocks = cipher.first_blocks(tags)
            for at, wrong in find_masked(blocks, BLOCK_BYTES, wanted, _MARKER_MASK, _SIFT_ERRORS):
                tag = tags[at // BLOCK_BYTES]
                errors = _errors(pixels ^ _end_pixels(cipher.keystream(tag), 0))
                if errors <= limit:
                    wrong = min(wrong, layout.MARKER_BITS - wrong)
                    fits.append((errors, Match(frame.position, slot, tag, wrong)))
        if not fits:
            return False
        _, match = min(fits)
        frame = self._with_keystream(frame, match)
        if not frame.is_clear:
            return False
        self.count += not (entry.match and entry.frame.is_clear)
        entry.frame, entry.match, entry.is_settled = frame, match, True
        return True

    def _as_received(self, entry: _Entry) -> Frame:
        return self._with_keystream(entry.frame, entry.match) if entry.match else entry.frame

    def _with_keystream(self, frame: Frame, match: Match) -> Frame:
        packed, keystream = bytearray(frame.packed), self._ciphers[match.slot].keystream(match.tag)
        xor_into(packed, layout.IMAGERY_START, keystream, 0, layout.IMAGERY_BITS)
        return replace(frame, packed=bytes(packed))


def _is_sure(frame: Frame) -> bool:
    return frame.is_clear and (
        _start_errors(frame) <= STRICT_ERRORS
        or _errors(_end_pixels(frame.packed, layout.IMAGERY_START)) <= _SURE_ERRORS
    )


def _start_errors(frame: Frame) -> int:
    start = read_bits(frame.packed, layout.IMAGERY_START, layout.MARKER_BITS)
    wrong = (start ^ layout.START_MARKER).bit_count()
    return min(wrong, layout.MARKER_BITS - wrong)


def _end_pixels(data: bytes, start: int) -> int:
    """The first and last pixel of imagery, or of a keystream, that begins at bit `start`."""
    last = start + layout.IMAGERY_BITS - layout.PIXEL_BITS
    first = read_bits(data, start, layout.PIXEL_BITS)
    return first << layout.PIXEL_BITS | read_bits(data, last, layout.PIXEL_BITS)


def _errors(pixels: int) -> int:
    """Against the start and stop pixel of the sensor mode and mirror side that fit best."""
    wrong = pixels ^ _MARKERS
    side = (wrong & _SIDES).bit_count()
    mode = wrong.bit_count() - side
    return min(mode, 2 * layout.MARKER_BITS - mode) + min(side, 2 * _SIDE_BITS - side)
