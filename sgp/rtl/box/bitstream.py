"""Builds the bitstream for the ULX3S, and fails unless it meets timing with room to spare."""

import argparse
import sys
from pathlib import Path

from sgp.errors import SgpError
from sgp.rtl import ecp5
from sgp.rtl.box.design import box_design, memory_file
from sgp.rtl.firmware import build_firmware
from sgp.rtl.registers import CLOCK_HZ
from sgp.rtl.sources import HDL
from sgp.rtl.tools import ToolError
from sgp.rtl.verilate import Design

BOARD = HDL / "boards" / "ulx3s"
DEVICES = ("25k", "45k", "85k")
BITSTREAM = "sgp.bit"
CLOCK_MHZ = CLOCK_HZ / 1e6
MARGIN = 1.5


def board_design() -> Design:
    return Design("sgp_ulx3s", [*box_design().sources, BOARD / "sgp_ulx3s.sv"])


def build_bitstream(folder: Path, device: str = DEVICES[0]) -> ecp5.Fit:
    """Leaves the logs in `folder`, and the bitstream unless the build fails."""
    (folder / BITSTREAM).unlink(missing_ok=True)
    ecp5.synthesize(board_design(), folder, files=[memory_file(build_firmware())])
    fit = ecp5.place_and_route(
        folder, mhz=CLOCK_MHZ * MARGIN, lpf=BOARD / "ulx3s.lpf", device=device
    )
    if fit.max_mhz < CLOCK_MHZ * MARGIN:
        raise SgpError(
            f"timing failed: the design reaches {fit.max_mhz:.1f} MHz and needs {MARGIN} times "
            f"{CLOCK_MHZ} MHz; the slowest path is in {folder / 'route.log'}"
        )
    ecp5.pack(folder).rename(folder / BITSTREAM)
    return fit


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m sgp.rtl.box.bitstream", description=__doc__)
    parser.add_argument("folder", type=Path, help=f"where to leave {BITSTREAM} and the logs")
    parser.add_argument("--device", choices=DEVICES, default=DEVICES[0], help="the board's ECP5")
    args = parser.parse_args()
    try:
        fit = build_bitstream(args.folder, args.device)
    except ToolError as error:
        sys.exit(error.output)
    except (SgpError, OSError) as error:
        sys.exit(str(error))
    print(
        f"{args.folder / BITSTREAM}: {fit.luts:,} of {fit.luts_available:,} LUTs, "
        f"{fit.block_rams} block RAMs, up to {fit.max_mhz:.1f} MHz "
        f"({fit.max_mhz / CLOCK_MHZ:.1f} times its clock)"
    )


if __name__ == "__main__":
    main()
