"""Puts a running box together from the options of `sgp serve`."""

import logging
from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing, contextmanager
from typing import Protocol

from sgp.loading import load
from sgp.server.archive.archiver import Archiver
from sgp.server.archive.on_pass import OnPass
from sgp.server.archive.task import Task
from sgp.server.console.commands import server_commands
from sgp.server.console.ports import PtyConsole, SerialConsole, TcpConsole
from sgp.server.console.remote import Remote
from sgp.server.engines import board, simulated
from sgp.server.input.receiver import open_decoder
from sgp.server.input.sources import Feed, FileSource
from sgp.server.options import SATELLITE, Options
from sgp.server.power import switched_on
from sgp.server.server import Server
from sgp.server.sockets import LOOPBACK, Listener
from sgp.server.state import claim_state

ENGINES = dict.fromkeys(("model", "rtl", "bare"), simulated.open_engine) | {
    "board": board.open_engine
}
TCP_PORTS = ("scpi", "input", "output")

_log = logging.getLogger(__name__)


class PanelServer(Protocol):
    url: str

    def tap(self, data: bytes) -> None: ...

    def start(self) -> None: ...

    def close(self) -> None: ...


@contextmanager
def launch(
    options: Options, open_panel: Callable[[Remote, Options, str], PanelServer]
) -> Iterator[tuple[Server, dict[str, str]]]:
    """Gives the server, ready to run, and the fields of the ready line."""
    with ExitStack() as stack:
        for radio in options.radios:
            open_decoder(radio)  # It refuses what cannot work, before anything is made.
        feed = _open_feed(stack, options)
        stack.enter_context(claim_state(options.state))
        listeners = {name: _listen(stack, name, options) for name in TCP_PORTS}
        engine = stack.enter_context(ENGINES[options.engine](options))
        server = Server(engine.machine, listeners["input"], listeners["output"], options)
        stack.callback(server.close)

        switchboard, event_log = server.switchboard, server.event_log
        meter = server.inlet.meter if options.radios else None
        switchboard.commands += server_commands(server, engine.local_disk, meter)
        device, wiring = options.console, (switchboard, lambda: event_log.echo)
        console = (
            SerialConsole(device, *wiring) if device else PtyConsole(*wiring, options.strict_serial)
        )
        stack.callback(console.close)
        tcp_console = stack.enter_context(closing(TcpConsole(listeners["scpi"], switchboard)))
        remote = stack.enter_context(closing(Remote(engine, switchboard, event_log, meter)))
        server.ports += [console, tcp_console, remote, *engine.ports]
        engine.attach(server, remote.scpi)
        panel = stack.enter_context(closing(open_panel(remote, options, feed.note)))
        panel.tap(feed.earlier_bits)
        server.taps.append(panel.tap)

        stack.enter_context(switched_on(server, remote, feed.station, options))
        event_log.may_hint_era = options.era is None
        if options.archive:
            places = options.archive.absolute(), options.state.resolve(), engine.open_disk
            task = Task(*places, options.keep_free, queues_reports=bool(options.on_pass))
            _open_archive(stack, server, remote, task, options.on_pass)
        if feed.source:
            server.inlet.attach(feed.source, options.wait_for_reader)
        panel.start()
        ready = {name: listener.address for name, listener in listeners.items()}
        ready = {"console": console.address, **ready, "panel": panel.url, **engine.addresses}
        yield server, ready | ({"password": feed.password} if feed.password else {})


def _open_archive(
    stack: ExitStack, server: Server, remote: Remote, task: Task, program: str | None
) -> None:
    archiver = stack.enter_context(closing(Archiver(remote, task)))
    server.ports.append(archiver)

    def is_settled(now: float) -> bool:
        return archiver.is_at_rest and not server.inlet.may_resume(now)

    if program:
        on_pass = OnPass(program, task.folder, task.state, is_settled)
        server.ports.append(stack.enter_context(closing(on_pass)))
    archiver.start()


def _listen(stack: ExitStack, name: str, options: Options) -> Listener:
    listener = Listener(name, options.addresses.get(name, (LOOPBACK, 0)))
    stack.callback(listener.close)
    if not listener.is_loopback:
        _log.warning("the %s port %s has no login and is not on loopback", name, listener.address)
    return listener


def _open_feed(stack: ExitStack, options: Options) -> Feed:
    if options.demo or options.source == SATELLITE:
        feed: Feed = load("sgp.server.input.satellite:open_feed")(options)
        return feed
    if options.source:
        file = FileSource(options.source, options.source_radio)
        return Feed(options.station, stack.enter_context(closing(file)))
    return Feed(options.station)
