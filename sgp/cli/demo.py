"""Issue keys, fly a scrambled pass over Italy, descramble it, and draw it before and after."""

import argparse
from functools import partial
from pathlib import Path

from sgp.jobs.demo import demo


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "folder", nargs="?", default="demo", type=Path, metavar="DIR", help="for the files (demo)"
    )


def run(args: argparse.Namespace) -> None:
    demo(args.folder, partial(print, flush=True))
