"""Talk to a running box through its console.

With commands, run them in turn and stop at the first that fails. With none, give a prompt with
history and completion, or read commands from standard input if that is not a terminal.

examples:
  sgp console /dev/ttyUSB0
  sgp console 127.0.0.1:40001 status
  sgp console 127.0.0.1:40001 load bulletin.txt "MODE STORe"
"""

import argparse
import io
import sys
from typing import cast

from sgp.cli.progress import Progress
from sgp.errors import UsageError
from sgp.host.console.commands import Client, word_lines
from sgp.host.console.link import GREETING_SECONDS, REPLY_SECONDS, Link
from sgp.host.console.screen import warn
from sgp.host.console.script import join_arguments, read_lines, run_script

MAX_TIMEOUT_SECONDS = 86_400


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "port",
        metavar="PORT",
        help="a serial device, HOST:PORT, or a pyserial URL such as rfc2217://HOST:PORT",
    )
    commands = parser.add_argument(
        "commands", metavar="COMMAND", nargs="+", help="a line of SCPI, or one of the words below"
    )
    commands.required = False  # With nargs="*", argparse refuses commands after an option.
    parser.usage = "%(prog)s [-h] [--timeout SECONDS] PORT [COMMAND ...]"
    parser.add_argument(
        "--timeout",
        metavar="SECONDS",
        type=float,
        help=f"wait this long for each reply (default: {GREETING_SECONDS} for the first, "
        f"then {REPLY_SECONDS}, and no limit for *OPC? and *WAI)",
    )
    parser.epilog = "\n".join(["words:", *word_lines()])


def run(args: argparse.Namespace) -> None:
    if args.timeout is not None and not 0 < args.timeout <= MAX_TIMEOUT_SECONDS:
        raise UsageError(f"--timeout must be over 0 and at most {MAX_TIMEOUT_SECONDS} seconds")
    if not (args.commands or sys.stdin):
        raise UsageError("standard input is closed; give the commands as arguments")
    with Link(args.port, args.timeout, lambda error: warn(f"earlier error: {error}")) as link:
        client = Client(link, Progress)
        if args.commands:
            run_script(client, join_arguments(args.commands))
        elif sys.stdin.isatty():
            from sgp.host.console.prompt import run_prompt  # Importing readline sets up a terminal.

            run_prompt(client)
        else:
            run_script(client, read_lines(cast(io.BufferedReader, sys.stdin.buffer)))
