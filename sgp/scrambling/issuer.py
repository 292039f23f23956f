"""The satellite operator's side: a secret for each two-week period, and who may have it when."""

import hmac
import os
from dataclasses import dataclass, field
from datetime import UTC, date, datetime, timedelta
from typing import Any, Self

from sgp.errors import SgpError, UsageError, errors_about
from sgp.files import StrPath
from sgp.scrambling.bulletin import MAX_ENTRIES, Bulletin, Entry
from sgp.scrambling.cipher import SECRET_BYTES, Cipher
from sgp.scrambling.key_file import read_key_file, text_setting, write_key_file
from sgp.scrambling.passwords import PERIOD, parse_hex, period_start, wrap
from sgp.scrambling.station import Station, parse_station_id, parse_station_key

# When a station is given a period's password, counted from the period's first day.
RELEASE = {"real-time": -PERIOD, "delayed": timedelta(days=30)}

_SEED_BYTES = 32


@dataclass(frozen=True)
class Licence:
    station: Station
    service: str
    """A key of `RELEASE`."""


@dataclass
class Issuer:
    """Every period's secret is drawn from one random seed, so the file never needs topping up."""

    seed: bytes = field(repr=False)
    licences: dict[str, Licence] = field(default_factory=dict)

    @classmethod
    def generate(cls) -> Self:
        return cls(os.urandom(_SEED_BYTES))

    @classmethod
    def load(cls, path: StrPath) -> Self:
        settings = read_key_file(path, "issuer file")
        if "key" in settings:
            raise SgpError(f"{path} is a station file; give the file that `sgp keys init` wrote")
        with errors_about(f"the issuer file {path} is wrong"):
            seed = parse_hex(text_setting(settings, "seed"), 2 * _SEED_BYTES, "seed")
            licences = _parse_licences(settings.get("stations", {}))
        return cls(bytes.fromhex(seed), {licence.station.id: licence for licence in licences})

    def save(self, path: StrPath) -> None:
        lines = [f'seed = "{self.seed.hex().upper()}"']
        for name, licence in self.licences.items():
            key = licence.station.key.hex().upper()
            lines += ["", f"[stations.{name}]", f'key = "{key}"', f'service = "{licence.service}"']
        write_key_file(path, lines)

    def add_station(self, id: str, *, delayed: bool = False) -> Station:
        station = Station.generate(id)
        if station.id in self.licences:
            raise SgpError(
                f"there is already a station {station.id}; choose another id, "
                "or write its file again with `sgp keys export`"
            )
        self.licences[station.id] = Licence(station, "delayed" if delayed else "real-time")
        return station

    def licence(self, id: str) -> Licence:
        try:
            return self.licences[parse_station_id(id)]
        except KeyError:
            known = ", ".join(self.licences) or "none"
            raise SgpError(
                f"this issuer has no station {id} (it has {known}); add it with `sgp keys add`"
            ) from None

    def secret_at(self, time: datetime) -> bytes:
        """The secret in force at a time, which is taken as UTC if it names no zone."""
        return self._secret(period_start((time.astimezone(UTC) if time.tzinfo else time).date()))

    def bulletin(self, id: str, today: date, periods: int = 4) -> Bulletin:
        """The newest passwords that the station may have on that day."""
        if not 1 <= periods <= MAX_ENTRIES:
            raise UsageError(f"a bulletin has 1 to {MAX_ENTRIES} periods, not {periods}")
        licence = self.licence(id)
        try:
            newest = period_start(today - RELEASE[licence.service])
            starts = [newest - back * PERIOD for back in reversed(range(periods))]
            entries = [self._entry(start, licence.station) for start in starts]
        except OverflowError:
            raise UsageError(f"{today} is too near the end of the calendar") from None
        return Bulletin(licence.station.id, entries)

    def _entry(self, start: date, station: Station) -> Entry:
        secret = self._secret(start)
        end = start + PERIOD - timedelta(days=1)
        return Entry(start, end, wrap(secret, station.key), Cipher(secret).check_value)

    def _secret(self, start: date) -> bytes:
        return hmac.digest(self.seed, start.isoformat().encode(), "sha256")[:SECRET_BYTES]


def _parse_licences(stations: Any) -> list[Licence]:
    if not isinstance(stations, dict) or not all(isinstance(s, dict) for s in stations.values()):
        raise SgpError("each station needs a table of its own, such as [stations.HDEM]")
    licences = []
    for name, settings in stations.items():
        station = Station(name, parse_station_key(text_setting(settings, "key")))
        service = text_setting(settings, "service").lower()
        if service not in RELEASE:
            raise SgpError(f"the service of {station.id} must be {' or '.join(RELEASE)}")
        licences.append(Licence(station, service))
    return licences
