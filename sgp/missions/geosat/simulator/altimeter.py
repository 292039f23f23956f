"""The frames that the simulated satellite records. It lays out their bits by itself."""

from dataclasses import dataclass, field
from datetime import datetime, timedelta

import numpy as np

from sgp.downlink.bits import pack10
from sgp.missions.earth import Floats, Ints
from sgp.missions.geosat.frame import FRAME_BYTES, FRAME_SECONDS, Frames
from sgp.missions.geosat.header_file import VERSION
from sgp.missions.geosat.simulator.echo import AGC_GATE_COUNTS, LIGHT_M_S, echo, point_target
from sgp.missions.geosat.simulator.ocean import Ocean

CLOCK_RATE = 1 + 79.44e-6
FRAME_PERIOD = FRAME_SECONDS / CLOCK_RATE
BLOCK_FRAMES = 5_000
CAL_1_FRAMES, CAL_FRAMES = 550, 1_150  # 11 steps of 5 s, then 60 s of noise
CAL_HEIGHT_M, CAL_LEVEL_DB = 0.886, 61.5

_FIRST_COUNT = 30_313_113
_PULSES = 100  # in a frame, each with its own speckle
_TICKS_A_METRE = 2 / LIGHT_M_S * CLOCK_RATE / (819.2e-6 / 2**29)
_AMBIGUITY_TICKS = 5 * 980 / 819.2 * 2**29
_GATE_LIMITS_M = (1, 2.6, 5.4, 11.5)
_TRACK, _CALIBRATE = 3, 1  # Table 4's modes, counted from 0.
_SYNC = 0xFAF320  # From IRIG 106. The document does not give the satellite's.
_FORMAT_ID, _CHECKSUM = 0x01, 0o75
# Counts of channels 1 to 50 that give about Table B-3's values.
_ENGINEERING = np.array(
    [
        *(180, 170, 66, 80, 0, 45, 100, 50, 0, 247, 61, 74, 58, 138, 186, 111, 85, 109, 101, 112),
        *(104, 209, 174, 178, 179, 138, 183, 164, 179, 50, 33, 101, 61, 0, 171, *[0] * 15),
    ]
)


@dataclass(frozen=True)
class Altimeter:
    """Frames are numbered from 0, which starts a record. Each is the same whenever it is made."""

    ocean: Ocean = field(default_factory=Ocean)
    reset: int | None = None
    """The frame at which the counter restarts from zero."""
    calibrations: tuple[int, ...] = ()
    """The frame that each starts at."""
    gains: tuple[float, ...] = (1,) * 63
    seed: int = 0

    def counts(self, numbers: Ints) -> Ints:
        if self.reset is None:
            return _FIRST_COUNT + numbers
        return np.where(numbers < self.reset, _FIRST_COUNT + numbers, numbers - self.reset)

    def frames(self, start: int, end: int) -> Frames:
        first = start // BLOCK_FRAMES
        made = [self._block(block) for block in range(first, (end - 1) // BLOCK_FRAMES + 1)]
        return np.concatenate(made)[start - first * BLOCK_FRAMES : end - first * BLOCK_FRAMES]

    def header_file(self, first: datetime, total: int) -> bytes:
        """Two time pairs, which give when the echo reaches a satellite at 810 km."""
        lines = [f"version = {VERSION}"]
        lead = -_FIRST_COUNT % 32
        for number in (lead, lead + 32 * (min(total, self.reset or total) // 32 + 1)):
            time = first + timedelta(seconds=number * FRAME_PERIOD + 810e3 / LIGHT_M_S)
            major = (_FIRST_COUNT + number) // 32
            lines += ["", "[[time]]", f"utc = {time:%FT%T.%f}Z", f"major_frame = {major}"]
        return "\n".join([*lines, ""]).encode()

    def _block(self, block: int) -> Frames:
        numbers = np.arange(block * BLOCK_FRAMES, (block + 1) * BLOCK_FRAMES)
        words = np.zeros((BLOCK_FRAMES, 100), ">u2")
        self._measure(numbers, words[:, 14:], np.random.default_rng([self.seed, block]))
        packed = np.frombuffer(pack10(words.tobytes()), np.uint8).reshape(-1, FRAME_BYTES).copy()
        major, minor = np.divmod(self.counts(numbers), 32)
        packed[:, :4] = list((_SYNC << 8 | _FORMAT_ID).to_bytes(4))
        packed[:, 4] = minor
        packed[:, 13:16] = (major * (minor % 16 == 0))[:, np.newaxis] >> [16, 8, 0] & 0xFF
        return packed

    def _measure(self, numbers: Ints, words: Ints, random: np.random.Generator) -> None:
        """Fill in `words`, where the altimeter's word n is column n."""

        def noisy(values: Floats, spread: Floats | float) -> Floats:
            return np.asarray(values + spread * random.standard_normal(len(numbers)))

        truth = self.ocean.at(numbers.astype(float) * FRAME_PERIOD)
        by_record = echo(self.ocean.at((numbers[::10] + 4.5) * FRAME_PERIOD))
        waveform, error, swh, agc = (np.repeat(values, 10, axis=0) for values in by_record)
        height = noisy(truth.height + error, 0.06 + 0.02 * truth.swh)
        ticks = height * _TICKS_A_METRE - _AMBIGUITY_TICKS
        rate = noisy(truth.height_rate, 0.2) * 980e-6 * _TICKS_A_METRE

        into = np.full(len(numbers), -1)  # Frames since a calibration began, during one.
        for start in self.calibrations:
            within = (numbers >= start) & (numbers < start + CAL_FRAMES)
            into[within] = numbers[within] - start
        in_first, in_second = (into >= 0) & (into < CAL_1_FRAMES), into >= CAL_1_FRAMES
        step = np.where(in_first, 10 - into // 50, 0)
        unsettled = np.exp(-(into % 50) / 3)
        waveform[in_first], waveform[in_second] = point_target(), 90
        ticks[into >= 0] = (noisy(CAL_HEIGHT_M + unsettled, 0.005) * _TICKS_A_METRE)[into >= 0]
        agc[in_first], agc[in_second] = (CAL_LEVEL_DB - 6 * (step + unsettled))[in_first], 12
        rate[into >= 0], swh[into >= 0] = 0, 0

        speckle = random.standard_normal(waveform.shape, np.float32) / _PULSES**0.5
        speckle[in_first] /= 10
        words[:, 23:] = np.clip(np.rint(waveform * self.gains * (1 + speckle)), 0, 1_023)
        words[:, 1:4] = np.rint(ticks).astype(int)[:, np.newaxis] >> [20, 10, 0] & 0x3FF
        words[:, 4] = np.rint(rate).astype(int) & 0x3FF
        words[:, 6], words[:, 9] = AGC_GATE_COUNTS, words[:, 84]
        words[:, 13], words[:, 14] = _CHECKSUM, 772
        command = np.where(into >= 0, _CALIBRATE, _TRACK)
        words[:, 15] = np.bitwise_count(command).astype(int) % 2 << 9 | command << 2
        words[:, 16] = (numbers % 50 == 0) << 9 | _ENGINEERING[numbers % 50]
        words[:, 17] = np.clip(np.rint(16 * noisy(agc, 0.05)), 0, 1_023)
        words[:, 18] = (15 - step) << 4 | 2
        words[:, 19] = (1 + np.searchsorted(_GATE_LIMITS_M, swh)) << 7
        words[:, 20] = 1 << 7 | in_first << 3 | in_second << 1
        words[:, 21] = np.clip(np.rint(noisy(swh, 0.1 * swh**0.5) * 12.8), 0, 255).astype(int) << 2
        words[:, 22] = (numbers % 50 + 1) << 4 | command
