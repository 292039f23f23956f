"""The passwords that a job was given, checked as far as they can be before any frame is read."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from datetime import UTC, datetime, time

from sgp.core.model import Core, Engine, Match
from sgp.downlink import timetag
from sgp.downlink.minor_frame import Frame
from sgp.errors import SgpError, UsageError
from sgp.files import StrPath
from sgp.scrambling.bulletin import read_bulletin
from sgp.scrambling.cipher import Cipher
from sgp.scrambling.passwords import parse_check_value
from sgp.scrambling.station import Station
from sgp.stages.dating import Dating
from sgp.stages.time_vote import voted
from sgp.text import counted

MAX_KEYS = 16

READ_TWICE = "a frame file such as .L0 gets more out of it than a bit stream does"

# Past these bit error rates, few frames are good enough for a first match.
_TOO_NOISY_FOR_CORE = 0.1
_TOO_NOISY = 0.25

Period = tuple[datetime, datetime]


@dataclass(frozen=True)
class Key:
    label: str
    secret: bytes = field(repr=False)
    check_value: str
    verified: bool
    """Its check value was given and is right, so it is typed correctly and is this station's."""
    period: Period | None
    """If it came from a bulletin."""


class Keyring:
    def __init__(
        self, station: Station, passwords: Iterable[str], bulletin: StrPath | None
    ) -> None:
        self._station = station
        typed = [self._typed(text, number) for number, text in enumerate(passwords, 1)]
        if len(typed) > MAX_KEYS:
            raise UsageError(f"the core holds at most {MAX_KEYS} passwords, not {len(typed)}")
        self.keys = typed + (self._published(bulletin) if bulletin is not None else [])
        if not self.keys:
            raise UsageError("no password was given; use --password or --bulletin")

    def narrow_to(self, frames: Sequence[Frame]) -> None:
        """Of a bulletin too long for the core, keep the periods nearest to these frames."""
        days = [timetag.day_of(frame.time_tag) for frame in frames]
        day = voted(days, range(timetag.ERA_DAYS.bit_length()))

        def distance(key: Key) -> int:
            if key.period is None:
                return -1
            apart = (key.period[0] - timetag.EPOCH).days - day
            return min(apart % timetag.ERA_DAYS, -apart % timetag.ERA_DAYS)

        nearest = sorted(self.keys, key=distance)[:MAX_KEYS]
        self.keys = [key for key in self.keys if key in nearest][:MAX_KEYS]

    def load(self, core: Engine) -> None:
        for slot, key in enumerate(self.keys):
            core.set_key(slot, key.secret)

    def date(self, match: Match, dating: Dating) -> None:
        if period := self.keys[match.slot].period:
            dating.note("password", timetag.to_ms(match.tag), *period)

    def date_ahead(self, chunks: Iterable[bytes], dating: Dating) -> None:
        """Look for the first match, for an output that has to date the frames before it too."""
        if not any(key.period for key in self.keys):
            return
        matches: list[Match] = []
        self.load(core := Core(len(self.keys), matches.append))
        for chunk in chunks:
            core.feed(chunk)
            if matches:
                self.date(matches[0], dating)
                return

    def no_match_error(
        self, source: str, scrambled: int, error_rate: float, dating: Dating, core_alone: bool
    ) -> SgpError:
        frames = counted(scrambled, "scrambled frame")
        when = dating.guess([key.period[0] for key in self.keys if key.period])
        failure = f"no password matched the {frames}{when} in {source}"
        if error_rate > (_TOO_NOISY_FOR_CORE if core_alone else _TOO_NOISY):
            advice = READ_TWICE if core_alone else "use a stronger recording"
            return SgpError(
                f"{failure}: at a bit error rate of {error_rate:.2f}, even the right "
                f"one may find no frame good enough for a first match; {advice}"
            )
        doubtful = [key.check_value for key in self.keys if not key.verified]
        if not doubtful:
            return SgpError(
                f"{failure}: every password is this station's and typed correctly, but is for "
                "another period or issuer; get the password for the date of the pass"
            )
        values = ("value is " if len(doubtful) == 1 else "values are ") + ", ".join(doubtful)
        return SgpError(
            f"{failure}: the password was issued to another station, is mistyped, or is for "
            f"another period; at station {self._station.id} the check {values}, so if the bulletin "
            "agrees, get the password for the date of the pass"
        )

    def _key(self, label: str, password: str, expected: str | None, period: Period | None) -> Key:
        secret = self._station.secret(password)
        check_value = Cipher(secret).check_value
        return Key(label, secret, check_value, check_value == expected, period)

    def _typed(self, text: str, number: int) -> Key:
        password, colon, check = text.partition(":")
        expected = parse_check_value(check) if colon else None
        key = self._key(f"number {number}", password, expected, None)
        if expected and not key.verified:
            raise SgpError(
                f"password {number} has check value {key.check_value} at station "
                f"{self._station.id}, not {expected}: it is mistyped or was issued to another "
                "station; compare it with the bulletin"
            )
        return key

    def _published(self, path: StrPath) -> list[Key]:
        bulletin, station = read_bulletin(path, self._station.check_value), self._station.id
        if bulletin.station_id not in (None, station):
            raise SgpError(
                f"the passwords in {path} are for another station: {bulletin.station_id}, not "
                f"{station}; use this station's bulletin, or that station's file"
            )
        keys = []
        for entry in bulletin.entries:
            start = datetime.combine(entry.start, time.min, UTC)
            end = datetime.combine(entry.end, time.max, UTC)
            label = f"for {entry.start} to {entry.end}"
            keys.append(self._key(label, entry.password, entry.check_value, (start, end)))
        wrong = [key for key in keys if not key.verified]
        if len(wrong) == len(keys) > 1:
            raise SgpError(
                f"no check value in {path} is right at station {station}, so its passwords are for "
                "another station's key; use the bulletin that was issued to this station file"
            )
        if wrong:
            raise SgpError(
                f"in {path}, the password {wrong[0].label} does not give its check value at "
                f"station {station}: it is mistyped or for another station; get the bulletin again"
            )
        return keys
