"""Run the box until Ctrl-C or SIGTERM.

It has a serial console, the same console over TCP, an input and an output port for packed bits,
a SCSI disk, and a front panel in the browser.

  sgp serve --demo
  sgp serve --state box --station HDEM.toml
  sgp serve --state box --station HDEM.toml --source pass.bits --mode store

The TCP ports have no login. They listen on loopback unless an ADDRESS names a host.
"""

import argparse
import json
import logging
import signal
import tempfile
from contextlib import ExitStack
from pathlib import Path

from sgp.errors import UsageError
from sgp.host.launch import SATELLITE, TCP_PORTS, Options, launch
from sgp.host.sockets import LOOPBACK, parse_address
from sgp.scrambling.station import Station


def configure(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--state", metavar="DIR", help="where the box keeps its settings and its default disk")
    add("--station", metavar="FILE", help="provision the box; needed only on the first run")
    add("--engine", choices=("model", "rtl"), default="model", help="Python, or the simulated FPGA")
    add("--disk", metavar="PATH|iscsi://...", help="an image or a target; default: DIR/disk.img")
    add("--mode", choices=("realtime", "store", "bypass"), help="default: the mode last set")
    add("--demo", action="store_true", help="a ready station, with the satellite on the air")
    add("--json", action="store_true", help="print the addresses as one line of JSON")

    add = parser.add_argument_group("input, besides the TCP port").add_argument
    add("--source", metavar=f"FILE|-|{SATELLITE}", help="packed bits from a file or a pipe")
    add("--wait", action="store_true", help="start the source when the output has a reader")
    add("--pace", action="store_true", help="run all input and replays at 665.4 kbit/s")

    add = parser.add_argument_group(
        "ports (ADDRESS is PORT or HOST:PORT; default: free ones)"
    ).add_argument
    add("--console", metavar="DEVICE", help="a real serial port in place of a pseudo-terminal")
    add("--scpi", metavar="ADDRESS", help="the console over TCP")
    add("--input", metavar="ADDRESS", help="bits in; closing the connection stops the clock")
    add("--output", metavar="ADDRESS", help="bits out, to every reader")
    add("--panel", metavar="PORT", default="0", help="the web panel, always on loopback")


def run(args: argparse.Namespace) -> None:
    logging.basicConfig(format="sgp: %(message)s")
    _check_combination(args)
    with ExitStack() as stack:
        state = args.state or stack.enter_context(tempfile.TemporaryDirectory(prefix="sgp-demo-"))
        server, ready = stack.enter_context(launch(_options(args, Path(state))))
        for number in (signal.SIGINT, signal.SIGTERM):
            signal.signal(number, lambda _number, _frame: server.stop())
        print(json.dumps(ready) if args.json else _describe(ready), flush=True)
        server.run()


def _check_combination(args: argparse.Namespace) -> None:
    if args.demo and (args.station or args.source):
        raise UsageError("--demo brings its own station and source; leave those options out")
    if not (args.state or args.demo):
        raise UsageError("give --state DIR, the folder where the box keeps its state, or --demo")
    if args.wait and not (args.source or args.demo):
        raise UsageError("--wait holds back a source; give --source too")


def _options(args: argparse.Namespace, state: Path) -> Options:
    panel_host, panel_port = parse_address(args.panel)
    if panel_host != LOOPBACK:
        raise UsageError("the panel listens on loopback only; give --panel just a port")
    chosen = {name: getattr(args, name) for name in TCP_PORTS if getattr(args, name)}
    return Options(
        state=state,
        station=Station.load(args.station) if args.station else None,
        engine=args.engine,
        disk=args.disk,
        mode=args.mode,
        console=args.console,
        addresses={name: parse_address(text) for name, text in chosen.items()},
        panel_port=panel_port,
        source=args.source,
        wait_for_reader=args.wait,
        paced=args.pace or args.demo,
        demo=args.demo,
    )


def _describe(ready: dict[str, str]) -> str:
    rows = [f"  {name:<9}{value}" for name, value in ready.items()]
    return "\n".join(["The box is on. Ctrl-C switches it off.", *rows])
