"""The engines that run on the host, with their flash in the state folder and a disk of its own."""

import time
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager
from functools import partial
from pathlib import Path

from sgp.box import scpi
from sgp.box.box import Box
from sgp.box.machine import Machine
from sgp.rtl.box import machine as rtl
from sgp.rtl.box.usb import UsbPort
from sgp.rtl.sources import build_id
from sgp.scsi.initiator import Initiator
from sgp.scsi.locations import create_image, open_target
from sgp.scsi.target import Target
from sgp.scsi.volume import Volume
from sgp.server.console.session import Session
from sgp.server.engines.engine import BoxEngine, read_only_disk
from sgp.server.options import Options
from sgp.server.server import Server
from sgp.server.state import DISK_FILE, SettingsFile, flash_file

_ONE_IN = scpi.number(0, 1_000_000)


def open_machine(engine: str, state: Path, disk: Target) -> Machine:
    flash = flash_file(state)
    if engine == "model":
        return Box(SettingsFile(flash), Volume(Initiator(disk, sleep=time.sleep)), build_id())
    return (rtl.open_bare_board if engine == "bare" else rtl.open_machine)(flash, disk)


@contextmanager
def open_engine(options: Options) -> Iterator[BoxEngine]:
    own_image = options.state / DISK_FILE
    if not (options.disk or own_image.exists()):
        create_image(own_image)
    location = options.disk or str(own_image)
    with ExitStack() as stack:
        disk = stack.enter_context(closing(open_target(location)))
        machine = stack.enter_context(closing(open_machine(options.engine, options.state, disk)))
        flash = SettingsFile(flash_file(options.state))
        engine = BoxEngine(machine, flash.load, partial(read_only_disk, location), disk)
        if isinstance(machine, rtl.RtlMachine):
            usb = stack.enter_context(closing(UsbPort(machine, options.state.absolute() / "usb")))
            engine.ports, engine.addresses = [usb], {"usb": usb.address}
            engine.attach = lambda server, _ask: _attach_usb(server, usb)
        yield engine


def _attach_usb(server: Server, usb: UsbPort) -> None:
    def spoil(_session: Session, drop_one_in: int, damage_one_in: int) -> None:
        usb.spoil(drop_one_in, damage_one_in)

    def plug(_session: Session, is_in: bool) -> None:
        usb.plug() if is_in else usb.unplug()

    server.has_other_master = usb.was_used_lately
    server.switchboard.commands += [
        scpi.Command("SERVer:USB:SPOil", spoil, [_ONE_IN, _ONE_IN]),
        scpi.Command("SERVer:USB:PLUG", plug, [scpi.boolean]),
    ]
