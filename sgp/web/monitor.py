"""Watches the box's output, as a station's quick-look display does.

The data path only adds bits to a queue that holds as much as the page can show. They are
deframed when a browser asks, on that browser's thread, so nobody waits for a browser.
"""

import threading
from collections import defaultdict, deque
from datetime import UTC, datetime
from typing import Any

import numpy as np

from sgp.downlink import timetag
from sgp.downlink.deframer import Deframer
from sgp.downlink.frame import AUX_SYNC_BITS, BIT_RATE, FRAME_BITS, FRAME_RATE, PIXELS
from sgp.downlink.link import HRPT
from sgp.downlink.minor_frame import Frame
from sgp.inputs.senders import likeliest
from sgp.loading import load
from sgp.missions import catalog
from sgp.missions.mission import FramedMission

PLOT_SECONDS = 120
PICTURE_LINES = 400
BACKLOG_BYTES = (PLOT_SECONDS + 2) * BIT_RATE // 8

# A frame that starts at the end of a second leaves the deframer up to this much later.
_SETTLING_BITS = 2 * FRAME_BITS
_SMALLEST_CHUNK_BYTES = 4_096  # Smaller ones are joined, or their overhead would have no bound.
_OPAQUE = 255
_VOTERS = 6  # The latest frames, which together say whose the newest is.


class Monitor:
    """The latest picture lines, and lock and bit error rate for each second of bits."""

    def __init__(self) -> None:
        self._backlog_lock = threading.Lock()  # The only lock that the data path takes.
        self._backlog: deque[bytes] = deque()
        self._backlog_bytes = 0
        self._has_overflowed = False

        self._lock = threading.Lock()
        self._lines: deque[tuple[FramedMission, Frame]] = deque(maxlen=PICTURE_LINES)
        self._voters: deque[Frame] = deque(maxlen=_VOTERS)  # The newest comes first.
        self._doubtful: list[Frame] = []
        self._missions = [one for one in catalog.framed().values() if one.sync == HRPT.sync]
        self._line_count = 0
        self._seconds: deque[dict[str, float | None]] = deque(maxlen=PLOT_SECONDS)
        self._restart()

    def tap(self, data: bytes) -> None:
        """Take output bits, from any thread. The oldest go if nobody looks at them."""
        with self._backlog_lock:
            self._backlog_bytes += len(data)
            if self._backlog and len(self._backlog[-1]) < _SMALLEST_CHUNK_BYTES:
                data = self._backlog.pop() + data
            self._backlog.append(data)
            while self._backlog_bytes - len(self._backlog[0]) >= BACKLOG_BYTES:
                self._backlog_bytes -= len(self._backlog.popleft())
                self._has_overflowed = True

    def look(self, era: int = 0) -> tuple[dict[str, Any], list[dict[str, float | None]]]:
        """The picture's size with what its newest line is, and the latest seconds, oldest first."""
        with self._lock:
            self._catch_up()
            size = {"width": PIXELS, "height": PICTURE_LINES, "lines": self._line_count}
            return size | _describe_newest(list(self._lines), era), list(self._seconds)

    def lines_from(self, first: int) -> tuple[bytes, int]:
        """The lines still held from number `first` on, as RGBA, and the number of the next one."""
        with self._lock:
            frames, end = list(self._lines), self._line_count
        frames = frames[max(0, first - (end - len(frames))) :]
        pixels = np.full((len(frames), PIXELS, 4), _OPAQUE, np.uint8)
        for row, (mission, frame) in zip(pixels, frames, strict=True):
            line = load(mission.quick_look)(frame) if mission.quick_look else np.zeros((1, 3))
            row[:, :3] = line[np.arange(PIXELS) * len(line) // PIXELS]
        return pixels.tobytes(), end

    def _restart(self) -> None:
        self._deframer = Deframer(self._missions[0])
        self._bits = 0
        self._open_second = 0
        self._aux_errors: defaultdict[int, list[int]] = defaultdict(list)  # By second and frame.

    def _catch_up(self) -> None:
        with self._backlog_lock:
            chunks, self._backlog, self._backlog_bytes = self._backlog, deque(), 0
            has_overflowed, self._has_overflowed = self._has_overflowed, False
        if has_overflowed:  # What is left fills the plot by itself, so the gap never shows.
            self._restart()
        while chunks:
            self._take(chunks.popleft())

    def _take(self, data: bytes) -> None:
        self._bits += 8 * len(data)
        for frame in self._deframer.feed(data):
            self._add_line(frame)
            second = max(frame.position // BIT_RATE, self._open_second)
            self._aux_errors[second].append(frame.aux_errors)
        while (self._open_second + 1) * BIT_RATE + _SETTLING_BITS <= self._bits:
            self._seconds.append(_describe_second(self._aux_errors.pop(self._open_second, [])))
            self._open_second += 1

    def _add_line(self, frame: Frame) -> None:
        """A frame that disagrees with the vote may be noisy, or the first of another mission's.

        The page draws each line only once, so such a frame waits until a later one shows which.
        """
        self._voters.appendleft(frame)
        self._doubtful.append(frame)
        sender = likeliest(self._missions, lambda: self._voters)
        agrees = likeliest(self._missions, lambda: [frame], sender) is sender
        if agrees or len(self._doubtful) == _VOTERS:
            self._lines.extend((sender, one) for one in self._doubtful)
            self._line_count += len(self._doubtful)
            self._doubtful.clear()


def _describe_second(aux_errors: list[int]) -> dict[str, float | None]:
    """`lock` is the share of its frames that came whole, and `ber` is of their auxiliary sync."""
    frames = len(aux_errors)
    ber = sum(aux_errors) / (frames * AUX_SYNC_BITS) if frames else None
    return {"lock": min(1.0, frames / FRAME_RATE), "ber": ber}


def _describe_newest(lines: list[tuple[FramedMission, Frame]], era: int) -> dict[str, Any]:
    """Frames with no year are dated by the host's clock."""
    if not lines:
        return {"mission": None, "time": None, "clear": False}
    mission, newest = lines[-1]
    time = mission.start_of([frame for _, frame in lines[-2:]], datetime.now(UTC))
    if mission.epoch and timetag.is_valid(newest.time_tag):
        time = timetag.to_datetime(newest.time_tag, era)
    return {
        "mission": mission.name,
        "time": f"{time:%Y-%m-%d %H:%M:%S}" if time else None,
        "clear": not mission.scrambles or newest.is_clear,
    }
