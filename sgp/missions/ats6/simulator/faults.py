"""What goes wrong on the way from the satellite, and with a tape that has lain for decades."""

from collections import Counter
from collections.abc import Sequence

import numpy as np
from numpy.random import Generator

from sgp.downlink.timetag import DAY_MS
from sgp.errors import UsageError
from sgp.formats.tapes.record import Record
from sgp.missions.ats6 import station
from sgp.missions.ats6.station import Words

_SPOILED_BYTES = 40  # Of a record with a read error.
_SYNC_DAMAGE = 0b1001_0010_0100  # More than the two bits that are allowed.
_NO_CHARACTER = 0xFD  # As in the real headers.

LINE_FAULTS = {
    "wrong_counts": "lines with a wrong line count",
    "wrong_times": "lines with a wrong time",
    "sync_errors": "lines with a damaged sync pattern",
    "parity_errors": "samples with a wrong bit",
}
RECORD_FAULTS = {
    "short_records": "records that end early",
    "empty_records": "records with no bytes",
    "read_errors": "records with wrong bytes and the error flag",
    "repeated_records": "records that come twice",
}
FAULTS = LINE_FAULTS | RECORD_FAULTS | {"damaged_characters": "of the header"}
"""The help of each option. The functions take how many of each a file has, as `counts`."""


def spoil_lines(rows: Words, counts: Counter[str], chance: Generator) -> None:
    """`rows` are a station's picture lines."""
    for parts, limit, count in (
        (station.LINE_PARTS, 2_048, counts["wrong_counts"]),
        (station.MS_PARTS, DAY_MS, counts["wrong_times"]),
    ):
        for at in _pick(chance, len(rows), count, "lines"):
            wrong = (station.get_parts(rows[at], parts) + chance.integers(1, limit)) % limit
            station.put_parts(rows[at], parts, wrong)
    for at in _pick(chance, len(rows), counts["sync_errors"], "lines"):
        sync = station.get_parts(rows[at], station.SYNC_PARTS)
        station.put_parts(rows[at], station.SYNC_PARTS, sync ^ _SYNC_DAMAGE)
    pixels = rows[:, station.PICTURE]
    hit = _pick(chance, pixels.size, counts["parity_errors"], "samples")
    line, sample = np.divmod(np.array(hit, int), pixels.shape[1])
    pixels[line, sample] ^= (1 << chance.integers(10, size=len(hit))).astype(np.uint16)
    station.PARITY_ERRORS.put(rows, np.bincount(line, minlength=len(rows)))


def spoil_records(file: Sequence[Record], counts: Counter[str], chance: Generator) -> list[Record]:
    """Each of the data records gets one fault at most."""
    header = bytearray(file[0].data)
    printed = [at for at, byte in enumerate(header) if byte > 0xC0]
    for at in _pick(chance, len(printed), counts["damaged_characters"], "header characters"):
        header[printed[at]] = _NO_CHARACTER
    kinds = [name for name in RECORD_FAULTS for _ in range(counts[name])]
    fates = dict(zip(_pick(chance, len(file) - 1, len(kinds), "records"), kinds, strict=True))
    records = [Record(bytes(header))]
    for index, record in enumerate(file[1:]):
        data = record.data
        match fates.get(index):
            case "short_records":
                records.append(Record(data[: chance.integers(1, len(data))]))
            case "empty_records":
                records.append(Record(b"", error=True))
            case "read_errors":
                at = int(chance.integers(len(data) - _SPOILED_BYTES))
                spoiled = data[:at] + chance.bytes(_SPOILED_BYTES) + data[at + _SPOILED_BYTES :]
                records.append(Record(spoiled, error=True))
            case fate:
                records += [record] * (2 if fate else 1)
    return records


def _pick(chance: Generator, among: int, count: int, what: str) -> list[int]:
    if count > among:
        raise UsageError(
            f"a file has {among:,} {what}, too few for {count:,} faults; ask for fewer"
        )
    return [int(one) for one in chance.choice(among, count, replace=False)]
