"""Descramble a recorded pass.

  sgp descramble pass.bits -o pass.L0 --station station.toml --password 53F8-4F23-4746-0BC6
  sgp descramble pass.raw16.gz -o pass.png --station station.toml --bulletin bulletin.txt
  sgp descramble *.bits -o clear/ --to level0 --station station.toml --bulletin bulletin.txt

A bit stream comes out as it went in, with only the imagery of matched frames changed. Any other
output holds whole frames, and leaves out those that could not be descrambled.
"""

import argparse
from functools import partial

from sgp.cli import file_options
from sgp.cli.batch import run_to_outputs
from sgp.cli.flags import add_flags
from sgp.errors import UsageError
from sgp.files import refuse_existing
from sgp.jobs.descramble import descramble
from sgp.missions import catalog
from sgp.stages.descrambler import ENGINES


def configure(parser: argparse.ArgumentParser) -> None:
    file_options.add_passwords(parser)
    file_options.add_inputs(parser, tapes=False)
    add = file_options.add_output(parser, "a file, - for standard output, or a folder")
    add("--keep-scrambled", action="store_true", help="keep frames that no password matched")
    add_flags(parser, catalog.scrambling_options().values())
    core = parser.add_argument_group("engine")
    core.add_argument(
        "--engine",
        choices=ENGINES,
        default="model",
        help="the Python model (default), or the HDL under Verilator",
    )
    core.add_argument("--trace", metavar="FILE", help="write the HDL's waveform, as VCD")


def run(args: argparse.Namespace) -> int:
    if args.trace and len(args.inputs) > 1:
        raise UsageError("--trace takes one input")
    if args.no_clobber:
        refuse_existing(args.trace)
    job = partial(
        descramble,
        engine=args.engine,
        trace=args.trace,
        keep_scrambled=args.keep_scrambled,
        **file_options.password_options(args),
        **file_options.shared(args),
    )
    return run_to_outputs(job, args)
