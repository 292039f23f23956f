"""The satellite: minor frames with every field filled in.

Scan lines are numbered from 1970, six to the second. A frame depends on its line number and not
on where a pass starts, so two overlapping passes hold the same frames, as two stations' would.
"""

from collections.abc import Callable, Iterator
from datetime import UTC, datetime, timedelta
from functools import cache, lru_cache

import numpy as np
from numpy.typing import NDArray

from sgp.downlink import frame as layout
from sgp.downlink import timetag
from sgp.downlink.frame import BANDS, FRAME_RATE, PIXELS
from sgp.downlink.minor_frame import PACKED_AUX_SYNC, Frame
from sgp.downlink.words import unpack_words
from sgp.errors import UsageError
from sgp.missions.earth import as_utc, earth_fixed, sun
from sgp.missions.seastar import SEASTAR, gain_tdi, geometry, imagery, instrument, tilt, timing
from sgp.missions.seastar.radiometry import DARK_COUNTS, SPECTRAL_BANDS
from sgp.missions.seastar.series import Floats, Words
from sgp.missions.seastar.simulator import housekeeping, orbit
from sgp.missions.seastar.simulator.scene import Scene
from sgp.scrambling.cipher import Cipher, scramble

DEFAULT_START = datetime(2000, 6, 21, 11, 33, 30, tzinfo=UTC)
"""The scanner is just north of the Alps, heading down Italy for the Sahara."""
LAST_YEAR = 2099

SecretAt = Callable[[datetime], bytes]
LineNumbers = NDArray[np.int64]

_BLOCK_LINES = 12  # Enough to hide numpy's overhead, and few enough to stay in the cache.
_NOISE_COUNTS = 0.6
_NOISE_POOL = 1 << 16
_NOISE_STRIDE = 40_503  # Odd, so that it takes 65,536 lines for the noise to repeat.
_UNIX_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)


class Spacecraft:
    """Without `secret_at`, which gives the secret in force at a time, it sends in the clear."""

    def __init__(
        self,
        secret_at: SecretAt | None = None,
        *,
        scene: Scene | None = None,
        gain: int = 1,
        tdi: int = 0,
        seed: int = 0,
    ) -> None:
        if gain not in gain_tdi.GAIN_BY_CODE:
            raise UsageError(f"the gain must be 1, 2, 3 or 4, not {gain}")
        if tdi not in range(gain_tdi.TDI_CODES):
            raise UsageError(f"the TDI code must be from 0 to 255, not {tdi}")
        self._secret_at = secret_at
        self._scene = scene or _blue_marble()
        self._gain, self._tdi = gain, tdi
        self._cipher = lru_cache(maxsize=1)(Cipher)
        pool = np.random.default_rng(seed).normal(0, _NOISE_COUNTS, _NOISE_POOL + BANDS * PIXELS)
        self._noise = np.lib.stride_tricks.sliding_window_view(
            pool.astype(np.float32), BANDS * PIXELS
        )

    def frames(self, start: datetime, count: int) -> Iterator[Frame]:
        """From the first line at or after `start`."""
        first = first_line(start)
        for done in range(0, count, _BLOCK_LINES):
            lines = first + np.arange(done, min(done + _BLOCK_LINES, count))
            for line, words in zip(lines.tolist(), self._words(lines), strict=True):
                frame = Frame.from_words(SEASTAR, words, (line - first) * layout.FRAME_BITS)
                time = line_time(line)
                frame = frame.with_time_tag(timetag.from_datetime(time))
                if self._secret_at:
                    frame = scramble(frame, self._cipher(self._secret_at(time)))
                yield frame

    def _words(self, lines: LineNumbers) -> Words:
        words = np.zeros((len(lines), layout.FRAME_WORDS), np.uint16)
        words[:, layout.SYNC_WORDS] = _SYNC
        words[:, layout.AUX_SYNC_WORDS] = _AUX_SYNC
        words[:, layout.ID_WORDS.start] = np.take(layout.MINOR_FRAME_IDS, lines % 3)
        words[:, layout.GAIN_TDI_WORDS] = gain_tdi.encode(self._gain, self._tdi)
        _encode_health(words, lines)
        imagery.encode_markers(words, mirror_side=lines % 2)

        time = timing.location_times(lines / FRAME_RATE)
        tilts = _encode_instrument(words[:, layout.INSTRUMENT_WORDS], lines, time)
        pointing = geometry.Pointing(time, *orbit.state(time), housekeeping.attitude(time), tilts)
        self._scan(imagery.pixels(words), lines, pointing)
        return words

    def _scan(self, field: Words, lines: LineNumbers, pointing: geometry.Pointing) -> None:
        to_sun = earth_fixed(pointing.time, sun(pointing.time))
        radiances = self._scene.radiances(*geometry.locate(pointing), to_sun)
        noise = self._noise[lines * _NOISE_STRIDE % _NOISE_POOL].reshape(-1, BANDS, PIXELS)
        field[:, imagery.DARK] = DARK_COUNTS
        for index, (band, radiance) in enumerate(zip(SPECTRAL_BANDS, radiances, strict=True)):
            net = band.net_counts(radiance, lines % 2, self._gain, self._tdi)
            counts = DARK_COUNTS + net + noise[:, index]
            field[:, imagery.EARTH, index] = np.minimum(np.rint(counts), layout.WORD_MAX)


def first_line(start: datetime) -> int:
    """The first line whose time tag is not before `start`, which is UTC if it names no zone."""
    start = as_utc(start)
    if start < timetag.EPOCH or start.year > LAST_YEAR:
        raise UsageError(
            f"the start must be from {timetag.EPOCH:%Y-%m-%d}, when the time tag begins, "
            f"to the end of {LAST_YEAR}"
        )
    line = (start - _UNIX_EPOCH) * FRAME_RATE // timedelta(seconds=1)
    return line if line_time(line) >= start else line + 1


def line_time(line: int) -> datetime:
    """To the millisecond, as the frame time tag gives it."""
    return _UNIX_EPOCH + timedelta(milliseconds=timetag.frames_to_ms(line))


def _encode_health(words: Words, lines: LineNumbers) -> None:
    rows = np.flatnonzero(lines % 3 == 0)
    for row, health in zip(rows, housekeeping.health(lines[rows] / FRAME_RATE), strict=True):
        field = words[row, layout.HEALTH_WORDS]
        field[:] = unpack_words(health.tobytes(), len(field))


def _encode_instrument(field: Words, lines: LineNumbers, time: Floats) -> Floats:
    """Returns the tilt."""
    scan_end = lines % FRAME_RATE / FRAME_RATE + timing.SCAN_S
    instrument.encode_image_time_tag(field, np.rint(1000 * scan_end).astype(np.int64) % 1000)
    instrument.DISCRETE["half_angle_mirror"].encode(field, lines % 2 == 1)
    housekeeping.encode_readings(field, time)
    tilts = tilt.encode(field, *housekeeping.tilt_motors(time))
    field[lines % 3 == 1] = instrument.FILL
    return tilts


_blue_marble = cache(Scene.load)
_SYNC = unpack_words(SEASTAR.packed_sync, layout.SYNC_BITS // layout.WORD_BITS)
_AUX_SYNC = unpack_words(PACKED_AUX_SYNC, layout.AUX_SYNC_BITS // layout.WORD_BITS)
