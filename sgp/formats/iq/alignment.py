"""Finds where 16-bit and floating-point samples begin again, after bytes of a stream were lost.

Read from the wrong byte, an integer has its low byte on top and a float a random exponent, and
both are plain to see. The lost bytes are made up, so the samples keep their time and their pairs.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Values = NDArray[Any]

ALIGNED_TYPES = {"ci16_le": "<i2", "ci16_be": ">i2", "cf32_le": "<f4", "cf32_be": ">f4"}

_WINDOW_VALUES = 1024
_STEP_BYTES = 1 << 18  # From one window to the next, in a long piece.
# Chi-square of a window's top four bits. Even ones pass the first limit once in 10,000 windows.
_EVEN, _UNEVEN = 45, 150
_LEAST_FLOAT, _MOST_FLOAT = 1e-12, 1e10


class Aligner:
    """`first_gap` is how far into a sample the stream begins, if it does not begin at one."""

    def __init__(self, datatype: str, first_gap: int = 0) -> None:
        self.gaps: list[int] = []
        """The number of the sample at each place where bytes were missing."""
        self._type = np.dtype(ALIGNED_TYPES[datatype])
        self._first_gap = first_gap
        self._samples = 0
        self._untested = b""  # The last whole samples, if they were too few for a window.

    def mend(self, data: bytes) -> bytes:
        """`data` starts at a sample. The caller passes its last, broken sample again next time."""
        width = self._type.itemsize
        size, span = 2 * width, (_WINDOW_VALUES + 2) * width
        start = end = 0
        while end < len(data) - len(data) % size:
            end = min(end + _STEP_BYTES, len(data) - len(data) % size)
            self._untested = (self._untested + data[max(start, end - span) : end])[-span:]
            if len(self._untested) < span:
                continue
            window, self._untested = self._untested, b""
            if missing := self._missing_bytes(window):
                at = start + self._locate(data[start:end], missing) // size * size
                if self._samples * size + at < span and self._first_gap % width == missing:
                    missing = self._first_gap
                data = data[:at] + bytes(size) + data[at + size - missing :]
                self.gaps.append(self._samples + at // size)
                start = end
        self._samples += len(data) // size
        return data

    def _readings(self, data: bytes, missing: int) -> list[Values]:
        """The values as they are read now, and as they are if so many bytes are missing."""
        width = self._type.itemsize
        count = len(data) // width - 1
        return [np.frombuffer(data, self._type, count, offset) for offset in (0, width - missing)]

    def _missing_bytes(self, window: bytes) -> int:
        is_better = _is_better_float if self._type.kind == "f" else _is_better_integer
        counts = range(1, self._type.itemsize)
        return next((count for count in counts if is_better(*self._readings(window, count))), 0)

    def _locate(self, data: bytes, missing: int) -> int:
        """The byte before which the present reading is the likelier, and after which the other."""
        cost = _is_wild if self._type.kind == "f" else _bit_length
        now, other = (cost(values).astype(float) for values in self._readings(data, missing))
        return int(np.argmin(np.cumsum(np.append(0, now - other)))) * self._type.itemsize


def _share(marks: NDArray[np.bool_]) -> float:
    return int(np.count_nonzero(marks)) / len(marks)


def _is_wild(values: Values) -> NDArray[np.bool_]:
    with np.errstate(invalid="ignore"):
        is_usual = (abs(values) > _LEAST_FLOAT) & (abs(values) < _MOST_FLOAT)
    return np.asarray(~is_usual & (values != 0))


def _is_better_float(now: Values, other: Values) -> bool:
    return _share(_is_wild(now)) > 0.3 and _share(_is_wild(other)) < 0.01 and bool(other.any())


def _bit_length(values: Values) -> Values:
    return np.log2(1 + abs(values.astype(np.float32)))


def _unevenness(values: Values) -> float:
    counts = np.bincount(values >> 12 & 15)
    return 16 * int(counts @ counts) / len(values) - len(values)


def _is_better_integer(now: Values, other: Values) -> bool:
    """Samples of 8 bits, clipped ones and those with no noise must all be left as they are."""
    if _unevenness(now) < _EVEN:  # As the low bytes of all but the weakest signals are.
        is_better = _unevenness(other) > _UNEVEN
    else:
        is_better = (
            _share(np.abs(other, dtype=int) < 128) >= 0.8
            and _share(np.abs(now, dtype=int) < 256) <= 0.8
            and np.bincount(now >> 8 & 255).max() < 0.4 * len(now)
        )
    return is_better and 0.05 < _share(other < 0) < 0.95
