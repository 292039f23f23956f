"""Builds the bitstream for a ULX3S of any version, and fails unless it meets timing with room."""

import argparse
import json
import shutil
import sys
from dataclasses import asdict, replace
from pathlib import Path

from sgp.errors import SgpError
from sgp.rtl import ecp5
from sgp.rtl.box.design import box_design, memory_file
from sgp.rtl.cache import cached
from sgp.rtl.firmware import build_firmware
from sgp.rtl.registers import CLOCK_HZ
from sgp.rtl.sources import HDL
from sgp.rtl.tools import ToolError
from sgp.rtl.verilate import Design
from sgp.rtl.yosys import design_inputs, tool_version

BOARD = HDL / "boards" / "ulx3s"
DIES = {"12k": "25k", "25k": "25k", "45k": "45k", "85k": "85k"}
"""A 12F is a 25F with another IDCODE, so the two share a route."""
DEVICES = tuple(DIES)
DEFAULT_DEVICE = "25k"
BITSTREAM = "sgp.bit"
CLOCK_MHZ = CLOCK_HZ / 1e6
MARGIN = 1.5
MOST_BYTES = 0x3EE000 - 0x200000  # of flash, from behind a bootloader to the settings

_NETLIST = "top.json"
_FIT = "fit.json"
_SCRIPTS = Path(ecp5.__file__)  # It says how the tools are called.


def board_design() -> Design:
    box = box_design()
    return replace(box, top="sgp_ulx3s", sources=[*box.sources, BOARD / "sgp_ulx3s.sv"])


def file_name(device: str) -> str:
    return f"sgp-{device.replace('k', 'f')}.bit"


def build_bitstream(folder: Path, device: str = DEFAULT_DEVICE) -> ecp5.Fit:
    """Leaves the logs in `folder` and, unless the build fails, the bitstreams.

    There is one for each device of the same die, and sgp.bit is a copy of that for `device`.
    """
    folder.mkdir(parents=True, exist_ok=True)
    names = [file_name(each) for each in _sold_as(DIES[device])]
    for name in (BITSTREAM, *names):
        (folder / name).unlink(missing_ok=True)
    netlist = synthesize_board()
    routed = _route(netlist, DIES[device])
    for log in [*netlist.parent.glob("*.log"), *routed.glob("*.log")]:
        shutil.copyfile(log, folder / log.name)
    fit = ecp5.Fit(**json.loads((routed / _FIT).read_text("utf-8")))
    if fit.max_mhz < CLOCK_MHZ * MARGIN:
        raise SgpError(
            f"timing failed: the design reaches {fit.max_mhz:.1f} MHz and needs {MARGIN} times "
            f"{CLOCK_MHZ} MHz; the slowest path is in {folder / 'route.log'}"
        )
    if (size := (routed / names[0]).stat().st_size) > MOST_BYTES:
        raise SgpError(
            f"the bitstream has {size:,} bytes, and more than {MOST_BYTES:,} "
            "could overwrite the settings in flash"
        )
    for name in names:
        shutil.copyfile(routed / name, folder / name)
    shutil.copyfile(routed / file_name(device), folder / BITSTREAM)
    return fit


def _sold_as(die: str) -> list[str]:
    return [device for device in DEVICES if DIES[device] == die]


def synthesize_board() -> Path:
    """Yosys's netlist of the board, with the firmware in its RAM."""
    design, firmware = board_design(), memory_file(build_firmware())

    def build(folder: Path) -> None:
        ecp5.synthesize(design, folder, files=[firmware])

    inputs = [*design_inputs(design), firmware, _SCRIPTS]
    return cached("netlist", inputs, build, announce="the netlist") / _NETLIST


def _route(netlist: Path, die: str) -> Path:
    pins, mhz = BOARD / "ulx3s.lpf", CLOCK_MHZ * MARGIN

    def build(folder: Path) -> None:
        shutil.copy(netlist, folder)
        fit = ecp5.place_and_route(folder, mhz=mhz, lpf=pins, device=die)
        for device in _sold_as(die):
            part = f"LFE5U-{device.replace('k', 'F')}"
            ecp5.pack(folder, part).rename(folder / file_name(device))
        (folder / _FIT).write_text(json.dumps(asdict(fit)), encoding="utf-8")
        (folder / _NETLIST).unlink()

    version = tool_version("nextpnr-ecp5")
    inputs: list[Path | str] = [netlist, pins, *_sold_as(die), str(mhz), version, _SCRIPTS]
    return cached("ulx3s", inputs, build, announce=f"the {die} bitstream")


def _report(folder: Path, device: str, fit: ecp5.Fit) -> str:
    paths = ", ".join(str(folder / file_name(each)) for each in _sold_as(DIES[device]))
    return (
        f"{paths}: {fit.luts:,} of {fit.luts_available:,} LUTs, {fit.block_rams} block RAMs, "
        f"up to {fit.max_mhz:.1f} MHz ({fit.max_mhz / CLOCK_MHZ:.1f} times its clock)"
    )


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m sgp.rtl.box.bitstream", description=__doc__)
    parser.add_argument("folder", type=Path, help=f"where to leave {BITSTREAM} and the logs")
    choices = [*DEVICES, "all"]
    parser.add_argument("--device", choices=choices, default=DEFAULT_DEVICE, help="the ECP5")
    args = parser.parse_args()
    # Of all, the default comes last, so that sgp.bit is what it is without the option.
    devices = sorted(set(DIES.values()), reverse=True) if args.device == "all" else [args.device]
    try:
        for device in devices:
            print(_report(args.folder, device, build_bitstream(args.folder, device)), flush=True)
    except ToolError as error:
        sys.exit(error.output)
    except (SgpError, OSError) as error:
        sys.exit(str(error))
    print(f"{args.folder / BITSTREAM} is a copy of {file_name(devices[-1])}")


if __name__ == "__main__":
    main()
