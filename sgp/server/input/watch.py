"""Watches the bits that go to the box: whose pass they are, and whether it stores them.

The box knows only HRPT's sync pattern, so it cannot name a mission, nor see a pass that it misses.
"""

import logging
import time
from collections import deque
from dataclasses import asdict, replace
from datetime import UTC, datetime

from sgp.box import events
from sgp.box.machine import BYTES_PER_SECOND
from sgp.inputs.pass_identity import IDENTITY_BYTES, PassIdentity, identify_pass
from sgp.inputs.probes import seems_samples
from sgp.server.input.detection import Head
from sgp.server.input.signal_meter import SignalRecord
from sgp.server.input.sources import InputSource
from sgp.server.notes import RESUME_SECONDS, PassNote
from sgp.text import iso_time

_RECENT_BYTES = 160 << 10  # What the box may have taken, or be yet to take, as it opens a pass.
_SEARCH_BYTES = 128 << 10
_RISING_BYTES = 30 * BYTES_PER_SECOND  # So long before lock, a rising pass may show frames.

_log = logging.getLogger(__name__)


class PassWatch:
    """The inlet gives it the streams, and the event log what the box says of them."""

    def __init__(self) -> None:
        self.closed_at: float | None = None
        """When a pass last closed, on the monotonic clock."""
        self._fed = 0
        self._pass_head: bytearray | None = None  # The first bits of the open pass.
        self._opened = PassNote()
        self._ended: tuple[InputSource | None, float, str] = None, 0, ""
        self.start_stream(None)

    # The streams

    def start_stream(self, source: InputSource | None) -> None:
        self._source = source
        self._stream_head = Head()
        self._record: SignalRecord | None = None
        self._recent: deque[bytes] = deque()
        self._recent_bytes = 0
        self._unsearched = bytearray()
        self._shown: tuple[int, PassIdentity] | None = None  # Frames that no pass has taken.
        self._is_told = self._has_left_store_mode = self._has_loss = False

    def feed(self, bits: bytes, record: SignalRecord | None, is_store_mode: bool) -> None:
        if self._source and not self._source.radio:  # A receiver has checked its own samples.
            head = self._stream_head.feed(bits)
            if head and seems_samples(head):
                _log.warning(
                    "what %s sends does not look like packed bits; if it is I/Q, start the box "
                    "with --from and --sample-rate",
                    self._source.name,
                )
        self._fed, self._record = self._fed + len(bits), record
        self._has_loss |= self._has_left_store_mode
        self._recent.append(bits)
        self._recent_bytes += len(bits)
        while self._recent_bytes - len(self._recent[0]) >= _RECENT_BYTES:
            self._recent_bytes -= len(self._recent.popleft())
        if self._pass_head is not None:
            self._pass_head += bits[: max(0, IDENTITY_BYTES - len(self._pass_head))]
        elif is_store_mode:
            if len(self._unsearched) >= _SEARCH_BYTES:
                self._search()
            self._unsearched += bits

    def end_stream(self) -> bool:
        """The clock's stop has had its effect. Gives whether all was stored that should be."""
        self._search()
        self._tell_unstored()
        is_whole = not self._has_loss
        self.start_stream(None)
        return is_whole

    def note_loss(self) -> None:
        self._has_loss = self._is_told = True

    def _search(self) -> None:
        bits, self._unsearched = bytes(self._unsearched), bytearray()
        if self._shown:
            if self._fed - self._shown[0] > _RISING_BYTES:
                self._tell_unstored()
        elif bits and (identity := identify_pass(bits, datetime.now(UTC))):
            self._shown = self._fed, identity
        else:
            self._is_told = False

    def _tell_unstored(self) -> None:
        shown, self._shown = self._shown, None
        if shown and self._source and not self._is_told:
            self.note_loss()
            _log.warning(
                "%s from %s were not stored, as the box had no lock on them; "
                "STORe:TRIGger CLOCk stores all that comes",
                f"{shown[1].mission} frames" if shown[1].mission else "weak frames",
                self._source.name,
            )

    # The passes

    def identify(self) -> PassNote:
        """Says whose the open pass is, or else whose the latest bits are."""
        now = datetime.now(UTC)
        received = self._opened.received or iso_time(now)
        bits = b"".join(self._recent) if self._pass_head is None else bytes(self._pass_head)
        identity = (identify_pass(bits, now) if bits else None) or PassIdentity()
        start = iso_time(identity.start) if identity.start else received
        return replace(
            self._opened,
            received=received,
            mission=identity.mission,
            bit_rate=identity.bit_rate,
            start=None if identity.keeps_label else start,
        )

    def open_pass(self) -> PassNote:
        source, ended_at, cause = self._ended
        began_at = self._record.began_at if self._record else self._fed / BYTES_PER_SECOND
        is_soon = self.closed_at is not None and time.monotonic() < self.closed_at + RESUME_SECONDS
        goes_on = self._source and source is self._source and began_at < ended_at + RESUME_SECONDS
        resumes = is_soon and bool(goes_on or cause == events.CUT_IN_FRAME)
        self._pass_head, self._opened = None, PassNote()
        self._opened = replace(self.identify(), follows_soon=is_soon, resumes=resumes)
        self._pass_head = bytearray().join(self._recent)
        self._unsearched, self._shown, self._is_told = bytearray(), None, False
        return self._opened

    def close_pass(self, cause: str) -> PassNote:
        record = self._record
        signal = record.signal() if record else None
        note = replace(
            self.identify(),
            signal=asdict(signal) if signal else None,
            is_cut=cause == events.CUT_IN_FRAME,
        )
        ended_at = record.ended_at if record else self._fed / BYTES_PER_SECOND
        self._pass_head, self._opened = None, PassNote()
        self._ended = self._source, ended_at, cause
        self._has_left_store_mode |= cause == events.MODE_SET
        self.closed_at = time.monotonic()
        return note
