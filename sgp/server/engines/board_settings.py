"""What the host knows of a board's settings, which the archive and the panel descramble with.

A board gives out neither its station key nor a password. So the key is known only from
`--station`, and a password only if the server saw it entered. The check values that the board
reports say which of those it holds.
"""

import logging
import re
from collections import deque
from contextlib import suppress
from pathlib import Path

from sgp.box import scpi
from sgp.box.commands import COMMANDS
from sgp.box.errors import BoxError
from sgp.box.lines import EVENT
from sgp.box.machine import CLEAR, HEX_KEYS, Face
from sgp.box.settings import Settings
from sgp.errors import SgpError
from sgp.scrambling.passwords import PASSWORD_DIGITS, parse_password
from sgp.scrambling.station import Station
from sgp.server.state import NewerStateError, read_state, write_state

QUERY = "SYST:STAT?;ERA?;:PASS:CHEC?"
"""Its reply is for `take_reply`."""

_FILE = "board-passwords.json"
_MOST_CANDIDATES = 32
_CHANGE = re.compile(b"%b(STATION|ERA|PASSWORDS),(.*)" % EVENT)
_PASSWORD = re.compile(f"[0-9A-F]{{{PASSWORD_DIGITS}}}")

_log = logging.getLogger(__name__)


class BoardSettings:
    """The server's loop tells it what passes. Any thread may read `current`."""

    def __init__(self, station: Station | None, state: Path) -> None:
        self.current = Settings()
        self._station = station
        self._path = state / _FILE
        self._station_id, self._era = "", 0
        self._check_values: list[str] = []
        self._saved = self._load()
        self._candidates = deque(self._saved, _MOST_CANDIDATES)
        self._keyed = ""
        self._unfinished_line = b""

    def take_reply(self, reply: str) -> None:
        station_id, era, check_values = reply.split(";")
        self._station_id, self._era = station_id.strip('"'), int(era)
        self._check_values = check_values.replace(",", " ").split()
        self._unfinished_line = b""
        self._update()

    def see_output(self, heard: bytes) -> None:
        """Follow the events among what the board's console sent."""
        *lines, self._unfinished_line = (self._unfinished_line + heard).split(b"\n")
        for change in filter(None, map(_CHANGE.search, lines)):
            value = change[2].decode("ascii", "replace")
            if change[1] == b"STATION":
                self._station_id = value
            elif change[1] == b"ERA":
                self._era = int(value)
            else:
                self._check_values = value.split()
            self._update()

    def see_line(self, line: bytes) -> None:
        """Note the passwords in a console line on its way to the board."""
        with suppress(BoxError):
            for command, parameters in scpi.parse_line(COMMANDS, line):
                if command.header == "PASSword:ADD":
                    self._offer(str(command.read_parameters(parameters)[0]))
                elif command.header == "PANel:KEY":
                    self.see_keys(str(command.read_parameters(parameters)[0]))

    def see_keys(self, keys: str) -> None:
        for key in keys:
            if key == CLEAR:
                self._keyed = self._keyed[:-1]
            else:
                self._keyed = (self._keyed + key)[-PASSWORD_DIGITS:] if key in HEX_KEYS else ""
            self._offer(self._keyed)

    def see_face(self, face: Face) -> None:
        """The display shows a password that is typed at the board's own keypad."""
        self._offer(face.lines[1])

    def _offer(self, text: str) -> None:
        if _PASSWORD.fullmatch(text) and text not in self._candidates:
            self._candidates.append(text)
            self._update()

    @property
    def unknown_check_values(self) -> list[str]:
        """The check values of the passwords that the board holds and `current` lacks."""
        station = self.current.station
        known = [station.check_value(each) for each in self.current.passwords] if station else []
        return [check_value for check_value in self._check_values if check_value not in known]

    def _update(self) -> None:
        if not (station := self._station) or station.id != self._station_id:
            self.current = Settings(era=self._era, keyless_station=self._station_id)
            return
        seen = {each: station.check_value(each) for each in (*self._saved, *self._candidates)}
        held = tuple(each for check in self._check_values for each in seen if seen[each] == check)
        self.current = Settings(station=station, passwords=held, era=self._era)
        if set(held) != set(self._saved):
            self._save(held)

    def _load(self) -> tuple[str, ...]:
        try:
            return tuple(map(parse_password, read_state(self._path).get("passwords", [])))
        except NewerStateError:
            raise
        except (SgpError, TypeError):
            _log.warning("cannot use %s; enter the passwords again", self._path)
            return ()

    def _save(self, passwords: tuple[str, ...]) -> None:
        """They are saved as entered, so the file is of no use without the station key."""
        self._saved = passwords
        try:
            write_state(self._path, {"passwords": passwords})
        except SgpError as error:
            _log.warning("%s", error)
