"""Follows the box's events: writes each into the log, and keeps what the server must know."""

import logging
from collections.abc import Callable
from dataclasses import replace
from datetime import UTC, datetime, timedelta

from sgp.box import events
from sgp.box.replies import catalog_key, duration, has_room_for_a_pass
from sgp.box.settings import Mode, Trigger
from sgp.downlink import timetag
from sgp.downlink.frame import BIT_RATE
from sgp.server.input.watch import PassWatch
from sgp.server.notes import PassNote, PassNotes

_MODE_NAMES = {Mode.REALTIME: "real-time", Mode.STORE: "store", Mode.BYPASS: "bypass"}
_GOOD_ENDS = {events.CLOCK_STOPPED: "the clock stopped", events.FADED: "the signal faded"}
_CUTS = {
    events.CUT_IN_FRAME: "the clock stopped inside a frame; what follows becomes the next pass",
    events.MODE_SET: "the box left store mode; what follows is not stored",
}
_NEAR_TODAY = timedelta(days=3)

_log = logging.getLogger(__name__)


def describe_pass(number: object, time: str) -> str:
    return f"pass {number} of {time}" if time else f"pass {number} (undated)"


def amount(size: int | str, bit_rate: int | None = None) -> str:
    return f"{int(size):,} bytes ({duration(int(size), bit_rate or BIT_RATE)})"


def _dated(time: str, note: PassNote) -> str:
    """The box's label is right only for a mission that has its kind of time tag."""
    return f"{note.start[:19]}Z" if note.start else time


def _mission(note: PassNote) -> str:
    return f"; mission {note.mission}" if note.mission else ""


class EventLog:
    def __init__(self, end_replay: Callable[[], int], notes: PassNotes) -> None:
        """`end_replay` is called as each replay ends, and gives its bytes that nobody read."""
        self.listeners: list[Callable[[str], None]] = []
        """The loop calls each with an event's name once that is taken in, so none may block."""
        self.may_hint_era = False
        self.watch = PassWatch()
        self.notes = notes
        self.mode = Mode.REALTIME
        self.check_values: list[str] = []
        self.is_storing = self.is_replaying = self.echo = False
        self.renumberings = 0
        """How often the passes' numbers may have changed their meaning."""
        self.replayed_bytes = self.unread_bytes = 0
        """Both count the last replay that has ended."""
        self._end_replay = end_replay
        self._is_short_of_room = False

    def take(self, event: str) -> None:
        name, *fields = event.split(",")
        try:
            getattr(self, f"_on_{name.lower()}")(*fields)
        except (AttributeError, TypeError, ValueError):
            _log.warning("the box sent an event that makes no sense: %r", event[:80])
        for listener in self.listeners:
            listener(name)

    @property
    def is_store_mode(self) -> bool:
        return self.mode is Mode.STORE

    @property
    def mode_name(self) -> str:
        return _MODE_NAMES[self.mode]

    def note_room(self, free: int) -> None:
        """Warn once, each time that the room falls below a whole pass."""
        was_short, self._is_short_of_room = self._is_short_of_room, not has_room_for_a_pass(free)
        if self._is_short_of_room and not was_short:
            advice = "delete passes, free space on the host, or use --keep-free"
            _log.warning("a 15-minute pass will not fit: room for %s; %s", amount(free), advice)
        elif was_short and not self._is_short_of_room:
            _log.info("a pass fits again: room for %s", amount(free))

    def _hint_era(self, time: str, note: PassNote) -> None:
        """Tell a station that forgot `--era`, once, why today's passes are dated 22 years back."""
        if not (self.may_hint_era and time) or note.start:
            return
        dated = datetime.fromisoformat(time)
        for era in range(timetag.MAX_ERA + 1):
            other = timetag.to_datetime(timetag.from_datetime(dated), era)
            if other > dated and abs(other - datetime.now(UTC)) <= _NEAR_TODAY:
                self.may_hint_era = False
                _log.warning(
                    "a pass is dated %s, which in era %d is %s; if that is right, give --era %d",
                    *(dated.date(), era, other.date(), era),
                )

    def _on_mode(self, mode: str) -> None:
        before, self.mode = self.mode_name, Mode(mode)
        _log.info("%s mode, after %s mode", self.mode_name, before)

    def _on_reset(self, before: str) -> None:
        if before == Mode.STORE:
            _log.warning("*RST left store mode: no pass is stored until MODE STORe")
        else:
            _log.info("*RST")

    def _on_station(self, station_id: str) -> None:
        _log.info("the station is now %s", station_id or "erased")

    def _on_passwords(self, held: str) -> None:
        before, self.check_values = self.check_values, held.split()
        changes = [f"{check} added" for check in self.check_values if check not in before]
        changes += [f"{check} dropped" for check in before if check not in self.check_values]
        told = ", ".join(changes) or "reordered"
        _log.info("passwords, by check value: %s; holding %s", told, held or "none")

    def _on_era(self, era: str) -> None:
        _log.info("dates are now in era %s", era)

    def _on_trigger(self, trigger: str) -> None:
        cause = "any running clock" if trigger == Trigger.CLOCK else "frame lock"
        _log.info("in store mode, a pass now opens on %s", cause)

    def _on_polarity(self, line_in: str, line_out: str) -> None:
        _log.info("the clocks' polarity is now %s in and %s out", line_in, line_out)

    def _on_echo(self, on: str) -> None:
        self.echo = on == "1"

    def _on_storing(self, number: str, time: str) -> None:
        self.is_storing = True
        note = self.watch.open_pass()
        time = _dated(time, note)
        _log.info("storing pass %s%s%s", number, f" of {time}" if time else "", _mission(note))

    def _on_stored(self, number: str, time: str, size: str, lost: str, cause: str) -> None:
        self.is_storing = False
        note = replace(self.watch.close_pass(cause), key=catalog_key(int(size), time))
        self.notes.add(note)
        which, kept = describe_pass(number, _dated(time, note)), amount(size, note.bit_rate)
        if cause in _GOOD_ENDS:
            _log.info("stored %s: %s; %s%s", which, kept, _GOOD_ENDS[cause], _mission(note))
        else:
            why = _CUTS.get(cause, f"{cause}; the rest is not stored")
            _log.warning("%s was cut short at %s: %s%s", which, kept, why, _mission(note))
        if int(lost) or cause not in _GOOD_ENDS | _CUTS:
            self.watch.note_loss()
        self._hint_era(time, note)
        if int(lost):
            _log.warning("%s lost %s to a bad or slow disk", which, amount(lost))

    def _on_unstored(self, time: str, cause: str) -> None:
        note = self.watch.identify()
        which = f"a pass of {_dated(time, note)}" if time or note.start else "an undated pass"
        if cause == events.MODE_SET:
            why = f"the box is in {self.mode_name} mode"
            _log.info("%s is not stored: %s%s", which, why, _mission(note))
        else:
            self.watch.note_loss()
            _log.warning("%s is not stored: %s%s", which, cause, _mission(note))
        self._hint_era(time, note)

    def _on_replaying(self, number: str, size: str) -> None:
        self.is_replaying = True
        _log.info("replaying pass %s: %s", number, amount(size))

    def _on_replayed(self, number: str, played: str, size: str) -> None:
        self.is_replaying = False
        self.replayed_bytes, self.unread_bytes = int(played), self._end_replay()
        if played == size:
            _log.info("the replay of pass %s has ended", number)
        else:
            told = f"{int(played):,} of {amount(size)}"
            _log.info("the replay of pass %s was stopped after %s", number, told)
        if unread := self.unread_bytes:
            advice = "connect to the output port first"
            _log.warning(
                "nobody read %s of the replay of pass %s; %s", amount(unread), number, advice
            )

    def _on_missed(self, frames: str, size: str) -> None:
        told = f"{int(frames):,} frames in {amount(size)}"
        _log.warning("a live pass was missed during the replay: %s; store mode keeps one", told)

    def _on_deleted(self, number: str, time: str, size: str) -> None:
        self.renumberings += 1
        note = self.notes.remove(catalog_key(int(size), time))
        which = describe_pass(number, _dated(time, note))
        _log.info("deleted %s: %s%s", which, amount(size, note.bit_rate), _mission(note))

    def _on_formatted(self, count: str) -> None:
        self.renumberings += 1
        self.notes.clear()
        _log.info("formatted the disk; passes erased: %s", count)

    def _on_mounted(self, count: str) -> None:
        self.renumberings += 1
        _log.info("mounted the disk; passes on it: %s", count)

    def _on_alarm(self, alarm: str) -> None:
        _log.warning("alarm: %s", alarm)

    def _on_overrun(self) -> None:
        self.renumberings += 1
        _log.warning("the box had more events than its port could carry; some are not in this log")
