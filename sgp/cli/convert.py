"""Turn a recording into another format, a picture or a data product.

sgp convert pass.raw16.gz -o pass.L0
sgp convert pass.L0 -o pass.png            also .nc (netCDF) and .csv (telemetry)
sgp convert pass.L0 -o - --pace            play it as a live downlink
sgp convert beacon.s8 -o sem.csv --year 2016    NOAA's SEM-2; also .sem2
sgp convert reel.tap -o earth.png --channel visible    an ATS-6 tape; also .nc and .csv
sgp convert dump.bits -o dump.sdr          a GEOSAT dump, SDR or WDR; also .nc, .csv and .png
sgp convert beacon.wav -o beacon.tip       I/Q is demodulated
sgp convert *.hrp -o out/ --to level0
"""

import argparse
from functools import partial

from sgp.cli import file_options
from sgp.cli.batch import run_to_outputs
from sgp.cli.flags import add_flags
from sgp.jobs.convert import convert
from sgp.missions import catalog


def configure(parser: argparse.ArgumentParser) -> None:
    file_options.add_inputs(parser)
    add = file_options.add_output(parser, "a file, - for standard output, or a folder")
    add("--pace", action="store_true", help="write bits at the satellite's rate")
    add_flags(parser, catalog.options().values())


def run(args: argparse.Namespace) -> int:
    return run_to_outputs(partial(convert, pace=args.pace, **file_options.shared(args)), args)
