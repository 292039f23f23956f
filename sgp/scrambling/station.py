"""A receiving station's identity, and its file."""

import os
import re
from dataclasses import dataclass, field
from typing import Self

from sgp.errors import SgpError, UsageError, errors_about
from sgp.files import StrPath
from sgp.scrambling.cipher import Cipher
from sgp.scrambling.key_file import read_key_file, text_setting, write_key_file
from sgp.scrambling.passwords import parse_hex, unwrap

STATION_KEY_BYTES = 16
MAX_ID_LENGTH = 8


def parse_station_id(text: str) -> str:
    if not re.fullmatch(rf"[A-Za-z0-9]{{1,{MAX_ID_LENGTH}}}", text.strip()):
        raise UsageError(
            f"a station id is 1 to {MAX_ID_LENGTH} letters or digits, such as HDEM, "
            f"not {text[:24]!r}"
        )
    return text.strip().upper()


def parse_station_key(text: str) -> bytes:
    return bytes.fromhex(parse_hex(text, 2 * STATION_KEY_BYTES, "station key"))


@dataclass(frozen=True)
class Station:
    id: str
    key: bytes = field(repr=False)

    def __post_init__(self) -> None:
        object.__setattr__(self, "id", parse_station_id(self.id))
        if len(self.key) != STATION_KEY_BYTES:
            raise UsageError(f"a station key has {STATION_KEY_BYTES} bytes, not {len(self.key)}")

    @classmethod
    def generate(cls, id: str) -> Self:
        return cls(id, os.urandom(STATION_KEY_BYTES))

    @classmethod
    def load(cls, path: StrPath) -> Self:
        settings = read_key_file(path, "station file")
        if "seed" in settings:
            raise SgpError(f"{path} is an issuer file; give the file that `sgp keys add` wrote")
        with errors_about(f"the station file {path} is wrong"):
            key = parse_station_key(text_setting(settings, "key"))
            return cls(text_setting(settings, "id"), key)

    def save(self, path: StrPath) -> None:
        write_key_file(path, [f'id = "{self.id}"', f'key = "{self.key.hex().upper()}"'])

    def secret(self, password: str) -> bytes:
        """What a password stands for at this station, as the core takes it."""
        return unwrap(password, self.key)

    def check_value(self, password: str) -> str:
        """What this station's box shows for a password. It must equal the bulletin's."""
        return Cipher(self.secret(password)).check_value
