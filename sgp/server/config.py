"""A configuration file: TOML whose keys are the names of a command's flags."""

import argparse
import difflib
import re
import tomllib
from collections.abc import Callable
from pathlib import Path

from sgp.errors import UsageError
from sgp.files import STANDARD_STREAM
from sgp.scsi.locations import ISCSI_SCHEME
from sgp.text import read_text

VERSION = 1

# A flag takes a path if its metavar starts with one of these.
_PATHS = ("DIR", "FILE", "PATH", "DEVICE", "PROGRAM")
_NUMBER_OR_TEXT = ("ADDRESS", "PORT", "RATE", "SIZE")
_OUTSIDE_QUOTES = re.compile(r"""^[^"'\n]+|[^"'\n]+$""", re.MULTILINE)


class Flags:
    """Adds flags without their defaults, so that one which was typed can be told from the rest."""

    def __init__(self) -> None:
        self._actions: dict[str, argparse.Action] = {}
        self._defaults: dict[str, object] = {}

    def adder(self, add_argument: Callable[..., argparse.Action]) -> Callable[..., None]:
        """Wraps the `add_argument` of a parser or a group."""

        def add(flag: str, default: object = None, **details: object) -> None:
            action = add_argument(flag, default=argparse.SUPPRESS, **details)
            self._actions[flag.removeprefix("--")], self._defaults[action.dest] = action, default

        return add

    def settle(self, typed: argparse.Namespace) -> argparse.Namespace:
        """Each flag as typed, or else as the file in `typed.config` has it, or else its default."""
        from_file = {} if typed.config is None else self._read(Path(typed.config))
        return argparse.Namespace(**(self._defaults | from_file | vars(typed)))

    def _read(self, path: Path) -> dict[str, object]:
        # Lines that were copied from a web page may have no-break spaces, which nobody can see.
        text = read_text(path, "configuration file")
        text = _OUTSIDE_QUOTES.sub(lambda part: part[0].replace("\xa0", " "), text)
        try:
            settings = tomllib.loads(text)
        except (ValueError, RecursionError) as error:
            raise UsageError(
                f'{path} is not valid TOML: {error}; each line is name = "value", '
                "with straight quotes round any text"
            ) from error
        if (version := settings.pop("version", VERSION)) not in (VERSION, str(VERSION)):
            raise UsageError(
                f"{path} has version {version!r}, and this release reads version {VERSION}; "
                "upgrade seastar-sgp"
            )
        values: dict[str, object] = {}
        for key, value in settings.items():
            try:
                action = self._action(key, value)
                if action.dest in values:
                    raise UsageError("it is set twice; remove the wrong one")
                values[action.dest] = _convert(action, value, path.parent)
            except (UsageError, argparse.ArgumentTypeError) as error:
                raise UsageError(f"{path}: {key[:40]}: {error}") from error
        return values

    def _action(self, key: str, value: object) -> argparse.Action:
        name = key.lower().replace("_", "-").removeprefix("--")
        if name in self._actions:
            return self._actions[name]
        if isinstance(value, dict):
            raise UsageError("the file has no sections; remove this heading")
        near = difflib.get_close_matches(name, self._actions, 1)
        advice = f"did you mean {near[0]}?" if near else "`sgp serve --help` lists them"
        raise UsageError(f"there is no such flag; {advice}")


def _convert(action: argparse.Action, value: object, folder: Path) -> object:
    """No message quotes the value, which may hold a disk's secret."""
    if action.nargs == 0:
        if not isinstance(value, bool):
            raise UsageError("give true or false, without quotes")
        return value
    metavar = str(action.metavar)
    is_number = type(value) is int or (type(value) is float and metavar == "RATE")
    if action.type in (int, float):
        if type(value) not in (int, action.type):
            raise UsageError(f"give a {'whole ' * (action.type is int)}number, without quotes")
    elif not (isinstance(value, str) or (is_number and metavar in _NUMBER_OR_TEXT)):
        raise UsageError("give text in quotes")
    text = str(value)
    if not text or "\0" in text:
        raise UsageError("give it a value, or remove the line")
    if metavar == "PROGRAM" and "/" not in text and not (folder / text).is_file():
        return text  # It is looked for on PATH.
    if metavar.startswith(_PATHS):
        return _locate(text, metavar.split("|")[1:], folder)
    text = text.lower() if action.choices else text
    value = action.type(text) if callable(action.type) else text
    if action.choices and value not in action.choices:
        raise UsageError(f"give one of {', '.join(map(str, action.choices))}")
    return value


def _locate(text: str, keywords: list[str], folder: Path) -> str:
    if text in (STANDARD_STREAM, *keywords) or text.lower().startswith(ISCSI_SCHEME):
        return text
    return str(folder.absolute() / (Path.home() / text[2:] if text.startswith("~/") else text))
