"""Switching the box on and off: what it is told first, and what the log says of it."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from sgp import __version__
from sgp.box.replies import read_summary
from sgp.box.settings import Mode
from sgp.downlink import timetag
from sgp.errors import SgpError
from sgp.scrambling.station import Station
from sgp.server.console.remote import Remote
from sgp.server.events import amount, describe_pass
from sgp.server.options import Options
from sgp.server.server import Server
from sgp.server.state import sync

_log = logging.getLogger(__name__)


@contextmanager
def switched_on(
    server: Server, remote: Remote, station: Station | None, options: Options
) -> Iterator[None]:
    mark = options.state / "running"  # It is there until the box goes off in good order.
    if mark.exists():
        _log.warning(
            "the last run ended in a power cut, a kill or a crash: "
            "bits that it had not stored, and all that was sent since, are lost"
        )
        if not options.device:  # A board has outlived the server.
            _report_cut_passes(remote)
    listen_to_box(server, options)
    _prepare_box(server, station, options)
    with suppress(OSError):  # A full file system must not keep the box from starting.
        mark.touch()
        sync(options.state)
    yield
    if server.is_off:
        mark.unlink(missing_ok=True)
        _log.info("switched off")


def _report_cut_passes(remote: Remote) -> None:
    with suppress(SgpError, OSError), remote.open_volume() as volume:
        for stored in volume.passes:
            if stored.unclosed:
                tag, era = stored.time_tag, remote.settings().era
                time = "" if tag is None else f"{timetag.to_datetime(tag, era):%Y-%m-%dT%H:%M:%SZ}"
                which, size = describe_pass(stored.number, time), amount(stored.size)
                _log.warning("%s was cut short at %s: the power failed", which, size)


def listen_to_box(server: Server, options: Options) -> None:
    """From here on the event log follows the box's events. A board may be at work already."""
    reply = server.ask("SYST:EVEN ON;STAT?;ALAR?;:STAT:SUMM?;:PASS:CHEC?;:DISK:COUN?")
    station_id, alarm, fields, held, count = (field.strip('"') for field in reply.split(";"))
    event_log, summary = server.event_log, read_summary(lambda _line: fields)
    event_log.check_values = held.replace(",", " ").split()
    event_log.is_storing = summary.activity == "STORING"
    event_log.is_replaying = summary.activity == "REPLAYING"
    event_log.renumberings += 1
    if event_log.is_replaying:
        _learn_mode_after_replay(server)
    else:
        event_log.mode = Mode(summary.mode)
    _log.info(
        "switched on: seastar-sgp %s, %s engine, station %s, %s mode, check values %s, passes %s",
        __version__,
        options.engine,
        station_id or "none",
        event_log.mode_name,
        " ".join(event_log.check_values) or "none",
        count,
    )
    if alarm:
        event_log.take(f"ALARM,{alarm}")


def _learn_mode_after_replay(server: Server) -> None:
    """During a replay, the console does not tell which mode the box will return to."""
    event_log, is_known = server.event_log, False

    def note(mode: str) -> None:
        nonlocal is_known
        if is_known := mode in tuple(Mode):
            event_log.mode = Mode(mode)

    def ask(event: str) -> None:
        if event == "REPLAYED" and not is_known:
            server.switchboard.ask("MODE?", note)

    event_log.listeners.append(ask)


def _prepare_box(server: Server, station: Station | None, options: Options) -> None:
    """Set it up through its console. A line that fails never gets as far as its `*OPC?`."""
    if options.device:
        where, mend, other = f"on {options.device}", "check its flash with `*TST?`", ""
    else:
        where, mend = f"in {options.state}", "check that it is writable"
        other = "give another --state, or "
    if station and not server.ask(f"SYST:STAT {station.id},{station.key.hex()};*OPC?"):
        held = server.ask("SYST:STAT?").strip('"')
        if not held:
            raise SgpError(f"cannot save the station {where}; {mend}")
        raise SgpError(
            f"the box {where} belongs to station {held}, with another key; "
            f"{other}start without a station and send SYST:STAT:ERAS {held}"
        )
    if options.era is not None and not server.ask(f"SYST:ERA {options.era};*OPC?"):
        raise SgpError(f"cannot save the era {where}; {mend}")
    if options.mode and not server.ask(f"*CLS;MODE {options.mode};*OPC?"):
        raise SgpError(
            f"the box refused {options.mode} mode ({server.ask('SYST:ERR?')}); "
            "check the disk with `sgp disk check`"
        )
    if (disk_state := server.ask("DISK:STAT?").strip('"')) != "READY":
        _log.warning("the disk is not mounted: %s; see `sgp disk --help`", disk_state)
