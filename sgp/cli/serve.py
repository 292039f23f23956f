"""Run the box until Ctrl-C or SIGTERM.

It has a serial console, the same console over TCP, an input and an output port for packed bits,
a SCSI disk, and a front panel in the browser.

  sgp serve --demo
  sgp serve --state box --station HDEM.toml
  sgp serve --state box --station HDEM.toml --source pass.bits --mode store
  rtl_sdr -f 1702.5e6 -s 2.4e6 - | sgp serve --state box --source - --from cu8 --sample-rate 2.4e6
  sgp serve --state box --engine board --device /dev/ttyUSB0
  sgp serve --config /etc/sgp/sgp.toml

The TCP ports have no login. They listen on loopback unless an ADDRESS names a host.
"""

import argparse
import errno
import json
import logging
import math
import os
import shutil
import sys
import tempfile
from collections.abc import Callable
from contextlib import ExitStack
from pathlib import Path

from sgp import __version__
from sgp.downlink.timetag import MAX_ERA
from sgp.errors import UsageError
from sgp.files import STANDARD_STREAM, refuse_overwrite
from sgp.formats.iq import IQ_FORMATS, parse_offset, parse_rate
from sgp.scrambling.station import Station
from sgp.scsi.locations import image_path
from sgp.server.config import Flags
from sgp.server.input.detection import choose_radios
from sgp.server.launch import ENGINES, TCP_PORTS, launch
from sgp.server.logfile import logging_to
from sgp.server.options import SATELLITE, Options
from sgp.server.signals import PowerSwitch
from sgp.server.sockets import LOOPBACK, parse_address
from sgp.server.state import DISK_FILE, FLASH_FILE, claim_state
from sgp.text import parse_size
from sgp.web.server import open_panel

# The --no- forms let a command line overrule a configuration file.
_SWITCH = argparse.BooleanOptionalAction
_BITS = "bits"

_log = logging.getLogger(__name__)


def configure(parser: argparse.ArgumentParser) -> None:
    flags = Flags()
    parser.set_defaults(flags=flags)

    def group(title: str) -> Callable[..., None]:
        return flags.adder(parser.add_argument_group(title).add_argument)

    parser.add_argument(
        "--config", metavar="FILE", help="TOML whose keys are these flags' names; a flag wins"
    )
    add = flags.adder(parser.add_argument)
    add("--state", metavar="DIR", help="where the box keeps its settings and its default disk")
    add("--station", metavar="FILE", help="provision the box; needed only on the first run")
    add(
        "--engine",
        choices=tuple(ENGINES),
        default="model",
        help="Python, the simulated FPGA, that with a microSD card as its disk, or a real board",
    )
    add("--device", metavar="DEVICE", help="the board's USB serial port, such as /dev/ttyUSB0")
    add("--watch", action=_SWITCH, help="give the board no bits: it is fed from its BNCs")
    add("--disk", metavar="PATH|iscsi://...", help="an image or a target; default: DIR/disk.img")
    add("--mode", choices=("realtime", "store", "bypass"), help="default: the mode last set")
    add(
        "--era",
        type=int,
        choices=range(MAX_ERA + 1),
        metavar="N",
        help="0 dates passes from 1993, 1 from 2015-06-19; default: the era last set",
    )
    add("--demo", action=_SWITCH, help="a ready station, with the satellite on the air")
    add("--json", action=_SWITCH, help="print the addresses as one line of JSON")

    add = group("input, besides the TCP port")
    add("--source", metavar=f"FILE|-|{SATELLITE}", help="bits or I/Q from a file or a pipe")
    add("--wait", action=_SWITCH, help="start the source when the output has a reader")
    add("--pace", action=_SWITCH, help="run all input and replays at 665.4 kbit/s")

    add = group("I/Q from a radio, on the TCP port and the source")
    add(
        "--from",
        dest="source_format",
        choices=(_BITS, *IQ_FORMATS),
        help="default: packed bits, or what a source file holds",
    )
    add("--sample-rate", metavar="RATE", help="such as 2.4e6; default: from a header or the name")
    add("--carrier", metavar="OFFSET", help="in Hz from the band's centre, such as 60k or -60e3")

    add = group("running unattended")
    add("--log", metavar="FILE", help="one line an event; default: sgp.log in the state folder")
    add("--archive", metavar="DIR", help="copy each pass there, and descramble it when it can be")
    add("--keep-free", metavar="SIZE", help="delete the oldest archived passes to keep this free")
    add("--on-pass", metavar="PROGRAM", help="run it with the path of each archived pass's report")
    add(
        "--silence",
        type=float,
        default=Options.silence,
        metavar="SECONDS",
        help=f"an input this long silent has stopped; default: {Options.silence:g}, and 0 is never",
    )

    add = group("ports (ADDRESS is PORT or HOST:PORT; default: free ones)")
    add("--console", metavar="DEVICE", help="a real serial port in place of a pseudo-terminal")
    add("--strict-serial", action=_SWITCH, help="the pseudo-terminal hears only 9600 8N1")
    add("--scpi", metavar="ADDRESS", help="the console over TCP")
    add("--input", metavar="ADDRESS", help="bits in; closing the connection stops the clock")
    add("--output", metavar="ADDRESS", help="bits out, to every reader")
    add("--panel", metavar="PORT", default="0", help="the web panel, always on loopback")


def run(typed: argparse.Namespace) -> None:
    args = typed.flags.settle(typed)
    _check_board(args)
    _check_combination(args)
    with ExitStack() as stack:
        state = args.state or stack.enter_context(tempfile.TemporaryDirectory(prefix="sgp-demo-"))
        options = _options(args, Path(state))
        log = _log_path(args, options)
        with claim_state(options.state):
            pass  # The log needs the folder, and must not be that of a box which is running.
        stack.enter_context(logging_to(log))
        _log.info("starting seastar-sgp %s", __version__)
        switch = stack.enter_context(PowerSwitch())
        server, ready = stack.enter_context(launch(options, open_panel))
        switch.connect(server.stop)
        _announce(json.dumps(ready) if args.json else _describe(ready))
        server.run()


def _check_board(args: argparse.Namespace) -> None:
    if args.engine != "board":
        if args.device or args.watch:
            raise UsageError("--device and --watch are for a board; give --engine board too")
    elif not args.device:
        raise UsageError("--engine board needs --device, such as /dev/ttyUSB0")
    elif args.disk:
        raise UsageError("a board has its own disk or card; leave --disk out")
    elif args.demo:
        raise UsageError("--demo would leave its station in the board; use --source satellite")
    elif args.watch and (args.source or args.source_format):
        raise UsageError("--watch gives the board no bits; leave --source and --from out")


def _check_combination(args: argparse.Namespace) -> None:
    if args.demo and (args.station or args.source):
        raise UsageError("--demo brings its own station and source; leave those options out")
    if not (args.state or args.demo):
        raise UsageError("give --state DIR, the folder where the box keeps its state, or --demo")
    if args.wait and not (args.source or args.demo):
        raise UsageError("--wait holds back a source; give --source too")
    if args.strict_serial and args.console:
        raise UsageError("--strict-serial is for the pseudo-terminal; a real port is strict anyway")
    if args.keep_free is not None and not args.archive:
        raise UsageError("--keep-free deletes only passes that are archived; give --archive too")
    if args.on_pass is not None and not args.archive:
        raise UsageError("--on-pass is run for archived passes; give --archive too")
    if args.archive == "" or (args.archive and Path(args.archive).is_file()):
        raise UsageError(f"the archive cannot be {args.archive!r}; give --archive a folder")
    if not 0 <= args.silence < math.inf:
        raise UsageError(f"--silence takes seconds, or 0 to turn it off, not {args.silence:g}")


def _log_path(args: argparse.Namespace, options: Options) -> Path:
    log = Path(args.log) if args.log else options.state / "sgp.log"
    if args.log == STANDARD_STREAM or log.is_dir():
        raise UsageError(f"the log cannot be {log}; give --log a file name")
    disk = image_path(options.disk or options.state / DISK_FILE)
    others = (args.config, args.station, args.source, disk, options.state / FLASH_FILE)
    refuse_overwrite(log, filter(None, others))
    return log


def _options(args: argparse.Namespace, state: Path) -> Options:
    panel_host, panel_port = parse_address(args.panel)
    if panel_host != LOOPBACK:
        raise UsageError("the panel listens on loopback only; give --panel just a port")
    chosen = {name: getattr(args, name) for name in TCP_PORTS if getattr(args, name)}
    rate = None if args.sample_rate is None else parse_rate(args.sample_rate)
    carrier_hz = None if args.carrier is None else parse_offset(args.carrier)
    return Options(
        state=state,
        station=Station.load(args.station) if args.station else None,
        engine=args.engine,
        device=args.device,
        watch=bool(args.watch),
        disk=args.disk,
        mode=args.mode,
        console=args.console,
        strict_serial=bool(args.strict_serial),
        addresses={name: parse_address(text) for name, text in chosen.items()},
        panel_port=panel_port,
        **choose_radios(args.source, args.source_format, rate, carrier_hz)._asdict(),
        wait_for_reader=bool(args.wait),
        paced=bool(args.pace or args.demo),
        demo=bool(args.demo),
        silence=args.silence,
        era=args.era,
        archive=Path(args.archive) if args.archive else None,
        keep_free=None if args.keep_free is None else _room(args.keep_free),
        on_pass=None if args.on_pass is None else _program(args.on_pass),
    )


def _program(name: str) -> str:
    """One that is there but cannot be run is logged for each pass, and does not stop the box."""
    if Path(name).is_file():
        return str(Path(name).absolute())
    if " " in name.strip() or not name:
        raise UsageError(
            f"there is no program {name!r}; --on-pass takes no arguments and uses no shell, "
            "so put the command in a script"
        )
    return shutil.which(name) or name


def _room(text: str) -> int:
    try:
        return parse_size(text)
    except UsageError as error:
        raise UsageError(f"--keep-free: {error}") from error


def _announce(text: str) -> None:
    try:
        print(text, flush=True)
    except OSError as error:
        if error.errno != errno.EIO:
            raise
        # The terminal closed during the start. Python would try it again on its way out.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


def _describe(ready: dict[str, str]) -> str:
    rows = [f"  {name:<9}{value}" for name, value in ready.items()]
    return "\n".join(["The box is on. Ctrl-C switches it off.", *rows])
