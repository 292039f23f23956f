"""SCPI syntax: lines, units, headers and parameters. docs/reference/scpi.md gives the steps."""

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cache

from sgp.box.errors import BoxError, Code

SCPI_VERSION = "1999.0"
LINE_LIMIT = 255
BLANKS = " \t"
QUOTES = "\"'"

_DECIMAL = re.compile(r"([+-]?)(?=\.?[0-9])([0-9]*)\.?([0-9]*)(?:[ \t]*E[ \t]*([+-]?[0-9]+))?")
_FAR = 300  # An exponent that moves the point well past every digit that a line can hold.

# Checks the text of one parameter, and gives its value.
Parameter = Callable[[str], object]


def _split(text: str, separator: str) -> list[str]:
    pieces = []
    start, quote = 0, ""
    for index, character in enumerate(text):
        if quote:
            quote = "" if character == quote else quote
        elif character in QUOTES:
            quote = character
        elif character == separator:
            pieces.append(text[start:index])
            start = index + 1
    if quote:
        raise BoxError(Code.INVALID_STRING)
    return [piece.strip(BLANKS) for piece in (*pieces, text[start:])]


@cache
def short_form(mnemonic: str) -> str:
    return "".join(character for character in mnemonic if not character.islower())


def matches(pattern: str, typed: str) -> bool:
    """Whether each part of a typed header or keyword is the pattern's short or long form."""
    wanted, given = pattern.split(":"), typed.upper().split(":")
    return len(wanted) == len(given) and all(
        part in (short_form(mnemonic), mnemonic.upper())
        for mnemonic, part in zip(wanted, given, strict=True)
    )


@dataclass(frozen=True)
class Command:
    header: str
    action: Callable[..., object]
    """Takes the instrument and the parameters' values. A query's action gives the reply."""
    parameters: Sequence[Parameter] = ()
    optional: int = 0
    """So many of the last parameters may be left out."""
    waits: bool = False
    """It must not run until the replay has ended."""

    @property
    def is_query(self) -> bool:
        return self.header.endswith("?")

    def path_after(self, path: str) -> str:
        return path if self.header.startswith("*") else self.header[: self.header.rfind(":") + 1]

    def read_parameters(self, text: str) -> list[object]:
        given = _split(text, ",") if text else []
        if len(given) > len(self.parameters):
            raise BoxError(Code.PARAMETER_NOT_ALLOWED)
        if len(given) < len(self.parameters) - self.optional:
            raise BoxError(Code.MISSING_PARAMETER)
        values = []
        for parameter, piece in zip(self.parameters, given, strict=False):
            if not piece:
                raise BoxError(Code.MISSING_PARAMETER)
            values.append(parameter(piece))
        return values


def _find_command(commands: Sequence[Command], header: str, path: str) -> Command:
    for candidate in (header[1:],) if header.startswith(":") else (path + header, header):
        for command in commands:
            if matches(command.header, candidate):
                return command
    raise BoxError(Code.UNDEFINED_HEADER)


def parse_line(commands: Sequence[Command], line: bytes) -> Iterator[tuple[Command, str]]:
    """Each unit's command and the text of its parameters, up to the first that is unknown."""
    if len(line) > LINE_LIMIT:
        raise BoxError(Code.INPUT_OVERRUN)
    if re.search(rb"[^\t -~]", line):
        raise BoxError(Code.INVALID_CHARACTER)
    path = ""
    for unit in filter(None, _split(line.decode("ascii"), ";")):
        header, *rest = unit.split(maxsplit=1)
        command = _find_command(commands, header, path)
        path = command.path_after(path)
        yield command, "".join(rest)


def _integer(piece: str) -> int | None:
    """Any number of IEEE 488.2, sections 7.7.2 and 7.7.4. A half is rounded away from zero."""
    piece = piece.upper()
    if re.fullmatch(r"#(H[0-9A-F]+|Q[0-7]+|B[01]+)", piece):
        return int(piece[2:], {"H": 16, "Q": 8, "B": 2}[piece[1]])
    if not (found := _DECIMAL.fullmatch(piece)):
        return None
    sign, whole, fraction, exponent = found.groups("0")
    power = max(-_FAR, min(int(exponent), _FAR)) - len(fraction)
    magnitude = int(int(whole + fraction) * Fraction(10) ** power + Fraction(1, 2))
    return -magnitude if sign == "-" else magnitude


def number(lowest: int, highest: int) -> Callable[[str], int]:
    def read(piece: str) -> int:
        value = _integer(piece)
        if value is None:
            raise BoxError(Code.DATA_TYPE)
        if not lowest <= value <= highest:
            raise BoxError(Code.OUT_OF_RANGE)
        return value

    return read


def boolean(piece: str) -> bool:
    """`ON`, `OFF`, or a number, which is off if it rounds to 0."""
    value = _integer(piece)
    return keyword("OFF", "ON")(piece) == "ON" if value is None else value != 0


def keyword(*mnemonics: str) -> Callable[[str], str]:
    """One of these, given in its short form."""

    def read(piece: str) -> str:
        for mnemonic in mnemonics:
            if matches(mnemonic, piece):
                return short_form(mnemonic)
        raise BoxError(Code.ILLEGAL_VALUE)

    return read


def text(pattern: str, skipped: str = "") -> Callable[[str], str]:
    """Text that matches a regular expression, once in upper case and without `skipped`."""

    def read(piece: str) -> str:
        value = "".join(c for c in _unquote(piece).upper() if c not in skipped)
        if not re.fullmatch(pattern, value):
            raise BoxError(Code.ILLEGAL_VALUE)
        return value

    return read


def _unquote(piece: str) -> str:
    if not re.fullmatch(r""""[^"]*"|'[^']*'|[^"']*""", piece):
        raise BoxError(Code.INVALID_STRING)
    return piece[1:-1] if piece[0] in QUOTES else piece


def quoted(value: str) -> str:
    return '"' + value.replace('"', "'") + '"'


def format_reply(value: object) -> str:
    """A number, a word, or a comma-separated list of them."""
    if isinstance(value, list | tuple):
        return ",".join(map(format_reply, value))
    return str(int(value)) if isinstance(value, int) else str(value)
