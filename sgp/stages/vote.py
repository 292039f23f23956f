"""Decides each bit of a frame from all its copies.

A copy's weight in a bit is the log of the odds that it has the bit right. For hard bits those
odds follow from its bit error rate. Soft values are scaled until they predict that same rate, so
copies of any scale, and hard ones, can be added up.
"""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from sgp.downlink import frame as layout
from sgp.downlink.bits import wrong_bits
from sgp.downlink.minor_frame import PACKED_AUX_SYNC, Frame
from sgp.text import counted

_COMPARED = layout.IMAGERY_START // 8  # From here on, in bytes.
_MOST_DISAGREEMENT = 0.45  # Two keystreams give 0.5, and two copies at an error rate of 0.3, 0.42.
_SURE = 40.0  # A weight past which an error is out of the question.
_TIE_BREAK = 1.001
_STRENGTHS = np.arange(256)
_SCALES = np.geomspace(0.002, 1, 96)  # From a strength to a weight.


Ballot = tuple[Frame, float]
"""A copy, and its bit error rate."""


class Voter:
    def __init__(self) -> None:
        self._counts: Counter[str] = Counter()
        self._carried = 0.0

    def decide(self, best: Ballot, others: Sequence[Ballot]) -> Frame:
        """A tie goes to `best`. A copy under another keystream than it, or none, is left out."""
        counts, (frame, _) = self._counts, best
        alike = [other for other in others if _are_alike(frame, other[0])]
        counts["refused"] += len(others) - len(alike)
        if not alike:
            return frame
        copies = [copy for copy, _ in (best, *alike)]
        odds = sum(map(_weight, alike), _TIE_BREAK * _weight(best))
        bits = np.where(odds == 0, _bits(frame), odds > 0)
        is_soft = any(copy.strengths for copy in copies)
        counts["frames"] += 1
        counts["soft"] += is_soft
        counts["pairs"] += len(copies) == 2 and not is_soft
        counts["changed"] += int(np.count_nonzero(bits != _bits(frame)))

        new = Frame.from_packed(frame.link, np.packbits(bits).tobytes())
        frame = replace(frame, packed=new.packed, sync_errors=new.sync_errors, strengths=None)
        if all(map(_has_own_aux_sync, copies)):
            frame.skip_aux_bits(layout.AUX_SYNC_BITS - frame.aux_bits_checked)
        else:
            # Level-0 keeps only the count, so the vote's own odds have to give the new one. The
            # fraction is carried, or rates below 0.0005 would all come out as 0.
            expected = _error_chance(np.abs(odds[layout.IMAGERY_START : layout.IMAGERY_END])).mean()
            expected = min(float(expected) * frame.aux_bits_checked, frame.aux_errors)
            whole, self._carried = divmod(self._carried + expected, 1)
            frame.aux_errors = int(whole)
        return frame

    def summary(self) -> str:
        counts = self._counts
        if not counts["frames"]:
            return "no frame had two copies to vote on"
        soft = f", {counts['soft']:,} with soft values" if counts["soft"] else ""
        changed = f"{counted(counts['changed'], 'bit')} of the best copies changed"
        return f"on {counted(counts['frames'], 'frame')}{soft}; {changed}"

    def warnings(self) -> list[str]:
        warnings = []
        if pairs := self._counts["pairs"]:
            warnings.append(
                f"{counted(pairs, 'frame')} had only two hard copies, so the better one was kept; "
                "a vote gains from a third copy, or from soft values"
            )
        if refused := self._counts["refused"]:
            warnings.append(
                f"in {counted(refused, 'case')} a copy had no vote, as its imagery is unlike the "
                "best copy's; give recordings that are all scrambled or all clear"
            )
        return warnings


def _bits(frame: Frame) -> NDArray[np.uint8]:
    return np.unpackbits(np.frombuffer(frame.packed, np.uint8), count=frame.link.frame_bits)


def _are_alike(one: Frame, other: Frame) -> bool:
    theirs = other.packed[_COMPARED:]
    count = 8 * len(theirs)
    return wrong_bits(one.packed, 8 * _COMPARED, theirs, count) <= _MOST_DISAGREEMENT * count


def _has_own_aux_sync(frame: Frame) -> bool:
    checked = min(frame.aux_bits_checked, layout.AUX_SYNC_BITS)
    wrong = wrong_bits(frame.packed, layout.AUX_SYNC_START, PACKED_AUX_SYNC, checked)
    return checked > 0 and wrong == frame.aux_errors


def _error_chance(weight: NDArray[np.floating]) -> NDArray[np.floating]:
    return np.asarray(1 / (1 + np.exp(np.minimum(weight, _SURE))))


_ERROR_CHANCES = _error_chance(np.outer(_SCALES, _STRENGTHS))  # By scale and strength.


def _weight(ballot: Ballot) -> NDArray[np.float32]:
    """For each bit; positive for a 1."""
    frame, rate = ballot
    signs = 2 * _bits(frame).astype(np.float32) - 1
    if frame.strengths is None:
        return signs * np.float32(np.log((1 - rate) / rate))
    strengths = np.frombuffer(frame.strengths, np.uint8)
    shares = np.bincount(strengths, minlength=len(_STRENGTHS)) / len(strengths)
    rates = (_ERROR_CHANCES * shares).sum(axis=1)
    return signs * strengths * np.float32(np.interp(-rate, -rates, _SCALES))
