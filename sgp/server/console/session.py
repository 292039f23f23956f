"""One console client's lines on their way in, and its replies on their way out. It does no I/O."""

from collections import deque
from collections.abc import Callable

from sgp.box.lines import DEVICE_CLEAR, NEW_LINE, LineReader
from sgp.server.order import Arrival, Request, enqueue

QUEUED_LINES = 64  # A client with so many lines queued is not read from.
UNSENT_BYTES = 64 * 1024  # A client with so much of its replies unread is not served.


class Session:
    def __init__(self) -> None:
        self.requests: deque[Request] = deque()
        self.outgoing = bytearray()
        self.closing = False
        """No more will be received. The switchboard drops it once its lines have run."""
        self.echo = False
        self.on_finish: Callable[[str], None] | None = None
        """Takes each line's reply, which may be empty, in place of `outgoing`."""
        self.lines_run = 0
        self._takes_replies = True
        self._cleared_until = 0  # The lines before the last device clear, counted from the first.
        self._reader = LineReader()
        self._start_line()

    def _start_line(self) -> None:
        self.next_unit = 0
        self.retry_at: float | None = None
        self.in_flight = False
        self._replies: list[bytes] = []

    def receive(self, data: bytes, arrival: Arrival) -> None:
        for index, piece in enumerate(data.split(DEVICE_CLEAR)):
            if index:
                self._reader.drop_partial()
                self._cleared_until = self.lines_run + len(self.requests)
            shown = NEW_LINE * bool(index) + self._reader.feed(piece)
            if self.echo and len(self.outgoing) < UNSENT_BYTES:
                self.outgoing += shown
            while self._reader.lines:
                self.add(Request(self._reader.lines.popleft(), arrival))
        if self.retry_at is not None and not self.in_flight:
            self.wait(self.next_unit, self.retry_at)

    def add(self, request: Request) -> None:
        enqueue(self.requests, request)

    def wait(self, unit: int, until: float) -> None:
        """Try the line again later, unless a device clear came after it."""
        self.in_flight, self.next_unit, self.retry_at = False, unit, until
        while self.lines_run < self._cleared_until:
            self.finish_line()

    def hang_up(self) -> None:
        """The client has gone. Its whole lines still run; half a line and the replies go."""
        self.closing = True
        self._takes_replies = False
        self.outgoing.clear()

    @property
    def wants_input(self) -> bool:
        return not self.closing and len(self.requests) < QUEUED_LINES

    @property
    def is_over(self) -> bool:
        return self.closing and not self.requests

    @property
    def held_up(self) -> bool:
        """It waits for a replay or for its client, so nothing else should wait for it."""
        return self.retry_at is not None or len(self.outgoing) >= UNSENT_BYTES

    @property
    def first_change(self) -> Request | None:
        """Its next line that changes something, and that later lines of others must wait for."""
        changes = (request for request in self.requests if request.is_change)
        return None if self.held_up else next(changes, None)

    def is_due(self, now: float) -> bool:
        if not self.requests or self.in_flight or len(self.outgoing) >= UNSENT_BYTES:
            return False
        return self.retry_at is None or now >= self.retry_at

    def add_reply(self, reply: bytes) -> None:
        """`reply` has its line end, or is nothing."""
        if reply:
            self._replies.append(reply[:-1])

    def finish_line(self) -> None:
        replies = self._replies
        self.requests.popleft()
        self.lines_run += 1
        self._start_line()
        if self.on_finish:
            self.on_finish(b";".join(replies).decode(errors="replace"))
        elif replies and self._takes_replies:
            self.outgoing += b";".join(replies) + (NEW_LINE if self.echo else b"\n")
