"""Tells a station that forgot `--era` why today's passes are dated 22 years back."""

import logging
from datetime import UTC, datetime, timedelta

from sgp.downlink import timetag
from sgp.downlink.timetag import MAX_ERA

_NEAR = timedelta(days=3)

_log = logging.getLogger(__name__)


class EraHint:
    def __init__(self) -> None:
        self._is_given = False

    def consider(self, time: str) -> None:
        """`time` is that of a live pass as the box gives it, or empty."""
        if self._is_given or not time:
            return
        dated, now = datetime.fromisoformat(time), datetime.now(UTC)
        for era in range(MAX_ERA + 1):
            other = timetag.to_datetime(timetag.from_datetime(dated), era)
            if other > dated and abs(other - now) <= _NEAR:
                self._is_given = True
                _log.warning(
                    "a pass is dated %s, which in era %d is %s; if that is right, give --era %d",
                    *(dated.date(), era, other.date(), era),
                )
