"""What becomes of text that is pasted into the page."""

import re
from collections.abc import Callable
from dataclasses import dataclass

from sgp.box.machine import CLEAR, MODE, Face
from sgp.box.settings import Settings
from sgp.core.model import KEY_SLOTS
from sgp.errors import SgpError
from sgp.scrambling.passwords import PASSWORD_DIGITS
from sgp.scrambling.typed import confirm, read_password
from sgp.text import plain_text

# Three presses of Mode reach the menu from any screen and change nothing, and Clear leaves it.
# Clear alone would end a replay on the home screen.
_TO_HOME_SCREEN = 3 * MODE + CLEAR


@dataclass(frozen=True)
class Pasted:
    keys: str = ""
    """For the page to type."""
    message: str = ""


def keys_before_paste(face: Face, pasted_digits: str) -> str:
    """Keys that leave any menu, in which pasted digits and the Enter after them would be commands.

    They type again the digits on the display, if the pasted ones can be their continuation.
    """
    top, bottom = face.lines
    shown = bottom.strip() if re.fullmatch("PASSWORD +[0-9]+/[0-9]+", top) else ""
    continues = pasted_digits and len(shown + pasted_digits) <= PASSWORD_DIGITS
    return _TO_HOME_SCREEN + (shown if continues else "")


def take_paste(text: str, settings: Settings, run: Callable[[str], None]) -> Pasted:
    """Bare digits are typed, for the operator to check.

    A password that its check value proves is saved through the console, whatever the display shows.
    """
    text = plain_text(text)
    digits = re.sub(r"[\s-]", "", text).upper()
    is_dated = re.search("[0-9]{4}-[0-9]{2}-[0-9]{2}(?![-0-9A-F])", text, re.I)
    if re.fullmatch(f"[0-9A-F]{{1,{PASSWORD_DIGITS}}}", digits) and not is_dated:
        return Pasted(keys=digits)
    password, expected = read_password(_only_row(text))
    if not expected:
        return Pasted(keys=password)
    message = f"Saved the password. Its check value is {expected}, as it should be."
    if settings.keyless_station:  # The board itself refuses a wrong check value.
        run(f"PASS:ADD {password},{expected}")
        return Pasted(message=message)
    if not (station := settings.station):
        raise SgpError("the box has no station key; give it one with `provision` in `sgp console`")
    confirm(station.check_value(password), expected)
    run(f"PASS:ADD {password},{expected}")
    for dropped in [held for held in settings.passwords if held != password][KEY_SLOTS - 1 :]:
        message += f" The oldest, {station.check_value(dropped)}, made room for it."
    return Pasted(message=message)


def _only_row(text: str) -> str:
    """A heading may have been copied along with the line."""
    rows = [line for line in text.splitlines() if len(re.findall("[0-9A-Fa-f]{4}", line)) > 2]
    if len(rows) > 1:
        raise SgpError(
            f"that is {len(rows)} lines; paste one at a time, or give the whole bulletin to `load` "
            "in `sgp console`"
        )
    if not rows:
        raise SgpError("it holds no password; copy a line of the bulletin, or its 16 hex digits")
    return rows[0]
