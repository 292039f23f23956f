"""Routes the bits: line or disk, through the core, to the output and the recorder.

The console and the front panel are two views of this one object. What it refuses, it raises as
BoxError; what goes wrong unasked becomes an alarm.
"""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass

from sgp.box import self_test
from sgp.box.errors import BoxError, Code, conflict, disk_error
from sgp.box.events import Events
from sgp.box.keyring import KeyStore
from sgp.box.lock_watcher import LOCKED_STATES
from sgp.box.recorder import Recorder
from sgp.box.settings import Mode
from sgp.box.status import Operation, Questionable, StatusSystem
from sgp.core.model import KEY_SLOTS, Core, Match
from sgp.downlink.synchronizer import SyncState
from sgp.scsi.errors import DiskError, Fault
from sgp.scsi.initiator import AWAITED
from sgp.scsi.volume import PassReader, Volume


@dataclass
class Replay:
    number: int
    reader: PassReader
    missed_frames: int = 0
    missed_bytes: int = 0


class Controller:
    def __init__(self, keyring: KeyStore, volume: Volume, events: Events) -> None:
        self.keyring = keyring
        self.events = events
        self.volume = volume
        self.status = StatusSystem()
        self.recorder = Recorder(volume, keyring, events, self._disk_job_ended)
        self.replay: Replay | None = None
        self.alarm = ""
        self.output = bytearray()
        self.replayed = bytearray()
        """The part of `output` that a replay gave."""
        self._core = Core(on_match=self._matched)
        self._secrets: list[bytes] = []  # What the core's slots hold.
        self._line_clock = False
        self._last_match: tuple[int, str] | None = None  # Which frame, and the key's check value.
        self._disk_fault = Fault.NO_DISK
        self._awaits_disk = False  # The alarm says only that it was not there at power-on.
        self._bytes_lost = self._missed_frames = self._missed_bytes = 0
        self._counts_at_reset = self._raw_counts()
        self._power_on()

    def _power_on(self) -> None:
        with suppress(BoxError):
            self.mount()
        if self.mode is Mode.STORE:
            self.recorder.arm()
            if not self.volume.mounted:
                self._raise_alarm(disk_error(self._disk_fault))
                self._awaits_disk = True
        self.sample()

    # The data path

    def feed(self, data: bytes) -> None:
        self._line_clock = True
        if not self.replay:
            self._feed_core(data)
        frames = self.recorder.feed(data)
        if self.replay and self.mode is not Mode.STORE:
            self._miss(self.replay, frames, len(data))
        self.sample()

    def _miss(self, replay: Replay, frames: int, size: int) -> None:
        """The replay has the output, and nothing stores the line."""
        self.recorder.forget()
        if frames and not replay.missed_frames:
            self._raise_alarm(BoxError(Code.DEVICE, "PASS MISSED"))
        replay.missed_frames += frames
        replay.missed_bytes += size
        self._missed_frames += frames
        self._missed_bytes += size

    def stop_clock(self) -> None:
        self._line_clock = False
        if not self.replay:
            self._flush_core()
        self.recorder.end_stream()
        self.sample()

    def advance_replay(self, count: int) -> None:
        if not self.replay:
            return
        reader = self.replay.reader
        try:
            self._feed_core(reader.read(count))
        except DiskError as error:
            self.end_replay(error.fault)
        self.sample()
        if reader.position >= reader.size:
            self.end_replay()
            self.sample()

    def _feed_core(self, data: bytes) -> None:
        self._load_keys()
        self._put_out(self._core.feed(data))

    def _put_out(self, data: bytes) -> None:
        self.output += data
        if self.replay:
            self.replayed += data

    def _load_keys(self) -> None:
        bypassed = self.mode is Mode.BYPASS and not self.replay
        secrets = [] if bypassed else self.keyring.secrets
        if secrets != self._secrets:
            self._secrets = secrets
            for slot in range(KEY_SLOTS):
                self._core.set_key(slot, secrets[slot] if slot < len(secrets) else None)

    def _matched(self, match: Match) -> None:
        self._last_match = self._frames_begun, self.keyring.check_values[match.slot]

    @property
    def _frames_begun(self) -> int:
        return self._core.counters.frames + self._core.counters.coasted

    def _flush_core(self) -> None:
        self._load_keys()  # A start pixel may be among the last bits.
        self._put_out(self._core.flush())
        self._last_match = None

    # Modes

    @property
    def mode(self) -> Mode:
        """The saved mode, which a replay returns to."""
        return self.keyring.settings.mode

    def set_mode(self, mode: Mode) -> None:
        if mode is Mode.STORE:
            self.ensure_mounted()
        self.keyring.change(mode=mode)
        self.end_replay()
        if mode is Mode.STORE:
            self.recorder.arm()
        else:
            self.recorder.disarm()

    def start_replay(self, number: int) -> None:
        with self._using_disk():
            self.ensure_mounted()
            reader = self.volume.read_pass(number)
        self._flush_core()
        if self.mode is not Mode.STORE:
            self.recorder.forget()  # On the FPGA, this replay takes the line's buffer.
        self.replay = Replay(number, reader)
        self.events.post("REPLAYING", number, reader.size)

    def end_replay(self, fault: Fault | None = None) -> None:
        if not self.replay:
            return
        self._flush_core()
        replay, self.replay = self.replay, None
        self.events.post("REPLAYED", replay.number, replay.reader.position, replay.reader.size)
        if replay.missed_frames:
            self.events.post("MISSED", replay.missed_frames, replay.missed_bytes)
        self._disk_job_ended(fault, replay.reader.lost)

    # The disk

    @property
    def disk_state(self) -> str:
        return "READY" if self.volume.mounted else self._disk_fault.label

    def mount(self) -> None:
        with self._using_disk():
            self.volume.mount()
        self.events.post("MOUNTED", len(self.volume.passes))

    def watch_disk(self) -> None:
        """Mount a disk that was awaited and has come."""
        is_awaited = not (self.volume.mounted or self.replay) and self._disk_fault in AWAITED
        if not (is_awaited and self.volume.disk.look()):
            return
        with suppress(BoxError):
            self.mount()
            if self._awaits_disk:
                self.alarm = ""
            if self.mode is Mode.STORE:
                self.recorder.arm()
            self.sample()

    def ensure_mounted(self) -> None:
        if not self.volume.mounted:
            self.mount()

    def format_disk(self) -> None:
        count = len(self.volume.passes)
        with self._using_disk():
            self.volume.format()
        self.events.post("FORMATTED", count)

    def delete_pass(self, number: int) -> None:
        with self._using_disk():
            self.ensure_mounted()
            passes = self.volume.passes
            self.volume.delete(number)
        gone = passes[number - 1]
        self.events.post("DELETED", number, self.keyring.stamp(gone.time_tag), gone.size)

    def require_rest(self) -> None:
        """The self-test takes the core from the line, so it must find no bits there."""
        with self._using_disk():
            if self._line_clock:
                raise conflict("INPUT IS LIVE")

    def test_disk(self) -> str:
        try:
            with self._using_disk():
                self.ensure_mounted()
                return self_test.verdict(self.volume.gives_back(self_test.stream()))
        except BoxError as error:
            return error.detail

    @contextmanager
    def _using_disk(self) -> Iterator[None]:
        if self.replay:
            raise conflict("REPLAY RUNNING")
        if self.recorder.writer:
            raise conflict("PASS IS OPEN")
        try:
            yield
        except DiskError as error:
            self._disk_fault = error.fault
            raise disk_error(error.fault) from error

    def _disk_job_ended(self, fault: Fault | None, bytes_lost: int) -> None:
        self._bytes_lost += bytes_lost
        if fault:
            self._disk_fault = fault
        if fault or bytes_lost:
            self._raise_alarm(disk_error(fault or Fault.MEDIUM_ERROR))

    def _raise_alarm(self, error: BoxError) -> None:
        self.alarm = error.detail
        self._awaits_disk = False
        self.status.report(error)
        self.events.post("ALARM", error.detail)

    # Status

    @property
    def sync(self) -> SyncState | None:
        """None while there is no clock."""
        return self._core.state if self._line_clock or self.replay else None

    @property
    def locked(self) -> bool:
        return self.sync in LOCKED_STATES

    @property
    def key_in_use(self) -> str | None:
        """The check value that descrambled this frame or the one before it."""
        if not (self.locked and self._last_match):
            return None
        frame, check_value = self._last_match
        return check_value if self._frames_begun - frame <= 1 else None

    def sample(self) -> None:
        """Show the present conditions to the status registers."""
        self.status.sample(
            Operation.CLOCK * (self.sync is not None)
            | Operation.LOCK * self.locked
            | Operation.KEY * bool(self.key_in_use)
            | Operation.STORING * bool(self.recorder.writer)
            | Operation.REPLAYING * bool(self.replay),
            Questionable.NO_STATION * (not self.keyring.station_id)
            | Questionable.NO_DISK * (not self.volume.mounted)
            | Questionable.ALARM * bool(self.alarm),
        )

    def counts(self) -> list[int]:
        """In the order of `STATus:COUNters?`, and 32 bits wide as in the hardware."""
        pairs = zip(self._raw_counts(), self._counts_at_reset, strict=True)
        return [(count - before) % (1 << 32) for count, before in pairs]

    def missed(self) -> list[int]:
        """The frames and bytes of the line that replays hid and nothing stored."""
        return [self._missed_frames % (1 << 32), self._missed_bytes % (1 << 32)]

    def reset_counts(self) -> None:
        self._missed_frames = self._missed_bytes = 0
        self._counts_at_reset = self._raw_counts()

    def _raw_counts(self) -> list[int]:
        core = self._core.counters
        overflow = 0  # The model makes its input wait for the disk.
        frames = [core.frames, core.descrambled, core.clear, core.coasted]
        return [*frames, core.slips, core.aux_frames, core.aux_errors, self._bytes_lost, overflow]
