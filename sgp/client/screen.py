"""What the client prints on standard output. It may quote the box, so it is made printable."""

import os
import sys
from collections.abc import Iterable
from itertools import groupby

from sgp.text import printable

_ENTER_SCREEN = "\x1b[?1049h\x1b[?25l"  # The alternate screen, with no cursor.
_LEAVE_SCREEN = "\x1b[?25h\x1b[?1049l"
_HOME = "\x1b[H"
_CLEAR_TO_LINE_END = "\x1b[K"
_CLEAR_BELOW = "\x1b[J"
_HOW_TO_END = "Ctrl-C ends this view."


def show(lines: Iterable[str]) -> None:
    _write("".join(f"{printable(line)}\n" for line in lines))


def show_live(screens: Iterable[list[str]]) -> None:
    """Draw each screen over the last, or in a pipe print each one that differs from the last."""
    if not sys.stdout.isatty() or os.environ.get("TERM") == "dumb":
        for lines, _ in groupby(screens):
            show([*lines, ""])
        return
    _write(_ENTER_SCREEN)
    try:
        for lines in screens:
            rows = [printable(line) + _CLEAR_TO_LINE_END for line in [*lines, "", _HOW_TO_END]]
            _write(_HOME + "\n".join(rows) + _CLEAR_BELOW)
    finally:
        _write(_LEAVE_SCREEN)


def _write(text: str) -> None:
    print(text, end="", flush=True)
