"""The input and output ports' timing rules, on a clock that the test sets."""

import itertools
import os
import socket
import time
from contextlib import ExitStack, closing, suppress
from pathlib import Path
from tempfile import TemporaryDirectory

import pytest

from sgp.box.machine import BYTES_PER_SECOND
from sgp.server.console.ports import TcpConsole
from sgp.server.console.session import Session
from sgp.server.input.inlet import GIVE_WAY_SECONDS
from sgp.server.input.sources import Broadcast, FileSource
from sgp.server.options import Options, Radio
from sgp.server.outlet import BUFFER_BYTES, MOST_READERS, STALL_SECONDS, Outlet
from sgp.server.pacer import Pacer
from sgp.server.server import Server
from sgp.server.sockets import LOOPBACK, Listener, parse_address, receive_stamped
from sgp.testing.process import read_exactly
from tests.acceptance.outside import CLEAR, SCRAMBLED, wait_until
from tests.box.rig import Rig
from tests.on_air import on_air
from tests.support import PASSWORD, noise


@pytest.fixture
def stack():
    with ExitStack() as opened:
        yield opened


def listen(stack):
    return stack.enter_context(closing(Listener("test", (LOOPBACK, 0))))


def connect(stack, listener):
    return stack.enter_context(socket.create_connection(parse_address(listener.address)))


class Wiring:
    """A server that turns only when told to, so it finds all that was sent at once."""

    def __init__(self, stack, **options):
        self._stack, self.rig = stack, Rig()
        self._input, self._scpi = listen(stack), listen(stack)
        options = Options(
            Path(stack.enter_context(TemporaryDirectory())), **{"silence": 0} | options
        )
        self.server = Server(self.rig.box, self._input, listen(stack), options)
        stack.callback(self.server.close)
        self._consoles = stack.enter_context(
            closing(TcpConsole(self._scpi, self.server.switchboard))
        )
        self.server.ask("SYST:EVEN ON")
        self.output = bytearray()
        self.server.taps.append(self.output.extend)
        self.began = time.monotonic()
        wait_until(self._has_stamps)

    def _has_stamps(self):
        """Linux starts stamping a moment after the first socket asks for it."""
        with socket.create_connection(parse_address(self._input.address)) as probe:
            probe.sendall(b"?")
            with self._input.accept() as accepted:
                return receive_stamped(accepted, 1)[1]

    def sender(self):
        return connect(self._stack, self._input)

    def console(self, no_delay=True):
        console = connect(self._stack, self._scpi)
        console.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, no_delay)
        return console

    def send(self, bits):
        with self.sender() as line:
            line.sendall(bits)

    def turn(self, seconds=None):
        now = time.monotonic() if seconds is None else self.began + seconds
        self._consoles.service(now)
        self.server.turn(now)
        self._consoles.service(now)
        return self.output

    def reply(self, console, seconds=None):
        """Turns once, and gives the reply that has come by then."""
        self.turn(seconds)
        try:
            return console.recv(4096, socket.MSG_DONTWAIT)
        except BlockingIOError:
            return b""

    def settle(self):
        console = self.console()
        console.sendall(b"*OPC?\n")
        wait_until(lambda: self.reply(console))


@pytest.mark.parametrize(
    ("text", "address"),
    [("5025", (LOOPBACK, 5025)), ("localhost:0", ("localhost", 0)), ("[::1]:1", ("::1", 1))],
)
def test_addresses(text, address):
    assert parse_address(text) == address


def test_the_pacer_keeps_the_rate_and_makes_up_only_so_much():
    pacer, total = Pacer(catch_up_seconds=1, now=0), 0
    for tick in range(1, 9_001):
        count = pacer.allowance(tick / 900)
        pacer.spend(count)
        total += count
    assert 0 <= 10 * BYTES_PER_SECOND - total < BYTES_PER_SECOND / 200
    assert pacer.allowance(100) == BYTES_PER_SECOND


def test_the_satellite_is_paced_and_loses_no_bit(stack):
    wiring = Wiring(stack)
    wiring.server.inlet.attach(Broadcast(bytes([n]) * 7_000 for n in range(256)), False)
    for tick in range(202):
        wiring.turn(tick / 100)
    assert abs(len(wiring.output) + 128 - 2 * BYTES_PER_SECOND) <= 1
    assert wiring.output == bytes(index // 7_000 for index in range(len(wiring.output)))


def test_a_silent_sender_gives_way_to_a_waiting_one_and_may_go_on_later(stack):
    wiring = Wiring(stack)
    silent = wiring.sender()
    silent.sendall(b"a" * 200)
    wiring.send(b"b" * 200)
    wait_until(lambda: wiring.turn(0))
    for _ in range(5):
        assert b"b" not in wiring.turn(GIVE_WAY_SECONDS - 1)
    wait_until(lambda: len(wiring.turn(GIVE_WAY_SECONDS + 1)) == 400)
    silent.sendall(b"c" * 200)
    silent.shutdown(socket.SHUT_WR)
    wait_until(lambda: len(wiring.turn(GIVE_WAY_SECONDS + 2)) == 600)
    assert wiring.output == b"a" * 200 + b"b" * 200 + b"c" * 200


@pytest.mark.parametrize(("silence", "passes"), [(3, [SCRAMBLED] * 2), (0, [])])
def test_silence_is_a_stopped_clock(stack, silence, passes):
    wiring = Wiring(stack, silence=silence)
    wiring.server.ask("MODE STOR")
    line = wiring.sender()
    for start in (0, 100):
        line.sendall(SCRAMBLED)
        fed = wiring.server.inlet.fed + len(SCRAMBLED)
        wait_until(lambda: wiring.turn(start) and wiring.server.inlet.fed == fed)  # noqa: B023
        for seconds, is_clocked in (2.9, True), (3.1, not silence):
            for _ in range(3):
                wiring.turn(start + seconds)
            assert ("clock" in wiring.rig.lamps) == is_clocked
    assert wiring.rig.stored()[: 2 if silence else 0] == passes


ADD = f"PASS:ADD {PASSWORD}"


@pytest.mark.parametrize("one_console", [False, True])
@pytest.mark.parametrize(
    ("script", "stored", "output"),
    [
        (["MODE STOR", SCRAMBLED, "MODE REAL"], 1, SCRAMBLED),
        (["MODE STOR", SCRAMBLED, SCRAMBLED, "*RST"], 2, SCRAMBLED * 2),
        (["MODE STOR", SCRAMBLED, "SERV:PRES M#"], 1, SCRAMBLED),
        (["MODE STOR", SCRAMBLED, "DISK:REPL 1"], 1, SCRAMBLED * 2),
        (["*CLS", ADD, SCRAMBLED, "MODE?"], 0, CLEAR),
        ([ADD, "MODE BYP", SCRAMBLED], 0, SCRAMBLED),
    ],
    ids=range(6),
)
def test_a_script_that_is_found_all_at_once_keeps_its_order(
    stack, one_console, script, stored, output
):
    wiring = Wiring(stack)
    console = wiring.console()
    for step in script:
        if isinstance(step, bytes):
            wiring.send(step)
        else:
            (console if one_console else wiring.console()).sendall(step.encode() + b"\n")
    wiring.settle()
    assert (wiring.rig.stored(), wiring.output) == ([SCRAMBLED] * stored, output)


@pytest.mark.parametrize(
    ("before", "line", "stored", "output"),
    [
        ("MODE STOR", "MODE REAL", 1, SCRAMBLED * 2),
        ("MODE REAL", "MODE STOR", 1, SCRAMBLED * 2),
        ("*CLS", ADD, 0, SCRAMBLED + CLEAR),
        (ADD, "MODE BYP", 0, CLEAR + SCRAMBLED),
        (ADD, "PASS:CLE", 0, CLEAR + SCRAMBLED),
    ],
    ids=range(5),
)
def test_a_command_between_two_passes_falls_between_them(stack, before, line, stored, output):
    wiring = Wiring(stack)
    wiring.server.ask(before)
    wiring.send(SCRAMBLED)
    wiring.console().sendall(line.encode() + b"\n")
    wiring.send(SCRAMBLED)
    wiring.settle()
    assert (wiring.rig.stored(), wiring.output) == ([SCRAMBLED] * stored, output)


def test_a_client_with_nagles_algorithm_keeps_its_order_too(stack):
    wiring = Wiring(stack)
    console = wiring.console(no_delay=False)
    for line in ("*CLS", "*CLS", "MODE STOR"):
        console.sendall(line.encode() + b"\n")
    wiring.send(SCRAMBLED)
    for line in ("MODE?", "MODE REAL"):
        console.sendall(line.encode() + b"\n")
    wiring.settle()
    assert wiring.rig.stored() == [SCRAMBLED]


def test_bits_that_come_too_late_get_no_receipt_and_are_logged(stack, caplog):
    wiring = Wiring(stack)
    wiring.server.stop()
    wiring.server.event_log.listeners.append(lambda _event: late.sendall(b"late"))
    wiring.server.switchboard.ask("MODE BYP")
    late = wiring.sender()
    wiring.server.run()
    wiring.server.close()
    assert "switched off before taking 4 bytes" in caplog.text
    with pytest.raises(ConnectionResetError):
        late.recv(1)


def test_a_pipe_has_no_stamps_and_still_loses_no_pass(stack):
    wiring = Wiring(stack)
    read_end, write_end = os.pipe()
    source = stack.enter_context(closing(FileSource(f"/dev/fd/{read_end}")))
    os.close(read_end)
    wiring.server.inlet.attach(source, False)
    wiring.console().sendall(b"MODE STOR\n")
    os.write(write_end, SCRAMBLED)
    os.close(write_end)
    wiring.console().sendall(b"MODE REAL\n")
    wiring.settle()
    assert wiring.rig.stored() == [SCRAMBLED]


def test_a_paced_pass_can_be_watched_and_an_order_waits_for_its_end(stack):
    wiring = Wiring(stack, paced=True)
    wiring.server.ask("MODE STOR")
    wiring.send(SCRAMBLED * 10)
    operator, watcher = wiring.console(), wiring.console()
    operator.sendall(b"MODE REAL;MODE?\n")
    for tick in range(450):
        assert wiring.reply(operator, tick / 100) == b""
    watcher.sendall(b"MODE?\n")
    assert wiring.reply(watcher, 4.5) == b"STOR\n"
    assert b"".join(wiring.reply(operator, 4.5 + tick / 100) for tick in range(60)) == b"REAL\n"
    assert wiring.rig.stored() == [SCRAMBLED * 10]


def test_a_password_can_be_typed_during_a_paced_pass(stack):
    wiring = Wiring(stack, paced=True)
    wiring.server.ask("MODE STOR")
    wiring.send(SCRAMBLED * 4)
    for tick in range(250):
        if tick == 70:
            wiring.console().sendall(f"SERV:PRES {PASSWORD}##\n".encode())
        wiring.turn(tick / 100)
    assert wiring.output.startswith(SCRAMBLED) and wiring.output.endswith(CLEAR * 2)
    assert wiring.rig.stored() == [SCRAMBLED * 4]


def test_paced_samples_are_heard_as_they_would_be_live(stack):
    wiring = Wiring(stack, paced=True, port_radio=Radio("cu8", 50_000))
    wiring.send(on_air(noise(3_120), 50_000, bit_rate=8_320, ebn0_db=15))  # Three seconds.
    heard = []
    for tick in range(340):
        wiring.turn(tick / 100)
        heard.append(wiring.server.inlet.meter.signal is not None)
    assert all(heard[80:280]) and not heard[-1]


def test_the_demos_replay_misses_nothing_and_is_not_unread(stack, caplog):
    wiring = Wiring(stack, paced=True, demo=True)
    wiring.server.ask("MODE STOR")
    wiring.rig.play(SCRAMBLED)
    wiring.server.ask("MODE REAL")
    wiring.server.inlet.attach(Broadcast(itertools.repeat(CLEAR), yields_to_replay=True), False)
    for tick in range(200):
        if tick == 30:
            wiring.console().sendall(b"DISK:REPL 1\n")
        wiring.turn(tick / 100)
    assert SCRAMBLED in wiring.output and "clock" in wiring.rig.lamps
    assert wiring.server.ask("SYST:ALAR?;ERR:COUN?") == '"";0' and not caplog.text
    assert wiring.server.event_log.unread_bytes == 0


@pytest.mark.parametrize("paced", [False, True])
def test_a_line_goes_ahead_of_bits_that_never_end_within_a_second(stack, paced):
    wiring = Wiring(stack, paced=paced)
    line, console = wiring.sender(), wiring.console()

    def flood():
        with suppress(BlockingIOError):
            line.send(bytes(1 << 20), socket.MSG_DONTWAIT)

    flood()
    console.sendall(b"MODE BYP;MODE?\n")
    wiring.turn()
    wiring.began = time.monotonic()
    replies = [flood() or wiring.reply(console, tick / 8) for tick in range(11)]
    assert b"".join(replies) == b"BYP\n" and not any(replies[:4])


def test_a_reader_may_stop_sending_and_one_that_has_gone_takes_no_place(stack):
    listener = listen(stack)
    outlet = stack.enter_context(closing(Outlet(listener)))
    netcat = connect(stack, listener)
    netcat.shutdown(socket.SHUT_WR)
    for _ in range(2 * MOST_READERS):
        connect(stack, listener).close()
        outlet.service(0)
    with connect(stack, listener) as last:
        outlet.put(b"bits", 0)
        assert read_exactly(netcat, 4) == read_exactly(last, 4) == b"bits"
    assert outlet.missed_bytes == 0
    netcat.close()
    outlet.put(b"lost", 0)
    assert (outlet.missed_bytes, outlet.has_reader) == (4, False)


def test_a_stalled_reader_is_waited_for_only_so_long(stack):
    listener = listen(stack)
    outlet = stack.enter_context(closing(Outlet(listener)))
    reader = connect(stack, listener)
    while not outlet.missed_bytes:
        outlet.put(bytes(1 << 20), now=0)
    assert outlet.is_backed_up(STALL_SECONDS - 1)
    assert not outlet.is_backed_up(STALL_SECONDS + 1)

    missed = outlet.missed_bytes
    reader.close()
    wait_until(lambda: outlet.service(0) or not outlet.has_reader)
    assert BUFFER_BYTES / 2 < outlet.missed_bytes - missed <= BUFFER_BYTES


def test_only_what_no_reader_and_no_capture_takes_of_a_replay_is_unread(stack):
    listener = listen(stack)
    outlet, told, client = stack.enter_context(closing(Outlet(listener))), [], Session()
    outlet.on_unread = lambda: told.append(True)
    outlet.put(b"line, replay", 0, replayed=b"replay")
    outlet.put(b"more", 0, replayed=b"more")
    assert (outlet.end_replay(), told) == (10, [True])

    outlet.capture(client, True)
    outlet.put(b"line, replay", 0, replayed=b"replay")
    assert (outlet.take_captured(client), outlet.end_replay()) == (b"replay", 0)
    client.hang_up()
    connect(stack, listener)
    outlet.put(b"replay", 0, replayed=b"replay")
    assert (outlet.take_captured(client), outlet.end_replay(), told) == (b"", 0, [True])
