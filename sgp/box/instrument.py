"""What the console's commands do, where that takes more than one call."""

from sgp.box import self_test
from sgp.box.controller import Controller
from sgp.box.errors import BoxError, Code, conflict
from sgp.box.panel import Panel
from sgp.box.scpi import quoted
from sgp.box.settings import Mode
from sgp.box.status import StatusByte
from sgp.scrambling.station import Station
from sgp.scsi.errors import Fault

CONSOLE_VERSION = "1.0"

# The key is that of NIST's FF1 samples.
_TEST_STATION = Station("TEST", bytes.fromhex("2B7E151628AED2A6ABF7158809CF4F3C"))
_TEST_PASSWORD, _TEST_CHECK_VALUE = "53F84F2347460BC6", "DBD3"
_CIPHER_FAILED, _SETTINGS_FAILED, _DISK_FAILED = 1, 2, 4
_REGISTER_BITS = 0x7FFF  # SCPI takes bit 15 of a mask, and keeps it as 0.

Fields = list[int | str]


class Instrument:
    def __init__(self, controller: Controller, panel: Panel, build: str) -> None:
        self.build = build
        self.controller = controller
        self.panel = panel
        self.status = controller.status
        self.keyring = controller.keyring
        self.volume = controller.volume
        self.echo = False
        self.port_is_shared = False
        """The line that runs is a framed one."""

    def identify(self) -> Fields:
        return ["seastar-sgp", "SGP", self.keyring.station_id or "NONE", CONSOLE_VERSION]

    def reset(self) -> None:
        self.status.completion_requested = False
        self.controller.alarm = ""
        self.panel.go_home()
        before = self.controller.mode
        self.controller.set_mode(Mode.REALTIME)
        self.controller.events.post("RESET", before)

    def options(self) -> str:
        return "0" if self.controller.disk_state == Fault.NO_DISK.label else "DISK"

    def self_test(self) -> int:
        disk_ok = self.volume.mounted or self.controller.disk_state == Fault.NO_DISK.label
        failed = (
            _CIPHER_FAILED * (_TEST_STATION.check_value(_TEST_PASSWORD) != _TEST_CHECK_VALUE)
            | _SETTINGS_FAILED * (not self.keyring.reads_back())
            | _DISK_FAILED * (not disk_ok)
        )
        if failed:
            self.status.report(BoxError(Code.SELF_TEST_FAILED))
        return failed

    def test_path(self) -> Fields:
        self.controller.require_rest()
        core, disk = self_test.verdict(self_test.core_works()), self.controller.test_disk()
        if core != self_test.OK or disk not in (self_test.OK, Fault.NO_DISK.label):
            self.status.report(BoxError(Code.SELF_TEST_FAILED))
        # The model's input waits for the disk, so it has no backlog that could fail.
        return [quoted(core), quoted(self_test.OK), quoted(disk)]

    def test_loopback(self) -> Fields:
        """No cable leads from the model's output to its input, so no bit comes back."""
        self.controller.require_rest()
        self.controller.output += self_test.loopback_pattern()
        self.status.report(BoxError(Code.SELF_TEST_FAILED))
        return [self_test.LOOPBACK_BITS, 0, 0]

    def clear_status(self) -> None:
        self.controller.alarm = ""
        self.status.clear()

    def enable_events(self, mask: int) -> None:
        self.status.standard.enable = mask

    def enable_service(self, mask: int) -> None:
        self.status.service_enable = mask & ~StatusByte.MASTER_SUMMARY.value

    def enable_operation(self, mask: int) -> None:
        self.status.operation.enable = mask & _REGISTER_BITS

    def enable_questionable(self, mask: int) -> None:
        self.status.questionable.enable = mask & _REGISTER_BITS

    def preset_status(self) -> None:
        self.status.operation.enable = self.status.questionable.enable = 0

    def request_completion(self) -> None:
        self.status.completion_requested = True

    def mode(self) -> str:
        return "REPL" if self.controller.replay else self.controller.mode

    def catalog(self) -> Fields:
        fields: Fields = []
        for stored in self.volume.passes:
            time = self.keyring.stamp(stored.time_tag)
            fields += [stored.number, quoted(time), stored.size, stored.state.name]
        return fields

    def free_space(self) -> Fields:
        self.volume.refresh_room()
        return [self.volume.free, self.volume.capacity] if self.volume.mounted else [0, 0]

    def disk_identity(self) -> Fields:
        if not self.volume.mounted:
            return [quoted(""), quoted(""), quoted(""), 0, 0]
        disk = self.volume.disk
        return [*map(quoted, disk.identity), disk.block_size, disk.blocks]

    def delete_pass(self, number: int) -> None:
        self.controller.delete_pass(number)
        self.panel.passes_renumbered()

    def mount(self) -> None:
        self.controller.mount()
        self.panel.passes_renumbered()

    def format_disk(self, _confirmation: str) -> None:
        self.controller.format_disk()
        self.panel.passes_renumbered()

    def press(self, keys: str) -> None:
        for key in keys:
            self.panel.press(key)

    def summary(self) -> Fields:
        box = self.controller
        activity: Fields = ["IDLE", 0, 0, 0]
        if box.replay:
            reader = box.replay.reader
            activity = ["REPLAYING", box.replay.number, reader.position, reader.size]
        elif box.recorder.writer:
            activity = ["STORING", len(self.volume.passes) + 1, box.recorder.writer.size, 0]
        sync = "NOCLOCK" if box.sync is None else box.sync.name
        return [self.mode(), sync, box.key_in_use or "NONE", *activity]

    def set_echo(self, on: bool) -> None:
        self.echo = on
        self.controller.events.post("ECHO", on)

    def enable_posting(self, on: bool) -> None:
        if self.port_is_shared and not on:  # One client must not blind the server's log.
            raise conflict("PORT IS SHARED")
        self.controller.events.enabled = on

    def open_link(self) -> None:
        raise BoxError(Code.HARDWARE_MISSING, "NO LINK")  # The model has no USB port.

    def report_unread(self) -> None:
        self.status.report(BoxError(Code.DEVICE, "REPLAY UNREAD"))

    def provision(self, station_id: str, key: str) -> None:
        self.keyring.provision(Station(station_id, bytes.fromhex(key)))

    def erase_station(self, station_id: str) -> None:
        self.keyring.erase_station(station_id)
        self.panel.station_erased()
