"""The model with a deframer on its own synchronizer, which saves searching the stream twice."""

from collections.abc import Callable, Iterable, Iterator

from sgp.core.model import Core, Match
from sgp.downlink.buffers import Bytes
from sgp.downlink.deframer import FrameCutter, history_bits
from sgp.downlink.minor_frame import Frame
from sgp.downlink.missions import SEASTAR
from sgp.downlink.synchronizer import FrameStart, SyncState


class DeframingCore(Core):
    """For one stream. Frames pile up unless `frames_during` takes them."""

    _HISTORY_BITS = history_bits(SEASTAR)

    def __init__(self, slots: int, on_match: Callable[[Match], None] | None = None) -> None:
        super().__init__(slots, on_match)
        self._whole: list[Frame] = []
        self.cutter = FrameCutter(SEASTAR, self._sync.bits)

    def frames_during(self, chunks: Iterable[bytes]) -> Iterator[Frame]:
        """The whole frames of the output, as iterating over `chunks` feeds and flushes the core."""
        for _ in chunks:
            whole, self._whole = self._whole, []
            yield from whole

    def feed(self, data: Bytes) -> bytes:
        output = super().feed(data)
        if self.state is SyncState.SEARCH:
            self._whole += self.cutter.close(None)
        return output

    def flush(self) -> bytes:
        output = super().flush()
        self._whole += self.cutter.finish()
        return output

    def _open(self, start: FrameStart) -> None:
        self._whole += self.cutter.close(start)
        super()._open(start)
