"""Reads the box's disk for the archive, and tells its troubles from those of the archive's own."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from sgp.errors import SgpError
from sgp.scsi.volume import StoredPass
from sgp.server.archive.folder import ArchiveFolder
from sgp.server.archive.ledger import closed_passes
from sgp.server.engines.engine import PassBits, PassStore


class UnreadableDiskError(Exception):
    pass


@contextmanager
def reading() -> Iterator[None]:
    try:
        yield
    except (SgpError, OSError) as error:
        raise UnreadableDiskError(f"cannot read the box's disk: {error}") from error


def list_passes(volume: PassStore) -> dict[str, StoredPass]:
    with reading():
        volume.mount()
        return closed_passes(volume)


def chunks(reader: PassBits) -> Iterator[bytes]:
    with reading():
        yield from reader


def export(archive: ArchiveFolder, volume: PassStore, key: str, path: Path) -> int | None:
    """Adds a pass to a draft, and gives its unreadable bytes. None if it has left the disk."""
    if not (stored := list_passes(volume).get(key)):
        return None
    reader = volume.read_pass(stored.number)
    archive.append(path, chunks(reader))
    return None if reader.lost and key not in list_passes(volume) else reader.lost
