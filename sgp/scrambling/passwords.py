"""Passwords: a period's secret, wrapped so that it works at one station only."""

import re
import string
from datetime import date, timedelta

from fastfpe import ff1

from sgp.downlink.timetag import EPOCH
from sgp.errors import UsageError
from sgp.text import plain_text

PERIOD = timedelta(days=14)
PASSWORD_DIGITS = 16
CHECK_DIGITS = 4

_ALPHABET = "0123456789ABCDEF"


def period_start(day: date) -> date:
    """Periods follow each other from day 0 of the time tag, and change at midnight UTC."""
    return day - (day - EPOCH.date()) % PERIOD


def parse_hex(text: str, digits: int, what: str) -> str:
    """Hex digits as people type them, in upper case. Errors never repeat the secret text."""
    value = re.sub(r"[\s-]", "", plain_text(text))
    for index, character in enumerate(value, 1):
        if character not in string.hexdigits:
            raise UsageError(
                f"character {index} of the {what} is {character!r}; use only 0-9 and A-F"
            )
    if len(value) != digits:
        raise UsageError(f"a {what} has {digits} hex digits, but this one has {len(value)}")
    return value.upper()


def parse_password(text: str) -> str:
    """Accept either case, with any spaces and dashes."""
    return parse_hex(text, PASSWORD_DIGITS, "password")


def parse_check_value(text: str) -> str:
    return parse_hex(text, CHECK_DIGITS, "check value")


def format_password(password: str) -> str:
    """In groups of four, for reading aloud and keying in."""
    return "-".join(password[at : at + 4] for at in range(0, PASSWORD_DIGITS, 4))


def wrap(secret: bytes, station_key: bytes) -> str:
    """The password that gives `secret` at the station with this key."""
    return str(ff1.encrypt(station_key.hex(), "", _ALPHABET, secret.hex().upper()))


def unwrap(password: str, station_key: bytes) -> bytes:
    """The secret in a password. Any password gives one; only its check value can show a typo."""
    return bytes.fromhex(ff1.decrypt(station_key.hex(), "", _ALPHABET, parse_password(password)))
