"""The options that the commands for recordings share."""

import argparse
from typing import Any

from sgp.cli.flags import AddArgument, add_no_clobber
from sgp.formats.iq import IQ_FORMATS
from sgp.missions import catalog


class _Inputs(argparse.Action):
    """A pattern such as `pass.*` names both files of a SigMF recording, which is one input."""

    def __call__(self, *given: Any, **_: Any) -> None:
        args, names = given[1:3]
        metadata = [name for name in names if ".sigmf-meta" in name]
        samples = {name.replace(".sigmf-meta", ".sigmf-data") for name in metadata}
        args.inputs = [name for name in names if name not in samples]


def add_inputs(
    parser: argparse.ArgumentParser, several_jobs: bool = True, tapes: bool = True
) -> None:
    parser.add_argument(
        "inputs",
        nargs="+",
        action=_Inputs,
        metavar="IN",
        help="a recording, or - for standard input",
    )
    group, readable = parser.add_argument_group("reading"), [*catalog.formats(), *IQ_FORMATS]
    missions = (catalog.MISSIONS if tapes else catalog.framed()).values()
    group.add_argument(
        "--from",
        dest="source_format",
        choices=[*readable, *(name for mission in missions for name in mission.input_formats)],
        metavar="FORMAT",
        help=f"one of {', '.join(readable)} (default: found from the content)",
    )
    group.add_argument(
        "--sample-rate",
        metavar="RATE",
        help="of I/Q, such as 2.4e6 or 2.4M (default: from the header or the file's name)",
    )
    group.add_argument(
        "--carrier",
        metavar="OFFSET",
        help="of the signal to read in I/Q, in Hz from the band's centre, such as 60k or -60e3",
    )
    group.add_argument(
        "--mission",
        choices=[mission.name for mission in missions],
        help="default: found from the content",
    )
    group.add_argument(
        "--era",
        type=int,
        metavar="N",
        help="SeaStar's day count wraps: 0 dates a pass from 1993, 1 from 2015-06-19 (default: "
        "found from the bulletin or the Level-0 header, or else 0)",
    )
    if several_jobs:
        group.add_argument(
            "-j", "--jobs", type=int, metavar="N", help="inputs at a time (default: one a core)"
        )


def add_output(parser: argparse.ArgumentParser, what: str) -> AddArgument:
    """Gives the function that adds another flag to the same group."""
    group = parser.add_argument_group("writing")
    group.add_argument("-o", "--output", required=True, metavar="OUT", help=what)
    add_no_clobber(group.add_argument)
    group.add_argument(
        "--to",
        dest="output_format",
        choices=catalog.outputs(),
        metavar="FORMAT",
        help=f"one of {', '.join(catalog.outputs())} (default: by OUT's extension, and bits for -)",
    )
    group.add_argument(
        "--no-repair",
        dest="repair",
        action="store_false",
        help="keep false frames, and leave wrong time tags as they are in Level-0 and products",
    )
    return group.add_argument


def add_passwords(parser: argparse.ArgumentParser, required: bool = True) -> None:
    keys = parser.add_argument_group("passwords")
    keys.add_argument("--station", required=required, metavar="FILE", help="this station's file")
    keys.add_argument(
        "--password",
        action="append",
        default=[],
        metavar="HEX[:CHECK]",
        help="16 hex digits, and a check value to verify them by; may be repeated",
    )
    keys.add_argument("--bulletin", metavar="FILE", help="use the passwords in this bulletin")


def extension_of(output_format: str) -> str:
    return catalog.outputs()[output_format].extensions[0]


def password_options(args: argparse.Namespace) -> dict[str, Any]:
    return {"station": args.station, "passwords": args.password, "bulletin": args.bulletin}


def shared(args: argparse.Namespace) -> dict[str, Any]:
    """Those of the options above that the command has, as arguments of its job."""
    names = ["source_format", "mission", "era", "sample_rate", "carrier", "output_format", "repair"]
    names += catalog.options()
    return {name: getattr(args, name) for name in names if name in args}
