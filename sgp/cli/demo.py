"""Issue keys, fly a scrambled pass over Italy, descramble it, and draw it before and after."""

import argparse
from functools import partial
from pathlib import Path

from sgp.cli.flags import add_no_clobber
from sgp.files import guard_outputs
from sgp.jobs.demo import FILES, demo


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "folder", nargs="?", default="demo", type=Path, metavar="DIR", help="for the files (demo)"
    )
    add_no_clobber(parser.add_argument)


def run(args: argparse.Namespace) -> None:
    with guard_outputs(args.no_clobber, *(args.folder / name for name in FILES)):
        demo(args.folder, partial(print, flush=True))
