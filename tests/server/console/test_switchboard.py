import time

import pytest
from hypothesis import given
from hypothesis import strategies as st

from sgp.box.scpi import Command
from sgp.server.console.session import UNSENT_BYTES
from sgp.server.console.switchboard import Switchboard
from sgp.server.order import Arrival, Fact, Request, place
from tests.box.rig import Rig, formatted_disk
from tests.support import noise


def just_now():
    return Arrival.at(time.time())


def no_bits(request, now):
    return place(request.facts | Fact.LATER)


class Exchange:
    def __init__(self):
        self.rig = Rig(formatted_disk(1 << 18, [(None, noise(1_000))]))
        self.events = []
        self.switchboard = Switchboard(self.rig.box, no_bits, self.events.append)
        self.switchboard.commands.append(Command("SERVer:MISSed?", lambda session: 42))
        self.now = 0.0

    def turn(self, count=1):
        for _ in range(count):
            self.now += 1
            self.switchboard.dispatch(self.now)
            self.rig.box.run(0)
            self.switchboard.collect(self.now)

    def client(self, data):
        session = self.switchboard.connect()
        session.receive(data, just_now())
        return session


@pytest.fixture
def exchange():
    return Exchange()


def test_clients_take_turns(exchange):
    greedy, modest = exchange.client(b"MODE?\n" * 50), exchange.client(b"*TST?\n")
    exchange.turn(2)
    assert (greedy.outgoing, modest.outgoing) == (b"REAL\n", b"0\n")


def test_orders_of_several_clients_run_as_they_arrived(exchange):
    late, early, asker = (exchange.switchboard.connect() for _ in range(3))
    asker.receive(b"MODE?\n", Arrival.at(4))
    late.receive(b"MODE BYP\n", Arrival.at(3))
    early.receive(b"MODE STOR\nMODE REAL\n", Arrival.at(2))
    exchange.turn(4)
    assert asker.outgoing == b"BYP\n"


def test_a_clock_that_is_set_back_makes_no_clients_wait_for_each_other(exchange):
    first, second = (exchange.switchboard.connect() for _ in range(2))
    first.receive(b"MODE?\n", Arrival.at(10))
    first.receive(b"MODE STOR\n", Arrival.at(5))
    second.receive(b"MODE BYP\n", Arrival.at(7))
    exchange.turn(3)
    assert (first.outgoing, exchange.rig.ask("MODE?")) == (b"BYP\n", "STOR")


def test_events_reach_the_server_and_no_client(exchange):
    exchange.switchboard.ask("SYST:EVEN ON")
    session = exchange.client(b"MODE?;MODE BYP;MODE?;SYST:EVEN OFF\n*RST;SYST:ERR?\n")
    exchange.turn(3)
    assert session.outgoing == b'REAL;BYP\n-221,"Settings conflict;PORT IS SHARED"\n'
    assert exchange.events == ["MODE,BYP", "MODE,REAL", "RESET,BYP"]


def test_a_line_whose_condition_has_lapsed_does_not_run(exchange):
    replies = []
    turn = Request(b"DISK:DEL 1;COUN?", Arrival.at(0), only_if=lambda: False)
    exchange.switchboard.run(turn, replies.append)
    exchange.turn(2)
    assert (replies, exchange.rig.ask("DISK:COUN?")) == ([""], "1")


def test_a_waiting_line_runs_each_unit_once(exchange):
    waiter = exchange.client(b"*ESR?;DISK:REPL 1;:PASS:CHEC?;*OPC?;COUN?;*ESR?\n")
    assert exchange.switchboard.holds_bits(0)
    exchange.turn(5)
    assert waiter.outgoing == b"" and not exchange.switchboard.holds_bits(exchange.now + 1)
    exchange.rig.finish_replay()
    exchange.turn()
    assert waiter.outgoing == b"128;;1;0;0\n"


@pytest.mark.parametrize("turns_before", [0, 3])
def test_device_clear_drops_only_what_waits(exchange, turns_before):
    session = exchange.client(b"*ESE 4\nDISK:REPL 1;*OPC?\n*ESE 8\n*ESE 1")
    exchange.turn(turns_before)
    session.receive(b"\x03*ESE?\n", just_now())
    exchange.turn(4)
    assert session.outgoing == b"4\n"


def test_whole_lines_of_a_client_that_has_gone_still_run(exchange):
    session = exchange.client(b"HELP?\n" * 100 + b"MODE BYP\nMODE REAL")
    session.hang_up()
    exchange.turn(102)
    assert (session.outgoing, exchange.rig.ask("MODE?")) == (b"", "BYP")


def test_unread_replies_are_bounded(exchange):
    session = exchange.client(b"HELP?\n" * 200)
    exchange.turn(200)
    assert UNSENT_BYTES <= len(session.outgoing) < UNSENT_BYTES + 2_000
    assert not session.wants_input


def test_the_servers_own_commands(exchange):
    session = exchange.client(b"serv:miss?\nSERVer:PRESs 'mm#'\nMODE?\nSERV:PRES X\nSYST:ERR?\n")
    exchange.turn(5)
    assert session.outgoing == b'42\nSTOR\n-113,"Undefined header"\n'


PIECES = [b"\n", b"\n", b"\x03", b"\x0e", b"\x06", b"\x15", b";", b'"', b"*OPC?", b"DISK:REPL 1"]
PIECES += [b"SERV:PRES M", b"SERV:MISS?", b"x" * 300, b"HELP?", b" ", b"\x10", b"\b"]
PIECES += [b"SYST:ECHO ON", b"SYST:EVEN ON", b"MODE BYP"]


@given(st.lists(st.sampled_from(PIECES) | st.binary(max_size=4), max_size=30))
def test_nothing_that_one_client_sends_reaches_another(pieces):
    exchange = Exchange()
    wild, steady = exchange.client(b""), exchange.client(b"")
    for piece in pieces:
        wild.receive(piece, just_now())
        steady.receive(b"SYST:VERS?\n", just_now())
        exchange.turn(2)
    assert steady.outgoing == b"1999.0\n" * len(pieces)
