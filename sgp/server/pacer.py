"""Meters bytes out at the downlink's rate, or at a radio's."""

from sgp.box.machine import BYTES_PER_SECOND

_SMALLEST_STEP_SECONDS = 0.004  # Less would only spin the loop.


class Pacer:
    """Time that goes unused is made up later, but no more than `catch_up_seconds` of it."""

    def __init__(self, catch_up_seconds: float, now: float) -> None:
        self.bytes_a_second: float = BYTES_PER_SECOND
        self._catch_up_seconds = catch_up_seconds
        self._used_until = now

    def allowance(self, now: float) -> int:
        self._used_until = min(now, max(self._used_until, now - self._catch_up_seconds))
        seconds = now - self._used_until
        return int(seconds * self.bytes_a_second) if seconds >= _SMALLEST_STEP_SECONDS else 0

    def spend(self, count: int) -> None:
        self._used_until += count / self.bytes_a_second
