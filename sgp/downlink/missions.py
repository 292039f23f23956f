"""The downlinks that a SeaStar station meets, as presets for the frame synchronizer."""

from dataclasses import dataclass
from functools import cached_property

from sgp.downlink import frame
from sgp.downlink.bits import pack_bits
from sgp.downlink.synchronizer import SyncConfig


@dataclass(frozen=True)
class Mission:
    name: str
    sync: SyncConfig
    word_bits: int
    frame_words: int
    frame_rate: int  # frames a second
    has_aux_sync: bool = False

    @property
    def frame_bits(self) -> int:
        return self.sync.frame_bits

    @cached_property
    def packed_sync(self) -> bytes:
        return pack_bits(self.sync.pattern, self.sync.pattern_bits)


_HRPT_SYNC = SyncConfig(
    pattern=frame.SYNC,
    pattern_bits=frame.SYNC_BITS,
    frame_bits=frame.FRAME_BITS,
    restart_errors=4,
    search_errors=5,
    slip_errors=14,
    lock_errors=20,
    slip_bits=3,
    check_frames=1,
    flywheel_frames=12,
)

# Data holds these 20 bits by chance in one frame of 600, so they never restart a frame.
_TIP_SYNC = SyncConfig(
    pattern=0xEDE20,
    pattern_bits=20,
    frame_bits=832,
    search_errors=0,
    slip_errors=2,
    lock_errors=3,
    slip_bits=2,
    check_frames=2,
    flywheel_frames=4,
)

_HRPT_SHAPE = (frame.WORD_BITS, frame.FRAME_WORDS, frame.FRAME_RATE)
SEASTAR = Mission("seastar", _HRPT_SYNC, *_HRPT_SHAPE, has_aux_sync=True)
NOAA_HRPT = Mission("noaa-hrpt", _HRPT_SYNC, *_HRPT_SHAPE, has_aux_sync=True)
NOAA_TIP = Mission("noaa-tip", _TIP_SYNC, word_bits=8, frame_words=104, frame_rate=10)

MISSIONS = {mission.name: mission for mission in (SEASTAR, NOAA_HRPT, NOAA_TIP)}
