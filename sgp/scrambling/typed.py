"""A password as people type or paste it."""

import re

from sgp.errors import SgpError, UsageError
from sgp.scrambling.passwords import parse_check_value, parse_password
from sgp.text import plain_text

# A bulletin line's last two fields. One separator throughout keeps a year out of the password.
_PASSWORD_AND_CHECK = re.compile(
    r"(?<!\w)(\w{4}([- ]{0,3})\w{4}\2\w{4}\2\w{4})\W+(\w{4})\W*\Z", re.ASCII
)


def read_password(text: str) -> tuple[str, str | None]:
    """A password and its check value, from `HEX`, `HEX:CHECK` or a whole line of a bulletin."""
    text = plain_text(text)
    if found := _PASSWORD_AND_CHECK.search(text.partition("#")[0]):
        return parse_password(found[1]), parse_check_value(found[3])
    if re.match(r"\W*\w+[-/.]\w{1,3}[-/.]\w+[^-\w]", text):
        raise UsageError(
            "a bulletin's line ends in 16 hex digits and a check value of 4, and this one does "
            "not; copy the whole line"
        )
    password, colon, check = text.partition(":")
    return parse_password(password), parse_check_value(check) if colon else None


def confirm(check_value: str, expected: str | None) -> None:
    if expected not in (None, check_value):
        raise SgpError(
            f"the password gives check value {check_value} here, not {expected}: it is mistyped or "
            "for another station. It was not saved"
        )
