"""Chooses the subcommand, and turns every failure into one line and an exit status."""

import argparse
import atexit
import errno
import gc
import os
import re
import signal
import sys
import threading
from collections.abc import Sequence
from types import FrameType
from typing import Any, NoReturn

from sgp import __version__
from sgp.cli.abbreviations import spell_out
from sgp.errors import SgpError, UsageError
from sgp.loading import load
from sgp.text import tell

# Only the chosen command's module is imported, which keeps `sgp --help` quick.
COMMANDS = {
    "demo": "simulate a pass, descramble it and draw it",
    "descramble": "descramble a recorded pass",
    "convert": "turn a recording into another format, a picture or a data product",
    "info": "report what a recording holds",
    "merge": "join overlapping recordings of one pass",
    "simulate": "write a pass as a station would receive it",
    "keys": "make an issuer, stations and password bulletins",
    "serve": "run the box, with its console, front panel and disk",
    "console": "talk to a running box",
    "disk": "format, list, check and off-load a box's disk",
    "hdl": "export the HDL core for a design of your own",
}

FAILED = 1
WRONG_USAGE = 2
FAILURES = (SgpError, OSError, MemoryError)
"""What a user gets one line for. Any other exception is a bug, and keeps its traceback."""
_KILLED_BY = 128  # Plus the signal's number, as a shell reports it.
_NEGATIVE = r"-[0-9.]+([eE][-+]?[0-9]+|[kKM]?Hz|[kKM])"


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise UsageError(f"{message}; see `{self.prog} --help`")

    def parse_known_args(self, args: Any = None, namespace: Any = None) -> Any:
        words: list[str] = []
        for word in spell_out(self.prog, args):
            # argparse takes -60000 for a flag's value, but -60k and -60e3 for other flags.
            if words and words[-1].startswith("--") and re.fullmatch(_NEGATIVE, word):
                word = f"{words.pop()}={word}"
            words.append(word)
        return super().parse_known_args(words, namespace)


def _parse(argv: Sequence[str]) -> argparse.Namespace:
    parser = _Parser(
        prog="sgp",
        description="An emulator of the SeaStar Ground Processor. Try `sgp demo` first.",
        epilog="`sgp COMMAND --help` describes a command.",
    )
    parser.add_argument("--version", action="version", version=f"seastar-sgp {__version__}")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for name, summary in COMMANDS.items():
        command = commands.add_parser(
            name, help=summary, formatter_class=argparse.RawDescriptionHelpFormatter
        )
        if argv and argv[0] == name:
            module = load(f"sgp.cli.{name}")
            command.description = module.__doc__
            command.set_defaults(words=argv[1:])  # For flags that depend on other flags.
            module.configure(command)
            command.set_defaults(run_command=module.run)
    if not argv:
        parser.print_help(sys.stderr)
        raise SystemExit(WRONG_USAGE)
    return parser.parse_args(argv)


def _terminate(number: int, _frame: FrameType | None) -> NoReturn:
    """Unwind instead of dying on the spot, so that half-written outputs are removed."""
    signal.signal(signal.SIGHUP, signal.SIG_IGN)  # A closing terminal and its shell each send one.
    raise SystemExit(_KILLED_BY + number)


def _fail(message: str, status: int) -> int:
    tell(f"sgp: {message}")
    return status


def _flush_or_drop_output() -> None:
    """Python would flush a closed pipe again on its way out, and print a traceback."""
    for stream in filter(None, (sys.stdout, sys.stderr)):
        try:
            stream.flush()
        except OSError:
            os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())


def main(argv: Sequence[str] | None = None) -> int:
    # No job does heavy linear algebra, and a BLAS thread for each core slows numpy's import.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    if argv is None:  # The process is ours. Collecting among its modules takes a tenth of a job.
        gc.set_threshold(20_000)
        atexit.register(gc.freeze)
    if threading.current_thread() is threading.main_thread():
        signal.signal(signal.SIGTERM, _terminate)
        if signal.getsignal(signal.SIGHUP) != signal.SIG_IGN:  # As it is under nohup.
            signal.signal(signal.SIGHUP, _terminate)
    try:
        args = _parse(sys.argv[1:] if argv is None else argv)
        status: int | None = args.run_command(args)
        sys.stdout.flush()
    except BrokenPipeError:
        return FAILED  # The reader has what it wanted, as `head` has, so there is nothing to say.
    except FAILURES as error:
        return _fail(describe(error), WRONG_USAGE if isinstance(error, UsageError) else FAILED)
    except KeyboardInterrupt:
        return _fail("interrupted", _KILLED_BY + signal.SIGINT)
    finally:
        _flush_or_drop_output()
    return status or 0


def describe(error: Exception) -> str:
    """The line for one of `FAILURES`."""
    if isinstance(error, MemoryError):
        return "out of memory; close other programs, or give a shorter input"
    if not isinstance(error, OSError):
        return str(error)
    advice = {
        errno.ENOSPC: "; free some space or write elsewhere",
        errno.ENOENT: "; check the name",
        errno.EACCES: "; check its permissions",
    }
    subject = f"{error.filename}: " if error.filename else ""
    return f"{subject}{error.strerror or error}{advice.get(error.errno or 0, '')}"
