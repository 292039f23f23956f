"""The input and output ports' timing rules, on a clock that the test sets."""

import socket
from contextlib import ExitStack, closing

import pytest

from sgp.box.recorder import BYTES_PER_SECOND
from sgp.host.inlet import OVERTAKE_SECONDS, SILENCE_SECONDS, Inlet
from sgp.host.outlet import BUFFER_BYTES, MOST_READERS, STALL_SECONDS, Outlet
from sgp.host.pacer import Pacer
from sgp.host.process import read_exactly
from sgp.host.sockets import LOOPBACK, Listener, parse_address
from sgp.host.sources import Broadcast, FileSource, Senders
from sgp.host.switchboard import Switchboard
from tests.acceptance.outside import CLEAR, SCRAMBLED, wait_until
from tests.box.rig import Rig
from tests.support import PASSWORD


@pytest.fixture
def stack():
    with ExitStack() as opened:
        yield opened


def listen(stack):
    return stack.enter_context(closing(Listener("test", (LOOPBACK, 0))))


def connect(stack, listener):
    return stack.enter_context(socket.create_connection(parse_address(listener.address)))


class Wiring:
    def __init__(self, stack):
        self.box = Rig().box
        self.input = listen(stack)
        outlet = Outlet(listen(stack))
        self.switchboard = Switchboard(self.box, int)
        self.inlet = Inlet(self.box, self.switchboard, outlet, Senders(self.input), paced=False)
        stack.callback(self.inlet.close)
        self.output = b""

    def turn(self, now):
        self.inlet.service(now)
        if not self.inlet.holds_console(now):
            self.switchboard.dispatch(now)
        self.box.run(0)
        self.switchboard.collect(now)
        self.output += self.box.read_bits()
        return self.output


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
    wiring.inlet.attach(Broadcast(bytes([n]) * 7_000 for n in range(256)), wait_for_reader=False)
    for tick in range(201):
        wiring.turn(tick / 100)
    assert abs(len(wiring.output) + 128 - 2 * BYTES_PER_SECOND) <= 1
    assert wiring.output == bytes(index // 7_000 for index in range(len(wiring.output)))


def test_a_silent_sender_gives_way_to_a_waiting_one(stack):
    wiring = Wiring(stack)
    silent, waiting = connect(stack, wiring.input), connect(stack, wiring.input)
    silent.sendall(b"a" * 200)
    waiting.sendall(b"b" * 200)
    waiting.close()
    wait_until(lambda: wiring.turn(0))
    for _ in range(5):
        assert b"b" not in wiring.turn(SILENCE_SECONDS - 1)
    wait_until(lambda: len(wiring.turn(SILENCE_SECONDS + 1)) == 400)
    assert wiring.output == b"a" * 200 + b"b" * 200
    assert silent.recv(1) == b""


def test_commands_go_before_the_bits_and_a_replay_or_a_query_after(stack):
    wiring = Wiring(stack)
    line, console = connect(stack, wiring.input), wiring.switchboard.connect()
    for _ in range(5):
        wiring.turn(0)
    console.receive(f"*CLS\nMODE STOR\nPASS:ADD {PASSWORD}\ndisk:repl 1\nMODE?\n".encode())
    line.sendall(SCRAMBLED)
    line.close()
    wait_until(lambda: wiring.turn(0) and not console.lines)
    assert (console.outgoing, wiring.output) == (b"REPL\n", CLEAR)


def test_a_line_overtakes_bits_that_never_end(stack):
    wiring = Wiring(stack)
    wiring.inlet.attach(stack.enter_context(closing(FileSource("/dev/zero"))), False)
    wait_until(lambda: wiring.turn(0))
    console = wiring.switchboard.connect()
    console.receive(b"MODE?\n" * 2)
    for now, replies in (0, 0), (OVERTAKE_SECONDS / 2, 0), *((OVERTAKE_SECONDS, n) for n in (1, 2)):
        wiring.turn(now)
        assert console.outgoing == b"REAL\n" * replies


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
