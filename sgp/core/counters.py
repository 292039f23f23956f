"""What the core counts. The HDL has a register for each field."""

from dataclasses import dataclass, field


@dataclass
class Counters:
    frames: int = 0
    """Frames whose sync pattern was found."""
    coasted: int = 0
    """Frames that the flywheel placed without one."""
    slips: int = 0
    """Patterns found in the slip window, but off the expected position."""
    restarts: int = 0
    """Clean patterns found outside the window while a frame was under way."""
    clear: int = 0
    """Frames whose start pixel was already clear."""
    aux_frames: int = 0
    """Frames that ran their full length and had the auxiliary sync in place."""
    aux_errors: int = 0
    """Wrong bits in those auxiliary syncs, of 1,000 each."""
    matches: list[int] = field(default_factory=list)
    """For each key slot, the frames that it descrambled."""

    @property
    def descrambled(self) -> int:
        return sum(self.matches)
