"""What the server needs of an engine, besides the box's connectors."""

from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, closing, contextmanager
from dataclasses import dataclass, field
from typing import Protocol

from sgp.box.machine import Machine
from sgp.box.replies import Query
from sgp.box.settings import Settings
from sgp.scsi.initiator import Initiator
from sgp.scsi.locations import open_target
from sgp.scsi.target import Target
from sgp.scsi.volume import StoredPass, Volume
from sgp.server.server import Server
from sgp.server.sockets import Port


class PassBits(Protocol):
    lost: int
    """The bytes so far that the disk could not give, and that are zeros."""

    def __iter__(self) -> Iterator[bytes]: ...


class PassStore(Protocol):
    """The reading half of a `Volume`, which is all that a board's disk offers the host."""

    def mount(self) -> None: ...

    @property
    def passes(self) -> list[StoredPass]: ...

    @property
    def free(self) -> int: ...

    @property
    def capacity(self) -> int: ...

    def being_stored(self) -> StoredPass | None: ...

    def read_pass(self, number: int) -> PassBits: ...


OpenDisk = Callable[[], AbstractContextManager[PassStore]]


@dataclass
class BoxEngine:
    """A box that has been switched on."""

    machine: Machine
    settings: Callable[[], Settings]
    """The era, the station and the passwords, as far as the host knows them. Any thread may ask."""
    open_disk: OpenDisk
    """Gives the box's passes, not yet mounted. It is pickled, for the archive's process."""
    local_disk: Target | None = None
    """The box's own handle, if the host has it. Faults are injected there."""
    ports: list[Port] = field(default_factory=list)
    """The server's loop serves these too."""
    addresses: dict[str, str] = field(default_factory=dict)
    """These are added to the ready line."""
    attach: Callable[[Server, Query], None] = lambda _server, _ask: None
    """Is given the server, and a way for other threads to run a console line, before any runs."""


@contextmanager
def read_only_disk(location: str) -> Iterator[PassStore]:
    with closing(open_target(location, read_only=True)) as disk:
        yield Volume(Initiator(disk))
