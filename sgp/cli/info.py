"""Report what a recording holds: format, mission, frames, times, gaps and bit error rate.

sgp info pass.bits
sgp info pass.bits --plot quality.png
sgp info pass.cs16 --sample-rate 3M
sgp info *.L0 --json
"""

import argparse
import json
from functools import partial

from sgp.cli import file_options
from sgp.cli.batch import run_all
from sgp.cli.flags import add_flags, add_no_clobber
from sgp.errors import UsageError
from sgp.files import STANDARD_STREAM, refuse_existing
from sgp.jobs.info import info
from sgp.jobs.report import Report
from sgp.missions import catalog


def configure(parser: argparse.ArgumentParser) -> None:
    file_options.add_inputs(parser)
    parser.add_argument("--json", action="store_true", help="print one JSON object an input")
    parser.add_argument(
        "--plot",
        metavar="FILE",
        help="draw lock, bit error rate and gaps, and of I/Q the spectrum, Doppler and Eb/N0 "
        "(.png, .svg or .pdf)",
    )
    add_no_clobber(parser.add_argument)
    add_flags(parser, catalog.reading_options().values())


def run(args: argparse.Namespace) -> int:
    if args.plot is not None and (len(args.inputs) > 1 or args.plot == STANDARD_STREAM):
        raise UsageError("--plot takes one input, and a file name")
    if args.no_clobber:
        refuse_existing(args.plot)

    def show(report: Report) -> None:
        text = json.dumps(report.as_dict()) if args.json else report.summary(list_gaps=True)
        print(text, flush=True)

    options = file_options.shared(args)
    jobs = [partial(info, name, plot=args.plot, **options) for name in args.inputs]
    return run_all(args, jobs, show)
