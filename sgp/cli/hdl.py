"""Take the HDL core into a design of your own.

  sgp hdl export -o sgp_core.v
  sgp hdl export --bus axi --slots 8 -o sgp_axi.v
  sgp hdl copy sgp_core.xdc

Exporting needs the [hdl] extra. Its first run can take a minute, while Yosys is compiled.
"""

import argparse
import re

from sgp.cli.flags import add_no_clobber
from sgp.core.model import KEY_SLOTS
from sgp.errors import UsageError
from sgp.files import guard_outputs, open_output
from sgp.rtl.axi import axi_design
from sgp.rtl.core import MAX_SLOTS, MIN_BIT_CYCLES
from sgp.rtl.export import export_verilog
from sgp.rtl.sources import HDL, core_sources
from sgp.rtl.verilate import Design

_FILES = {
    "sgp_core.sdc": "constraints",
    "sgp_core.xdc": "constraints",
    "sgp_axi.h": "axi",
    "descramble_tb.v": "sim",
}
_STOP_CYCLES = 4_096
_MOST_STOP_CYCLES = 1 << 30


def configure(parser: argparse.ArgumentParser) -> None:
    actions = parser.add_subparsers(title="actions", metavar="ACTION", required=True)

    summary = "write the core as one Verilog-2005 file"
    export = actions.add_parser("export", help=summary, description=summary)
    export.set_defaults(action=_export)
    export.add_argument("-o", "--output", metavar="FILE", required=True, help="- is stdout")
    export.add_argument("--bus", choices=["axi"], help="wrap it in AXI4-Stream and AXI4-Lite")
    export.add_argument(
        "--slots", type=int, default=KEY_SLOTS, metavar="N", help=f"key slots ({KEY_SLOTS})"
    )
    export.add_argument(
        "--stop-cycles",
        type=int,
        metavar="N",
        help=f"cycles with no bit after which the input clock counts as stopped ({_STOP_CYCLES})",
    )
    export.add_argument(
        "--block-rams", action="store_true", help="put the S-boxes, keys and delay in block RAM"
    )
    export.add_argument("--name", type=_module_name, help="the module's (sgp_core or sgp_axi)")

    summary = "write out constraints, the AXI wrapper's C header or an example bench"
    copy = actions.add_parser("copy", help=summary, description=summary)
    copy.set_defaults(action=_copy)
    copy.add_argument("file", choices=_FILES)
    copy.add_argument("-o", "--output", metavar="FILE", help="by default, the same name")

    for action in (export, copy):
        add_no_clobber(action.add_argument)


def run(args: argparse.Namespace) -> None:
    output = args.file if args.output is None else args.output
    with guard_outputs(args.no_clobber, output):
        content = args.action(args)
        with open_output(output) as file:
            file.write(content)


def _export(args: argparse.Namespace) -> bytes:
    if not 2 <= args.slots <= MAX_SLOTS:
        raise UsageError(f"--slots must be from 2 to {MAX_SLOTS}")
    parameters = {"Slots": args.slots, "BlockRams": f"1'b{args.block_rams:d}"}
    if args.bus:
        if args.stop_cycles is not None:
            raise UsageError("--stop-cycles does not go with --bus, where TLAST ends a stream")
        design = axi_design(**parameters)
    else:
        stop_cycles = _STOP_CYCLES if args.stop_cycles is None else args.stop_cycles
        least = 2 * max(args.slots, MIN_BIT_CYCLES) + 1  # That is above two bits at the top rate.
        if not least <= stop_cycles <= _MOST_STOP_CYCLES:
            raise UsageError(f"--stop-cycles must be from {least} to {_MOST_STOP_CYCLES}")
        design = Design("sgp_core", core_sources(), {**parameters, "StopCycles": stop_cycles})
    return export_verilog(design, args.name).encode()


def _copy(args: argparse.Namespace) -> bytes:
    name: str = args.file
    return (HDL / "core" / _FILES[name] / name).read_bytes()


def _module_name(text: str) -> str:
    if not re.fullmatch(r"[A-Za-z_][A-Za-z0-9_]*", text):
        raise argparse.ArgumentTypeError("use letters, digits and _, and begin with a letter")
    return text
