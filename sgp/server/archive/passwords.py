"""The passwords that the archive has yet to try, though the box may have dropped them.

They are saved as they were entered, so the file is of no use without the station key.
"""

import threading
from collections.abc import Iterable
from pathlib import Path

from sgp.box.settings import Settings
from sgp.scrambling.passwords import parse_password
from sgp.server.state import StateList

_UNUSABLE = "archive: cannot use %s; enter again any password that a pass waits for"


class Passwords:
    """Any thread may call. Only `close` waits for the disk."""

    def __init__(self, state: Path) -> None:
        self._file = StateList(state / "archive-passwords.json", "passwords", "archive: %s")
        self._guard = threading.Lock()
        self._held: set[str] = set()
        self._seen: set[str] = set()  # Held at any time since the last `take`.
        self._kept = set(self._file.load(parse_password, _UNUSABLE))

    def note(self, settings: Settings) -> None:
        with self._guard:
            self._held = set(settings.passwords)
            self._seen |= self._held
            self._keep(self._kept | self._held if settings.station else set())

    def take(self) -> tuple[str, ...]:
        """All that a round is to try."""
        with self._guard:
            self._seen = set(self._held)
            return tuple(sorted(self._kept))

    def forget_all_but(self, needed: Iterable[str]) -> None:
        """After a round that tried them. One that was held meanwhile may fit a newer pass."""
        with self._guard:
            self._keep(self._kept & (self._seen | set(needed)))

    def _keep(self, passwords: set[str]) -> None:
        self._kept = passwords
        self._file.save(tuple(sorted(passwords)))

    def close(self) -> None:
        self._file.close()
