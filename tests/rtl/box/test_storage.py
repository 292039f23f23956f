"""The real firmware on the real hardware design, against disks that stall and misbehave."""

import pytest

from sgp.downlink.frame import BIT_RATE
from tests.hdl.box.scsi_monitor import COMMAND, DATA_IN, DATA_OUT, MESSAGE_IN, MESSAGE_OUT, STATUS
from tests.rtl.box.rig import formatted_disk
from tests.support import SECRET, make_frames, noise, to_bits

BYTE_RATE = BIT_RATE // 8
NO_ERROR = '0,"No error"'

# The noise fills the pass's whole lead, which leaves the least room for a stall.
SCRAMBLED, CLEAR = (to_bits(make_frames(4, key), 8 * 11_000, 500) for key in (SECRET, None))


def test_a_stall_as_the_pass_opens_loses_nothing_and_the_model_replays_it(power_on):
    disk = formatted_disk()
    box = power_on(disk=disk)
    box.ask("MODE STOR")
    box.machine.disk.stall_ms = 250
    assert box.send(SCRAMBLED) == SCRAMBLED
    assert box.machine.disk.stall_ms == 0
    assert box.ask("SYST:ERR?") == NO_ERROR
    seen = box.check_bus()
    assert seen[DATA_OUT] > len(SCRAMBLED)
    assert all(seen[phase] for phase in (DATA_IN, COMMAND, STATUS, MESSAGE_OUT, MESSAGE_IN))

    model = power_on("model", disk)
    model.provision()
    model.ask("DISK:REPL 1")
    replayed = model.machine.read_bits()
    assert CLEAR.endswith(replayed)
    assert len(replayed) > len(CLEAR) - 11_000


@pytest.mark.long
def test_the_models_pass_replays_through_a_stall_with_no_gap(power_on):
    disk = formatted_disk()
    scrambled, clear = (to_bits(make_frames(5, key), 77, 500) for key in (SECRET, None))
    model = power_on("model", disk)
    model.ask("MODE STOR")
    model.send(scrambled)

    box = power_on(disk=disk)
    box.provision()
    box.machine.write_console(b"DISK:REPL 1\n")
    replayed = bytearray()

    def has_played(count):
        replayed.extend(box.machine.read_bits())
        return len(replayed) >= count

    box.run_until(lambda: has_played(1))
    began, first = box.machine.seconds, len(replayed)
    box.machine.disk.stall_ms = 250
    box.run_until(lambda: has_played(len(clear) - 1000))
    assert box.machine.disk.stall_ms == 0
    expected = (box.machine.seconds - began) * BYTE_RATE
    assert len(replayed) - first == pytest.approx(expected, rel=100e-6)
    box.run_until(lambda: has_played(len(clear)))
    assert replayed == clear


@pytest.mark.long
def test_with_no_sdram_an_overflow_is_counted_and_shown(power_on):
    box = power_on()
    box.machine.simulator.call("remove_sdram")
    assert box.ask("SYST:TEST?;*CLS;:MODE STOR") == '"OK","WRONG DATA","OK"'
    box.machine.disk.stall_ms = 600
    bits = SCRAMBLED + noise(15_000)
    assert box.send(bits) == bits
    lost = int(box.ask("STAT:COUN?").split(",")[-1])
    stored = int(box.ask("DISK:CAT?").split(",")[2])
    assert lost > 0
    assert len(bits) - 11_000 < stored + lost <= len(bits)
    assert box.machine.face.lines[1] == "BUFFER OVERFLOW "
    assert box.ask("SYST:ERR?") == '-300,"Device-specific error;BUFFER OVERFLOW"'


@pytest.mark.long
def test_bad_parity_and_a_disk_that_goes_and_comes_back_keep_to_the_standard(power_on):
    disk = formatted_disk()
    box = power_on(disk=disk)
    disk.faults.parity_errors = 2
    assert box.ask("DISK:MOUN;STAT?") == '"READY"'
    assert disk.faults.parity_errors == 0
    disk.faults.absent = True
    box.ask("DISK:MOUN")
    began = box.machine.seconds
    assert box.ask("DISK:STAT?") == '"NO DISK"'
    assert box.machine.seconds - began < 0.05  # while a call is on the bus
    disk.faults.absent = False
    box.settle()
    assert box.ask("DISK:STAT?") == '"READY"'
    assert box.check_bus()["timed out"] == 4  # Three for the mount, and the call that it missed.


@pytest.mark.long
def test_a_disk_that_hangs_is_reset_and_the_watchdog_stays_quiet(power_on):
    disk = formatted_disk()
    box = power_on(disk=disk)
    disk.faults.timeouts = 1
    assert box.ask("DISK:MOUN;STAT?;:SYST:ERR?") == f'"READY";{NO_ERROR}'
    assert box.check_bus()["reset"] >= 1
