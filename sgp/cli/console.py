"""Talk to a running box through its console.

With commands, run them in turn and stop at the first that fails. With none, give a prompt with
history and completion, or read commands from standard input if that is not a terminal.

examples:
  sgp console /dev/ttyUSB0
  sgp console /dev/ttyUSB0 export 1 -o pass.bits
  sgp console 127.0.0.1:40001 status --json
  sgp console 127.0.0.1:40001 replay 1 -o pass.L0
  sgp console 127.0.0.1:40001 load bulletin.txt "MODE STORe"
"""

import argparse
import io
import sys
from contextlib import closing
from itertools import islice
from typing import cast

from sgp.client.commands import Client, check_era, word_lines
from sgp.client.link import GREETING_SECONDS, REPLY_SECONDS, BoxLink
from sgp.client.script import join_arguments, read_lines, run_script
from sgp.errors import UsageError
from sgp.loading import load

MAX_TIMEOUT_SECONDS = 86_400

_OWN_FLAGS = ("--timeout", "--era")


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "port",
        metavar="PORT",
        help="a serial device, HOST:PORT, or a pyserial URL such as rfc2217://HOST:PORT",
    )
    commands = parser.add_argument(
        "commands",
        metavar="COMMAND",
        nargs=argparse.REMAINDER,  # The words have options of their own.
        help="a line of SCPI, or one of the words below",
    )
    commands.required = False
    parser.usage = "%(prog)s [-h] [--timeout SECONDS] [--era N] PORT [COMMAND ...]"
    parser.epilog = "\n".join(["words:", *word_lines()])
    parser.set_defaults(parser=parser)
    parser.add_argument(
        "--timeout",
        metavar="SECONDS",
        type=float,
        help=f"wait this long for each reply (default: {GREETING_SECONDS} for the first, "
        f"then {REPLY_SECONDS}, and no limit for *OPC? and *WAI)",
    )
    parser.add_argument(
        "--era",
        metavar="N",
        type=int,
        help="date passes from 1993 (0) or from 2015-06-19 (1) (default: as the box does)",
    )


def _take_own_options(args: argparse.Namespace) -> list[str]:
    """The command's own options may stand among the words too. Gives what is left."""
    own, commands, rest = [], [], iter(args.commands)
    for argument in rest:
        name, equals, _ = argument.partition("=")
        if name in ("-h", "--help"):
            own.append(argument)
        elif len(name) > len("--") and any(flag.startswith(name) for flag in _OWN_FLAGS):
            own += [argument, *islice(rest, 0 if equals else 1)]
        elif argument != "--":
            commands.append(argument)
    args.parser.parse_args([*own, "--", args.port], args)
    return commands


def run(args: argparse.Namespace) -> None:
    commands = join_arguments(_take_own_options(args))
    if args.era is not None:
        check_era(args.era)
    if args.timeout is not None and not 0 < args.timeout <= MAX_TIMEOUT_SECONDS:
        raise UsageError(f"--timeout must be over 0 and at most {MAX_TIMEOUT_SECONDS} seconds")
    if not (commands or sys.stdin):
        raise UsageError("standard input is closed; give the commands as arguments")
    with closing(BoxLink(args.port, args.timeout)) as link:
        client = Client(link, args.era)
        if commands:
            run_script(client, commands)
        elif sys.stdin.isatty():
            load("sgp.client.prompt:run_prompt")(client)  # Importing readline sets up a terminal.
        else:
            run_script(client, read_lines(cast(io.BufferedReader, sys.stdin.buffer)))
