"""What the server asks of a round of the archive's work, and what it hears back."""

from dataclasses import dataclass, field
from pathlib import Path

from sgp.scrambling.station import Station
from sgp.scsi.layout import MAX_EXTENTS
from sgp.server.engines.engine import OpenDisk, PassStore
from sgp.server.notes import PassNote

# A large disk runs out of catalog entries before it runs out of bytes. Each long fade of a pass
# takes one, and in 15 minutes there is time for 200.
MOST_PASSES = MAX_EXTENTS - 200


@dataclass(frozen=True)
class Task:
    folder: Path
    state: Path
    open_disk: OpenDisk = field(repr=False)
    keep_free: int | None = None
    era: int = 0
    station: Station | None = None
    passwords: tuple[str, ...] = field(default=(), repr=False)
    notes: dict[str, PassNote] | None = None
    """By the key of each pass that the server has seen close. Any other is left for later."""
    queues_reports: bool = False

    def lacks_room(self, volume: PassStore) -> bool:
        if self.keep_free is None:
            return False
        return volume.free < self.keep_free or len(volume.passes) > MOST_PASSES


@dataclass
class TaskResult:
    troubles: list[str] = field(default_factory=list)
    """A trouble keeps its wording for as long as it lasts, so that it is logged once."""
    unfinished: bool = False
    """The box was busy, so another round is due."""
    needed: list[str] | None = field(default=None, repr=False)
    """The passwords worth keeping, if all were tried on every pass."""
