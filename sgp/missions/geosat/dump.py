"""One dump, read: its frames in a temporary file, and the count and the damage of each."""

import tempfile
import weakref
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from sgp.errors import SgpError
from sgp.formats.containers.source import Source
from sgp.missions.earth import Flags, Ints
from sgp.missions.geosat import frame
from sgp.missions.geosat.counts import frame_counts
from sgp.missions.geosat.frame import FRAME_BYTES, MINORS, SYNC_BITS, Field, Frames
from sgp.missions.geosat.framer import Framer
from sgp.missions.geosat.majors import UNPLACED, FrameCounters
from sgp.missions.geosat.search import Found
from sgp.missions.geosat.series import runs, steadied

ABSENT = -1

_FIXED_SHARE = 0.75  # A bit is taken to be fixed if so many of a dump's frames agree on it.
_SAMPLED_FRAMES = 4_096
_IN_MEMORY_BYTES = 1 << 23
_NOISE_ERRORS = 5  # of the format id, the checksum and the fill, behind a pattern that is not there
_GUESS_DAMAGE = 64  # So that it yields to any frame that is sure of that count.


class Store:
    """Frames by number. They wait in a file, so that a week takes little more memory than a day."""

    def __init__(self) -> None:
        self.count = 0
        self._file = tempfile.SpooledTemporaryFile(_IN_MEMORY_BYTES)  # noqa: SIM115
        weakref.finalize(self, self._file.close)

    def add(self, frames: Frames) -> None:
        try:
            self._file.seek(self.count * FRAME_BYTES)
            self._file.write(frames.tobytes())
            self._file.flush()
        except OSError as error:
            raise SgpError(
                f"cannot hold the frames in a temporary file: {error.strerror}; "
                "set TMPDIR to a folder with more room"
            ) from error
        self.count += len(frames)

    def get(self, numbers: Ints) -> Frames:
        """Zeros for those that are ABSENT."""
        wanted = np.unique(numbers[numbers != ABSENT])
        starts, lengths = runs(wanted - np.arange(len(wanted)))
        pieces = [bytes(FRAME_BYTES)]
        for first, length in zip(wanted[starts].tolist(), lengths.tolist(), strict=True):
            self._file.seek(first * FRAME_BYTES)
            pieces.append(self._file.read(length * FRAME_BYTES))
        held = np.frombuffer(b"".join(pieces), np.uint8).reshape(-1, FRAME_BYTES)
        return held[np.searchsorted(wanted, numbers, "right")]


@dataclass
class Dump:
    """The arrays have an entry for each frame that could be placed, in the order of recording."""

    source: Source
    found: Found
    framer: Framer
    numbers: Ints  # in the store
    counts: Ints
    channels: NDArray[np.int8]
    has_error: Flags  # in the 42 fixed bits or the frame count, or the count is a guess
    damage: NDArray[np.uint8]  # Twice all the wrong bits known, and 1 if its end is unconfirmed.
    sync_errors: int
    is_guess: Flags  # Its count is only the likeliest.
    repaired: int
    unplaced: int
    false: int

    @property
    def error_rate(self) -> float:
        return self.sync_errors / (SYNC_BITS * len(self.counts))


def read_dump(source: Source, found: Found, store: Store) -> Dump:
    first, framer = store.count, Framer(found.sync, found.inverts)
    fields = [frame.MINOR, frame.CHANNEL, frame.MAJOR, frame.HEIGHT, frame.SYNC, frame.COMMAND]
    fields += [frame.FORMAT_ID, frame.CHECKSUM, frame.FILL]
    pieces: dict[Field, list[NDArray[np.unsignedinteger]]] = {field: [] for field in fields}
    for frames in framer.frames(found.bits(source)):
        store.add(frames)
        for field, values in pieces.items():
            values.append(field.of(frames).astype(np.min_scalar_type((1 << field.bits) - 1)))
    got = {field: np.concatenate(pieces.pop(field)) for field in fields}

    in_sync = np.bitwise_count(got[frame.SYNC] ^ found.sync)
    in_fixed = _unlike_most(got[frame.FORMAT_ID]) + _unlike_most(got[frame.CHECKSUM])
    in_fill = _unlike_most(got[frame.FILL])
    is_noise = (in_sync > framer.config.lock_errors) & (in_fixed + in_fill > _NOISE_ERRORS)
    true = np.flatnonzero(~is_noise)
    counts, is_guess = np.full(len(in_sync), UNPLACED), np.zeros(len(in_sync), bool)
    counters = FrameCounters(*(got[one][true].astype(np.int64) for one in fields[:4]))
    counts[true], is_guess[true] = frame_counts(counters, in_sync[true])
    del counters
    placed = np.flatnonzero(counts != UNPLACED)
    if not len(true):
        raise SgpError(
            f"no whole frame in {source.title}, though it has GEOSAT's sync pattern; check the bit "
            "synchronizer's clock, and any --sync"
        )
    if not len(placed):
        raise SgpError(
            f"none of the {len(true):,} frames in {source.title} can be placed: no major frame "
            "count in bits 105 to 128 of minor frames 0 and 16 is borne out; the dump is too short "
            "or too damaged, or has the count elsewhere"
        )

    in_count = np.bitwise_count(got[frame.MINOR] ^ counts % MINORS)
    in_count += np.bitwise_count(got[frame.MAJOR] ^ counts // MINORS) * (counts % 16 == 0)
    flagged = in_sync + in_fixed + in_count
    damage = 2 * (flagged + in_fill + np.bitwise_count(got[frame.COMMAND]) % 2)
    channels = got[frame.CHANNEL][placed].astype(np.int8)
    lead = (channels - counts[placed]) % frame.CHANNELS
    damage[placed[lead != steadied(lead)]] += 2
    damage[framer.unconfirmed] += 1
    damage[is_guess] += _GUESS_DAMAGE
    return Dump(
        source,
        found,
        framer,
        numbers=first + placed,
        counts=counts[placed],
        channels=channels,
        has_error=(flagged[placed] > 0) | is_guess[placed],
        damage=damage[placed],
        sync_errors=int(in_sync[placed].sum()),
        is_guess=is_guess[placed],
        repaired=int(np.count_nonzero(in_count[placed])),
        unplaced=len(true) - len(placed),
        false=len(counts) - len(true),
    )


def _unlike_most(values: NDArray[np.unsignedinteger]) -> NDArray[np.uint8]:
    """Wrong bits in a field whose fixed value the document does not give, or not legibly."""
    sample = values[:: len(values) // _SAMPLED_FRAMES + 1]
    usual = fixed = 0
    for bit in range(8 * values.itemsize if len(values) else 0):
        share = float(np.mean(sample >> bit & 1))
        usual |= (share > 0.5) << bit
        fixed |= (max(share, 1 - share) >= _FIXED_SHARE) << bit
    wrong: NDArray[np.uint8] = np.bitwise_count((values ^ usual) & fixed)
    return wrong
