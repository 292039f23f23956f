"""What a user should be told about a data product that is less than whole."""

from collections.abc import Iterable, Iterator

import numpy as np

from sgp.seawifs.lines import Lines


class Cautions:
    def __init__(self, era: int) -> None:
        self._era = era
        self._eras_ahead = 0
        self._lines = self._unlocated = 0
        self._reason = ""

    def watch(self, blocks: Iterable[Lines]) -> Iterator[Lines]:
        for lines in blocks:
            self._lines += len(lines.frames)
            self._unlocated += int(np.count_nonzero(~lines.pointing.is_known))
            self._eras_ahead = self._eras_ahead or lines.eras_ahead
            self._reason = self._reason or _why_unlocated(lines)
            yield lines

    def warnings(self) -> list[str]:
        warnings = []
        if self._unlocated:
            warnings.append(
                f"{self._unlocated:,} of {self._lines:,} lines have no latitude and longitude: "
                f"{self._reason}"
            )
        if self._eras_ahead:
            warnings.append(
                "the spacecraft's ACS time lies in another era of the time tag's day count; "
                f"for the right dates use --era {self._era + self._eras_ahead}"
            )
        return warnings


def _why_unlocated(lines: Lines) -> str:
    pointing = lines.pointing
    for is_missing, reason in (
        (np.isnan(lines.acs.seconds).all(), "no state vector was received"),
        (np.isnan(lines.acs_time).all(), "the state vector's ACS time does not fit the frame time"),
        (np.isnan(pointing.time).any(), "their time tags do not fit their neighbours'"),
        (np.isnan(pointing.position).any(), "too few state vectors agree with each other"),
        (np.isnan(pointing.attitude).any(), "the attitude is missing"),
        (np.isnan(pointing.tilt).any(), "the tilt telemetry is missing or contradicts itself"),
    ):
        if is_missing and not pointing.is_known.all():
            return reason
    return ""
