"""How wide the signal is, so that the matched filter lets in no noise where there is no signal.

A seventh of a bit's energy lies beyond its first null. A wide recording may hold that, or a filter
on the way may have cut it off, and the wrong guess costs 0.7 dB.
"""

from typing import NamedTuple

import numpy as np

from sgp.radio.baseband import Band
from sgp.radio.series import Array
from sgp.radio.track import Track

_BANDS = [
    *(Band(edge) for edge in (0.46, 0.5, 0.43, 0.4)),
    *(Band(width=width) for width in (8, 4, 2.8, 2, 1.4)),
]
_TRIAL_BITS = 8192
_MEMORY = 4  # Trials.
_REST = 15  # Blocks from one trial to the next, after the first few.
_WORTHWHILE = 1.005


class Width(NamedTuple):
    """Tries each band on the same bits, and so on the same noise. `best` is the one to use."""

    best: Band = _BANDS[0]
    blocks: int = 0
    sums: Array = np.zeros((2, len(_BANDS)))  # Of the trials that are remembered.

    def after(self, track: Track) -> "Width":
        """With one more block taken into account."""
        blocks = self.blocks + 1
        if (blocks % _REST and blocks > _MEMORY) or (trial := _trial(track)) is None:
            return self._replace(blocks=blocks)
        sizes, powers = sums = self.sums + trial - self.sums / _MEMORY
        ratios = sizes / (powers - 0.999 * sizes + 1e-30)
        ratios[0] *= _WORTHWHILE
        return Width(_BANDS[ratios.argmax()], blocks, sums)


def _trial(track: Track) -> Array | None:
    """For each band, the square of the levels' mean size and their mean power, times their rows."""
    row, cell, _ = track.grain
    if not len(locked := np.flatnonzero(track.locked & track.carrier.present)):
        return None
    middle, reach = locked[len(locked) // 2], _TRIAL_BITS // row // 2
    first, end = max(locked[0], middle - reach), min(locked[-1] + 1, middle + reach)
    knots = track.knots[first : end + 1]
    axes = track.carrier.axes[first * row // cell : end * row // cell]
    reaches = [track.baseband.reach(band) for band in _BANDS]
    tried = {
        reach: track.baseband.strobe(knots, row, cell, band).along(axes)
        for reach, band in dict(zip(reaches, _BANDS, strict=True)).items()
    }
    levels = np.array([tried[reach] for reach in reaches]).reshape(len(_BANDS), -1, row)
    # Each row counts alike, whatever the gain was or whatever burst hit it. All the bands set
    # its scale, as in a gap of zeros a short filter gives nothing where a long one does not.
    levels /= np.sqrt(np.mean(levels**2, axis=(0, 2), keepdims=True)) + 1e-30
    likeness = np.mean(np.sign(levels[0, :, 1:] * levels[0, :, :-1]))
    # Equal or alternating bits are a tone, which says nothing of the rest of the block.
    if abs(likeness) > (0.5 if 2 * len(knots) < len(track.knots) else 0.95):
        return None
    # A filter is judged by how well its levels keep to one size, so its ringing counts too.
    sizes, powers = np.abs(levels).mean(axis=(1, 2)), np.mean(levels**2, axis=(1, 2))
    return np.array([sizes**2 * len(knots), powers * len(knots)])
