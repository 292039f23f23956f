"""A board on a USB serial port, as a `Machine`."""

import re
import threading
import time
from collections import defaultdict, deque
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from itertools import islice
from typing import Self, TypeVar

from sgp.box.lines import DONE, MUST_WAIT
from sgp.box.machine import KEYS, Face
from sgp.errors import SgpError
from sgp.link import offload
from sgp.link.connectors import BLANK, Connectors
from sgp.link.constants import LinkChannel
from sgp.link.errors import BoardError, Unplugged
from sgp.link.port import close_link, framed, identify, open_link, open_port, without_events
from sgp.link.transport import LinkCounters, Transport
from sgp.scsi.layout import PAGE_PAYLOAD

_SLICE_SECONDS = 0.01
_PROBE_SECONDS = 0.25  # well within the box's 2 s
_SENDING_PROBE_SECONDS = 0.05  # so that the loss of a last packet soon shows
_INPUT_QUEUE_BYTES = 16_384  # 0.2 s of signal
_UNWANTED_REPLAY_BYTES = 16_384  # A replay is not paused for less, which keeps its clock even.
_PAGES_AHEAD = 4
_OUTPUT = (LinkChannel.LINE, LinkChannel.REPLAY, LinkChannel.CONSOLE)
_ANSWER = re.compile(b"(?P<reply>.*?)\n?(?:%b|(?P<must_wait>%b.))" % (DONE, MUST_WAIT), re.DOTALL)

_Result = TypeVar("_Result")


@dataclass(frozen=True)
class PassPiece:
    """Some bytes of a stored pass."""

    offset: int
    data: bytes
    damaged: bool
    """The disk lost these bytes, and zeros stand for them."""


class BoardMachine:
    """Implements `sgp.box.machine.Machine`, and raises a `BoardError` if there is no such board.

    A thread serves the port, since neither the chip nor the box waits long for the PC. `patience`
    is how long the board may be silent, in seconds. With `watch_only`, nothing is done to the
    board's line: bits for it are refused, and a replay is never paused. Without `copy_output`,
    no bits come, which leaves a stored pass the whole link even while the BNCs have a clock.
    """

    def __init__(
        self,
        device: str,
        *,
        watch_only: bool = False,
        copy_output: bool = True,
        patience: float = 20.0,
    ) -> None:
        self.device = device
        self.counters = LinkCounters()
        """They go on through a `reopen`."""
        self.replayed = b""
        self._watch_only = watch_only
        self._copies_output = copy_output
        self._patience = patience
        self._changed = threading.Condition()
        self._open()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def reopen(self) -> None:
        """Try once to start afresh. What was queued is gone, and the box posts no events."""
        self.close()
        self._open()

    def close(self) -> None:
        """Give the port back to the console."""
        if not self._port.is_open:
            return
        self._closed_at = time.monotonic()
        self._port.cancel_read()
        self._thread.join()
        if not self._failure:
            with suppress(OSError, BoardError):
                close_link(self._port, self._patience)
        self._fail(self._failure or Unplugged(f"the link to {self.device} is closed"))
        self._port.close()

    def _open(self) -> None:
        port = open_port(self.device, self._patience)
        try:
            self.identity = identify(port, self._patience)
            open_link(port, self._patience)
        except OSError as error:
            port.close()
            raise self._unplugged() from error
        except BaseException:
            port.close()
            raise
        self._port = port
        self._connectors = Connectors(Transport(self.counters, copy_output=self._copies_output))
        self._failure: Unplugged | None = None
        self._closed_at = 0.0
        self._output: defaultdict[LinkChannel, bytearray] = defaultdict(bytearray)
        self._pending: set[LinkChannel] = set()
        self._unwanted_bytes = 0
        self._requests: deque[bytes] = deque()
        self._thread = threading.Thread(target=self._serve_port, name="link", daemon=True)
        self._thread.start()
        try:
            self._wait_for(lambda: self._connectors.face is not BLANK, self._patience)
        except BaseException:
            self.close()
            raise

    def _unplugged(self) -> Unplugged:
        return Unplugged(f"{self.device} was unplugged")

    def _fail(self, failure: Unplugged) -> None:
        with self._changed:
            self._failure = failure
            self._changed.notify_all()

    def _serve_port(self) -> None:
        try:
            self._exchange_packets()
        except Unplugged as silence:
            self._fail(silence)
        except BaseException as error:
            self._fail(self._unplugged())  # Whatever ended this thread, no one may wait for it.
            if not isinstance(error, OSError):
                raise

    def _exchange_packets(self) -> None:
        transport, data = self._connectors.transport, b""
        heard_at = sent_at = time.monotonic()
        while True:
            now, heard_before = time.monotonic(), transport.packets_heard
            with self._changed:
                self._connectors.receive(data)
                # A packet that was still on its way would go out at the console's baud rate.
                if self._closed_at and transport.is_answered:
                    return
                interval = _SENDING_PROBE_SECONDS if transport.is_sending else _PROBE_SECONDS
                if self._closed_at:  # Ever rarer, so that a slow box gets to answer the last.
                    interval += max(0, sent_at - self._closed_at)
                is_due = now - sent_at > interval
                if is_due:
                    transport.probe()
                outgoing = self._connectors.outgoing() if is_due or not self._closed_at else b""
                if data:
                    self._changed.notify_all()
            if transport.packets_heard != heard_before:
                heard_at = now
            elif now - heard_at > self._patience:
                raise Unplugged(
                    f"the board on {self.device} has been silent for {self._patience:g} s; "
                    "it has restarted, lost power, or closed the link while this PC stalled"
                )
            if outgoing:
                self._port.write(outgoing)
                sent_at = now
            data = self._port.read(max(1, self._port.in_waiting))

    def _send(self, channel: LinkChannel, data: bytes) -> None:
        with self._changed:
            if data and not self._failure:
                self._connectors.send(channel, data)
                self._port.cancel_read()

    def _queue(self, channel: LinkChannel, data: bytes) -> None:
        self._send(channel, data)
        if data:
            self._pending.add(channel)

    def _wait_for(
        self, result: Callable[[], _Result | None], seconds: float | None = None
    ) -> _Result:
        """The watchdog of a box that hangs closes the link, so a slow disk can be waited for."""
        with self._changed:
            connectors, began = self._connectors, time.monotonic()
            while not (found := result()):
                if self._failure or connectors is not self._connectors:
                    raise self._failure or self._unplugged()
                if seconds and time.monotonic() > began + seconds:
                    raise Unplugged(f"the link to {self.device} brings nothing; try SYST:TEST?")
                self._changed.wait(seconds)
            return found

    def write_console(self, data: bytes) -> None:
        self._queue(LinkChannel.CONSOLE, data)

    def read_console(self) -> bytes:
        return bytes(self._output.pop(LinkChannel.CONSOLE, b""))

    def write_bits(self, data: bytes) -> None:
        if self._watch_only:
            with self._changed:
                self.counters.refused_input_bytes += len(data)
        else:
            self._queue(LinkChannel.LINE, data)

    def stop_clock(self) -> None:
        if not self._watch_only:
            self._queue(LinkChannel.STOP, b"\0")

    def read_bits(self) -> bytes:
        self.replayed = bytes(self._output.pop(LinkChannel.REPLAY, b""))
        return bytes(self._output.pop(LinkChannel.LINE, b""))

    def press(self, key: str) -> None:
        self._queue(LinkChannel.PANEL, bytes([KEYS.index(key)]))

    def run(self, replay_bytes: int) -> None:
        """Takes in what has come, all as of one moment. Raises `Unplugged` once nothing is left."""
        with self._changed:
            connectors = self._connectors
            if self.busy and not (self._has_news() or self._failure):
                self._changed.wait(_SLICE_SECONDS)
            if self._failure and not self._has_news():
                raise self._failure
            replayed = len(connectors.heard[LinkChannel.REPLAY])
            self._unwanted_bytes = 0 if replay_bytes else self._unwanted_bytes + replayed
            if not self._watch_only:
                connectors.transport.pause_replay(self._unwanted_bytes > _UNWANTED_REPLAY_BYTES)
            for channel in _OUTPUT:
                self._output[channel] += connectors.take(channel)
            self._pending = connectors.pending

    def _has_news(self) -> bool:
        heard, pending = self._connectors.heard, self._connectors.pending
        return any(heard[channel] for channel in _OUTPUT) or bool(self._pending - pending)

    @property
    def input_room(self) -> int:
        if LinkChannel.STOP in self._pending:
            return 0
        return max(0, _INPUT_QUEUE_BYTES - self._connectors.queued_input_bytes)

    @property
    def input_pending(self) -> bool:
        return not self._pending.isdisjoint((LinkChannel.LINE, LinkChannel.STOP))

    @property
    def keys_pending(self) -> bool:
        return LinkChannel.PANEL in self._pending

    @property
    def busy(self) -> bool:
        return bool(self._pending) or self._connectors.is_replaying

    @property
    def face(self) -> Face:
        return self._connectors.face

    def ask(self, line: str) -> str:
        """Run a line and give its reply, for a program that has no switchboard. It drops events."""
        self.write_console(framed(line))
        heard = b""
        while not (answer := _ANSWER.match(without_events(heard))):
            self._wait_for(lambda: self._connectors.heard[LinkChannel.CONSOLE])
            self.run(replay_bytes=1)
            heard += self.read_console()
        if answer["must_wait"]:
            raise SgpError(f"{line} would wait for the replay on {self.device} to end")
        return answer["reply"].decode("ascii", "replace")

    def read_pass(self, number: int, offset: int = 0) -> Iterator[PassPiece]:
        """A stored pass from `offset` on. One other thread at a time may call this."""
        self._skip_unread_pages()
        start = offset - offset % PAGE_PAYLOAD
        self._request_page(number, start)
        first = page = self._next_page()
        if page.size and offset > page.size:
            raise SgpError(f"pass {number} has only {page.size:,} bytes, not {offset:,}")
        unrequested = iter(range(start + PAGE_PAYLOAD, first.size, PAGE_PAYLOAD))
        while True:
            if page.refusal:
                raise SgpError(f"the box cannot read pass {number}: {page.refusal}")
            if page.serial != first.serial:
                raise SgpError(f"another pass became pass {number} while it was read; start again")
            for later in islice(unrequested, _PAGES_AHEAD - len(self._requests)):
                self._request_page(number, later)
            for data, damaged in page.records:
                if wanted := data[max(0, offset - start) :]:
                    yield PassPiece(max(offset, start), wanted, damaged)
                start += len(data)
            if start >= first.size:
                return
            page = self._next_page()

    def _request_page(self, number: int, offset: int) -> None:
        self._requests.append(offload.REQUEST.pack(number, offset))
        self._send(LinkChannel.PASS, self._requests[-1])

    def _next_page(self) -> offload.PageAnswer:
        if not self._requests:
            raise self._unplugged()  # It has been reopened since.
        heard, request = self._connectors.heard[LinkChannel.PASS], self._requests.popleft()
        return self._wait_for(lambda: offload.take_answer(heard, request))

    def _skip_unread_pages(self) -> None:
        while self._requests:
            self._next_page()
