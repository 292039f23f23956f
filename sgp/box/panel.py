"""The keypad, the display and the lamps. docs/reference/screens.md lists every screen.

Each screen is a class with its two lines and its keys. A key gives the next screen.
"""

from dataclasses import dataclass, replace
from typing import Protocol

from sgp.box.controller import Controller
from sgp.box.errors import BoxError
from sgp.box.keyring import NO_STATION_KEY
from sgp.box.machine import (
    BYTES_PER_SECOND,
    CLEAR,
    DISPLAY_COLUMNS,
    ENTER,
    HEX_KEYS,
    LAMPS,
    MODE,
    Face,
)
from sgp.box.replies import duration
from sgp.box.settings import LineClock, Mode
from sgp.scrambling.passwords import PASSWORD_DIGITS

_MODE_NAMES = {Mode.REALTIME: "REAL", Mode.STORE: "STORE", Mode.BYPASS: "BYPASS"}
_MENU = (*Mode.__members__, "REPLAY", "PASSWORDS")
_PASS_STEPS = {"A": -1, "B": 1}
_DELETE_KEY = "D"
_CLOCKS_KEY = "C"
_CLOCKS = {"1": LineClock.INPUT, "2": LineClock.OUTPUT}
_MOST_MINUTES = 9_999_999  # What fits on the line.


def _spread(left: str, right: str) -> str:
    return left + right.rjust(DISPLAY_COLUMNS - len(left))


class Screen(Protocol):
    def lines(self, box: Controller) -> tuple[str, str]: ...

    def press(self, box: Controller, key: str) -> "Screen": ...


class Home:
    def lines(self, box: Controller) -> tuple[str, str]:
        mode = "REPLAY" if box.replay else _MODE_NAMES[box.mode]
        sync = "NO CLOCK" if box.sync is None else box.sync.name
        return _spread(mode, sync), box.alarm or self._disk_line(box) or self._key_line(box)

    def _disk_line(self, box: Controller) -> str:
        if box.recorder.writer:
            return _spread("STORING", duration(box.recorder.writer.size))
        if box.replay:
            reader = box.replay.reader
            percent = 100 * reader.position // max(1, reader.size)
            return _spread(f"PASS {box.replay.number}", f"{percent}%")
        if box.mode is not Mode.STORE:
            return ""
        if not box.volume.mounted:
            return box.disk_state
        minutes = min(box.volume.free // BYTES_PER_SECOND // 60, _MOST_MINUTES)
        return _spread("FREE", f"{minutes} MIN")

    def _key_line(self, box: Controller) -> str:
        if box.mode is Mode.BYPASS:
            return "NOT DESCRAMBLING"
        if not box.keyring.station_id:
            return NO_STATION_KEY
        if not box.keyring.check_values:
            return "NO PASSWORD"
        if box.key_in_use:
            return f"KEY {box.key_in_use}"
        return "NO KEY MATCH" if box.locked else "READY"

    def press(self, box: Controller, key: str) -> Screen:
        if key in HEX_KEYS:
            return PasswordEntry(key) if box.keyring.station_id else _failure(NO_STATION_KEY)
        if key == MODE:
            return Menu(0)
        if key == CLEAR and box.alarm:
            box.alarm = ""
        elif key == CLEAR:
            box.end_replay()
        return self


@dataclass(frozen=True)
class Message:
    top: str
    bottom: str = ""

    def lines(self, box: Controller) -> tuple[str, str]:
        return self.top, self.bottom

    def press(self, box: Controller, key: str) -> Screen:
        return Home() if key in (ENTER, CLEAR) else Home().press(box, key)


def _failure(cause: str) -> Message:
    return Message("FAILED", cause)


@dataclass(frozen=True)
class PasswordEntry:
    digits: str

    def lines(self, box: Controller) -> tuple[str, str]:
        if len(self.digits) < PASSWORD_DIGITS:
            return _spread("PASSWORD", f"{len(self.digits)}/{PASSWORD_DIGITS}"), self.digits
        return _spread(self._check_line(box), "ENTER"), self.digits

    def _check_line(self, box: Controller) -> str:
        return f"CHECK {box.keyring.check_value(self.digits)}"

    def press(self, box: Controller, key: str) -> Screen:
        if key in HEX_KEYS:
            return PasswordEntry((self.digits + key)[:PASSWORD_DIGITS])
        if key == CLEAR and len(self.digits) > 1:
            return PasswordEntry(self.digits[:-1])
        if key != ENTER:
            return Home()
        if len(self.digits) < PASSWORD_DIGITS:
            return self
        box.keyring.add_password(self.digits)
        return Message("PASSWORD SAVED", self._check_line(box))


@dataclass(frozen=True)
class Menu:
    index: int

    def lines(self, box: Controller) -> tuple[str, str]:
        return "SELECT", _MENU[self.index]

    def press(self, box: Controller, key: str) -> Screen:
        if key == MODE:
            return Menu((self.index + 1) % len(_MENU))
        if key == ENTER:
            return self._choose(box, _MENU[self.index])
        if key == _CLOCKS_KEY:
            return Clocks()
        return Home() if key == CLEAR else self

    def _choose(self, box: Controller, item: str) -> Screen:
        if item == "REPLAY":
            box.ensure_mounted()
            count = len(box.volume.passes)
            return PassChoice(count) if count else _failure("NO PASSES")
        if item == "PASSWORDS":
            held = box.keyring.check_values
            if not held:
                return _failure("NO PASSWORD")
            return Message(" ".join(held[:2]), " ".join(held[2:]))
        box.set_mode(Mode[item])
        return Home()


class Clocks:
    def lines(self, box: Controller) -> tuple[str, str]:
        line_in, line_out = map(box.keyring.polarity, LineClock)
        return _spread("1 CLOCK IN", line_in), _spread("2 CLOCK OUT", line_out)

    def press(self, box: Controller, key: str) -> Screen:
        if key in _CLOCKS:
            box.keyring.flip_polarity(_CLOCKS[key])
        return self if key in HEX_KEYS else Home()


@dataclass(frozen=True)
class PassChoice:
    number: int
    typed: int = 0

    def lines(self, box: Controller) -> tuple[str, str]:
        stored = box.volume.passes[self.number - 1]
        top = _spread(f"PASS {self.number}", duration(stored.size))
        if stored.time_tag is None:
            return top, "NO TIME TAG"
        return top, f"{box.keyring.time_of(stored.time_tag):%Y-%m-%d %H:%M}"

    def press(self, box: Controller, key: str) -> Screen:
        count = len(box.volume.passes)
        if key.isdigit():
            return self._type(int(key), count)
        if key == _DELETE_KEY:
            return DeleteQuestion(self.number)
        if key == ENTER:
            box.start_replay(self.number)
        if key in (ENTER, CLEAR, MODE):
            return Home()
        return PassChoice((self.number - 1 + _PASS_STEPS.get(key, 0)) % count + 1)

    def _type(self, digit: int, count: int) -> Screen:
        for typed in (10 * self.typed + digit, digit):
            if 1 <= typed <= count:
                return PassChoice(typed, typed)
        return replace(self, typed=0)


@dataclass(frozen=True)
class DeleteQuestion:
    number: int

    def lines(self, box: Controller) -> tuple[str, str]:
        return f"DELETE PASS {self.number}?", "ENTER = YES"

    def press(self, box: Controller, key: str) -> Screen:
        if key != ENTER:
            return PassChoice(self.number)
        box.delete_pass(self.number)
        return Message("PASS DELETED")


class Panel:
    def __init__(self, controller: Controller) -> None:
        self._box = controller
        self._screen: Screen = Home()

    def press(self, key: str) -> None:
        try:
            self._screen = self._current().press(self._box, key)
        except BoxError as error:
            self._screen = _failure(error.detail)
        self._box.sample()

    @property
    def face(self) -> Face:
        box = self._box
        top, bottom = (line.ljust(DISPLAY_COLUMNS) for line in self._current().lines(box))
        disk = bool(box.replay or box.recorder.writer)
        lit = (True, box.sync is not None, box.locked, bool(box.key_in_use), disk)
        return Face((top, bottom), dict(zip(LAMPS, lit, strict=True)))

    def go_home(self) -> None:
        self._screen = Home()

    def station_erased(self) -> None:
        if not isinstance(self._screen, Message | Menu):
            self.go_home()

    def passes_renumbered(self) -> None:
        """Leave a screen whose number may now mean another pass."""
        if isinstance(self._screen, PassChoice | DeleteQuestion):
            self.go_home()

    def _current(self) -> Screen:
        screen, volume = self._screen, self._box.volume
        if isinstance(screen, PassChoice | DeleteQuestion) and screen.number > len(volume.passes):
            self.go_home()
        return self._screen
