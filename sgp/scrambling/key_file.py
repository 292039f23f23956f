"""What station and issuer files share: versioned TOML that only its owner may read."""

import re
import tomllib
import unicodedata
from typing import Any

from sgp.errors import SgpError
from sgp.files import PRIVATE, StrPath, open_output
from sgp.text import read_text

VERSION = 1

_FIRST_SETTING = re.compile(r"""^[ \t]*["']?(version|id|key|seed)["']?[ \t]*=""", re.I | re.M)
_STRAIGHT_QUOTES = str.maketrans("\u201c\u201d\u201e\u2018\u2019", '"""\'\'')


def read_key_file(path: StrPath, what: str) -> dict[str, Any]:
    """The file's settings, with top-level names in lower case. A title on top is ignored."""
    text = unicodedata.normalize("NFKC", read_text(path, what)).translate(_STRAIGHT_QUOTES)
    text = text.replace("```", "#")  # The fences round a block that was pasted from a message.
    first = _FIRST_SETTING.search(text)
    if not first:
        raise SgpError(f"{path} is no {what}: it holds no settings; `sgp keys` makes one")
    title_lines = text.count("\n", 0, first.start())
    try:
        parsed = tomllib.loads("\n" * title_lines + text[first.start() :])
    except (ValueError, RecursionError) as error:
        raise SgpError(
            f'the {what} {path} is not valid TOML: {error}; each line is name = "value"'
        ) from error
    settings = {name.lower(): value for name, value in parsed.items()}
    if len(settings) < len(parsed):
        raise SgpError(f"the {what} {path} has one setting twice; remove the wrong one")
    if (version := settings.get("version", 1)) not in (VERSION, str(VERSION)):
        raise SgpError(
            f"the {what} {path} has version {version!r}, and this release reads version "
            f"{VERSION}; upgrade seastar-sgp"
        )
    return settings


def text_setting(settings: dict[str, Any], name: str) -> str:
    value = settings.get(name)
    if not isinstance(value, str):
        raise SgpError(f'it needs a line {name} = "...", with the value in quotes')
    return value


def write_key_file(path: StrPath, lines: list[str]) -> None:
    with open_output(path, mode=PRIVATE) as file:
        file.write("\n".join([f"version = {VERSION}", *lines, ""]).encode())
