"""Flags that several commands have, and those that missions and their simulators declare."""

import argparse
from collections.abc import Callable, Collection
from typing import Any

from sgp.errors import UsageError
from sgp.missions.options import Option

AddArgument = Callable[..., argparse.Action]
"""The `add_argument` of a parser or of one of its groups."""


def add_no_clobber(add: AddArgument) -> None:
    add("--no-clobber", action="store_true", help="fail rather than replace a file that exists")


def add_flags(
    parser: argparse.ArgumentParser,
    options: Collection[Option],
    heading: str = "for one mission or another",
) -> None:
    """`heading` is for the options that have no group of their own."""
    headings = dict.fromkeys(option.group or heading for option in options)
    groups = {title: parser.add_argument_group(title) for title in headings}
    for option in options:
        add = groups[option.group or heading].add_argument
        if option.parse:
            count = len(option.metavar) if isinstance(option.metavar, tuple) else None
            parse = flag_type(option.parse)
            add(option.flag, help=option.help, type=parse, metavar=option.metavar, nargs=count)
        else:
            add(option.flag, help=option.help, action="store_true", default=None)


def flag_type(parse: Callable[[str], Any]) -> Callable[[str], Any]:
    """`parse`, with its complaint put after the flag's name."""

    def checked(text: str) -> Any:
        try:
            return parse(text)
        except UsageError as error:
            raise argparse.ArgumentTypeError(str(error)) from None

    checked.__name__ = parse.__name__  # argparse says "invalid int value".
    return checked
