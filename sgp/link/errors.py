"""Why a board cannot be used. Each may pass, so a program may try again later."""

from sgp.errors import SgpError


class BoardError(SgpError):
    """Any of the four below."""


class CannotOpen(BoardError):
    """The device is not there, is not ours to use, or is no serial port."""


class NotAnSgp(BoardError):
    """The port opens, and nothing on it answers as an SGP does."""


class OldFirmware(BoardError):
    """An SGP answers, and has no link, or none of this version."""


class Unplugged(BoardError):
    """The device went away, or the board fell silent, as after a reset."""
