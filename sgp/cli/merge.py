"""Join overlapping recordings of one pass, keeping the better copy of each frame.

  sgp merge north.L0 south.raw16 -o pass.L0
  sgp merge DUMP... -o day.sdr --header day.toml    GEOSAT; also .wdr, .tap, .wdr.tap, .cal, .nc
  sgp merge vhrr.tap f1.tap -o eht.tap      ATS-6: process a station tape with its orbit tape

A clear copy beats a scrambled one; otherwise the one with fewer wrong sync bits is kept. With
--vote, each bit is decided from all the copies, which gains from three of them or from soft bits.
"""

import argparse

from sgp.cli import file_options
from sgp.cli.batch import input_bytes, print_summary
from sgp.cli.flags import add_flags
from sgp.files import guard_outputs
from sgp.jobs.merge import merge
from sgp.missions import catalog
from sgp.progress import progress_bar


def configure(parser: argparse.ArgumentParser) -> None:
    file_options.add_inputs(parser, several_jobs=False)
    file_options.add_output(parser, "a file, or - for standard output")
    parser.add_argument(
        "--vote",
        action="store_true",
        help="decide each bit from all the copies of a frame, by soft values where there are some",
    )
    add_flags(parser, catalog.options().values())


def run(args: argparse.Namespace) -> None:
    options = file_options.shared(args)
    with (
        guard_outputs(args.no_clobber, args.output),
        progress_bar("merging", input_bytes(args.inputs)) as progress,
    ):
        report = merge(args.inputs, args.output, vote=args.vote, progress=progress, **options)
    print_summary(report)
