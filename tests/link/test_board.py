"""The PC's end against the simulated board, with nothing between them but its USB port."""

import os
import signal
import subprocess
import sys
from contextlib import ExitStack, closing

import pytest
import serial

from sgp.box.machine import BYTES_PER_SECOND, MODE
from sgp.errors import SgpError
from sgp.link.board import BoardMachine
from sgp.link.errors import OldFirmware, Unplugged
from sgp.link.transport import LinkCounters
from tests.box.rig import formatted_disk
from tests.link.rig import PATIENCE, PROVISION, SimulatedBoard, read_pass, send, settle, wait_until
from tests.support import SECRET, STATION, make_frames, noise, to_bits

SCRAMBLED, CLEAR = (to_bits(make_frames(3, key), 80)[:30_000] for key in (SECRET, None))
STORED = noise(60_000)


@pytest.fixture
def connect(tmp_path):
    """Gives a simulated board, and a PC that has opened the link to it."""
    with ExitStack() as stack:

        def start(engine="rtl", passes=(), **options):
            disk = formatted_disk(passes=[(None, data) for data in passes])
            board = stack.enter_context(closing(SimulatedBoard(tmp_path, disk, engine)))
            pc = stack.enter_context(BoardMachine(board.device, patience=PATIENCE, **options))
            return board, pc

        yield start


def ask_usb_console(device, line):
    with serial.Serial(device, 9600, timeout=PATIENCE) as port:
        port.write(f"{line}\n".encode())
        return port.readline().decode().strip()


def test_a_pass_is_descrambled_stored_replayed_and_read_whole(connect):
    board, pc = connect()
    assert pc.identity.startswith("seastar-sgp,SGP,NONE,")
    assert pc.ask(f"{PROVISION};:MODE STOR;:SYST:EVEN ON;ERR?") == '0,"No error"'
    assert send(pc, SCRAMBLED) == CLEAR
    assert b"\x10STORED,1," in pc.read_console()
    assert read_pass(pc, 1) == SCRAMBLED
    assert pc.replayed == b""

    pc.ask("DISK:REPL 1")
    assert pc.busy
    assert pc.face.lamps["disk"]
    assert settle(pc) == pc.replayed == CLEAR
    assert pc.counters == LinkCounters()
    with board.halted() as machine:
        assert machine.read_bits() == 2 * CLEAR  # The BNCs have the output too.
        assert b"STORED" not in machine.read_console()


@pytest.mark.long
@pytest.mark.parametrize("engine", ["bare", pytest.param("rtl", marks=pytest.mark.exhaustive)])
def test_dropped_and_damaged_bytes_are_repaired(connect, engine):
    board, pc = connect(engine)
    board.usb.spoil(drop_one_in=6000, damage_one_in=6000, seed=1)
    pc.ask(f"{PROVISION};:MODE STOR")
    assert send(pc, SCRAMBLED) == CLEAR
    assert read_pass(pc, 1) == SCRAMBLED
    counters = pc.counters
    assert min(counters.damaged_packets, counters.resent_to_box, counters.resent_to_pc) > 0
    assert counters.lost_output_bytes == counters.refused_input_bytes == 0


def test_both_consoles_and_the_panel_work_and_the_port_is_given_back(connect):
    board, pc = connect()
    before = pc.face
    pc.press(MODE)
    assert pc.keys_pending
    settle(pc)
    with board.halted() as machine:
        assert before != pc.face == machine.face
    assert board.ask_rs232("SYST:ERA 1;ERA?") == pc.ask("SYST:ERA?") == "1"
    assert board.ask_rs232("SYST:LINK?") == "1"
    pc.close()
    assert ask_usb_console(board.device, "SYST:ERR?") == '0,"No error"'


@pytest.mark.long
def test_a_pass_from_the_bncs_is_watched_and_not_harmed(connect):
    """The PC opens the link anew in mid-pass, and even sends bits of its own."""
    board, pc = connect()
    pc.ask(f"{PROVISION};:MODE STOR")
    with board.halted() as machine:
        machine.write_bits(SCRAMBLED[:15_000])
    pc.reopen()
    with board.halted() as machine:
        machine.write_bits(SCRAMBLED[15_000:])
        machine.stop_clock()
    watched = bytearray()
    wait_until(lambda: watched.extend(settle(pc)) or watched)
    watched += send(pc, noise(1000))
    wait_until(lambda: pc.ask("DISK:COUN?") == "1")
    watched += settle(pc)
    assert pc.counters.refused_input_bytes == 1000
    assert read_pass(pc, 1) == SCRAMBLED
    # The copy began in mid-stream, and so perhaps in mid-byte.
    bits, clear = (f"{int.from_bytes(each):0{8 * len(each)}b}" for each in (watched, CLEAR))
    assert len(watched) >= 15_000
    assert clear[-8 * 15_000 :] in bits


@pytest.mark.long
def test_a_pass_is_read_from_any_offset_or_refused_with_the_reason(connect):
    passes = [STORED[:9000], STORED[9000:40_000], STORED[:40_000]]
    board, pc = connect(passes=passes, watch_only=True, copy_output=False)
    with board.halted() as machine:
        machine.write_bits(noise(2000))
    pc.write_bits(b"refused")
    for offset in (1, 3968, 8999, 9000):
        assert read_pass(pc, 1, offset) == STORED[offset:9000]
    with pytest.raises(SgpError, match="pass 1 has only 9,000 bytes"):
        read_pass(pc, 1, 50_000)
    with pytest.raises(SgpError, match="cannot read pass 4: NO SUCH PASS"):
        read_pass(pc, 4)
    next(pc.read_pass(2))  # What a reader leaves is not given to the next.
    assert read_pass(pc, 1, 8000) == STORED[8000:9000]

    pieces = pc.read_pass(2)
    next(pieces)
    pc.ask("DISK:DEL 1")
    with pytest.raises(SgpError, match="another pass became pass 2"):
        list(pieces)
    assert (settle(pc), pc.counters) == (b"", LinkCounters(refused_input_bytes=7))


@pytest.mark.long
def test_a_replay_waits_for_a_pc_that_has_no_room_for_it(connect):
    board, pc = connect(passes=[STORED])
    pc.ask("DISK:REPL 1")
    until = board.seconds + 1.5 * len(STORED) / BYTES_PER_SECOND
    wait_until(lambda: pc.run(0) or board.seconds > until)
    assert pc.busy
    assert settle(pc) == STORED


@pytest.mark.long
def test_a_pulled_cable_is_reported_and_the_link_can_be_opened_again(connect):
    board, pc = connect()
    pc.ask("MODE STOR")
    pc.write_bits(SCRAMBLED[:15_000])
    wait_until(lambda: pc.run(1) or not pc.input_pending)
    with board.halted():
        board.usb.unplug()
    with pytest.raises(Unplugged, match="was unplugged"):
        wait_until(lambda: pc.run(1))
    assert pc.face.lamps["power"]
    with pytest.raises(SgpError, match="no such device"):
        pc.reopen()
    with board.halted():
        board.usb.plug()
    pc.reopen()
    assert read_pass(pc, 1) == SCRAMBLED[:15_000]


@pytest.mark.long
def test_the_port_is_the_console_again_when_the_pc_dies(tmp_path):
    program = "import sys, time; from sgp.link.board import BoardMachine as B; "
    program += f"pc = B(sys.argv[1], patience={PATIENCE}); print(flush=True); time.sleep(999)"
    with closing(SimulatedBoard(tmp_path, formatted_disk())) as board:
        with subprocess.Popen([sys.executable, "-c", program, board.device], stdout=-1) as pc:
            assert pc.stdout.readline()
            os.kill(pc.pid, signal.SIGKILL)
        died_at = board.seconds
        wait_until(lambda: board.seconds > died_at + 1.5)
        wait_until(lambda: has_come_to_rest(board))
        assert board.seconds < died_at + 2.1
        assert ask_usb_console(board.device, "*IDN?").startswith("seastar-sgp,")


def has_come_to_rest(board):
    with board.halted() as machine:
        return not machine.busy


@pytest.mark.long
def test_the_usb_console_is_deaf_at_a_wrong_baud_rate(tmp_path):
    with closing(SimulatedBoard(tmp_path, formatted_disk())) as board:
        with serial.Serial(board.device, 19_200) as port:
            began = board.seconds
            port.write(b"SYST:ERA 1\n")
            wait_until(lambda: board.seconds > began)
            wait_until(lambda: has_come_to_rest(board))
        assert ask_usb_console(board.device, "\x03SYST:ERA?") != "1"
        assert ask_usb_console(board.device, "SYST:ERA 1;ERA?") == "1"


@pytest.mark.long
def test_a_board_with_no_sdram_says_that_it_has_no_link(tmp_path):
    with closing(SimulatedBoard(tmp_path, formatted_disk())) as board:
        with board.halted() as machine:
            machine.simulator.call("remove_sdram")
        board.ask_rs232("SYST:TEST?")
        with pytest.raises(OldFirmware, match="its SDRAM failed"):
            BoardMachine(board.device, patience=PATIENCE)


@pytest.mark.long
def test_the_station_key_never_comes_back(connect, monkeypatch):
    board, pc = connect()
    heard, take = bytearray(), board.machine.simulator.take

    def record(name):
        data = take(name)
        heard.extend(data)
        return data

    monkeypatch.setattr(board.machine.simulator, "take", record)
    assert pc.ask(f"SYST:ECHO ON;EVEN ON;:{PROVISION};:SYST:STAT?") == f'"{STATION.id}"'
    pc.reopen()
    assert STATION.id.encode() in heard
    assert STATION.key not in heard
    assert STATION.key.hex().encode() not in heard.lower()
