"""An SDR or a WDR as a file or a tape, and the cuts between one and the next."""

from collections.abc import Iterable
from dataclasses import replace
from datetime import UTC, datetime
from functools import partial
from typing import BinaryIO

import numpy as np

from sgp.formats.chunks import whole_units
from sgp.formats.tapes.record import Record
from sgp.formats.tapes.simh import write_tape
from sgp.missions.earth import DAY_S
from sgp.missions.geosat.frame import COUNTS, RECORD_FRAMES
from sgp.missions.geosat.header import Header
from sgp.missions.geosat.products.data import Data
from sgp.missions.geosat.products.records import Kind
from sgp.missions.geosat.series import blocks, stretches
from sgp.missions.mission import Parts

MOST_RECORDS = 99_999  # that a header can count


def write(kind: Kind, header: bytes, body: Iterable[bytes], out: BinaryIO, as_tape: bool) -> None:
    if not as_tape:
        out.write(header)
        out.writelines(body)
        return
    size = kind.block_records * kind.record_bytes
    chunks = whole_units(body, size)
    tape_blocks = (one[at : at + size] for one in chunks for at in range(0, len(one), size))
    write_tape(out, [[Record(header)], map(Record, tape_blocks)])


def cut(data: Data, code_version: int, kind: Kind, as_tape: bool) -> Parts:
    """A record belongs where its first frame does. A WDR has the header of the whole day's SDR."""
    records, parts = data.records, Parts()

    def add(label: str, tape_id: str, header: Header, rows: slice) -> None:
        packed = replace(header, tape_id=f"{kind.name}{tape_id}{code_version:02}").pack()
        body = (kind.pack(data, some) for some in blocks(rows.stop, rows.start))
        parts[label] = partial(write, kind, packed, body, as_tape=as_tape)

    times = data.times(slice(None))[:, 0]
    days = np.where(np.isnan(times), -1 - records["epoch"] * data.has_utc, times // DAY_S)
    calibrations = data.calibrations()
    for day in stretches(np.diff(days) != 0):
        extent = {
            "records": day.stop - day.start,
            "start_count": int(records["count"][day.start]) % COUNTS,
            "stop_count": int(records["count"][day.stop - 1] + RECORD_FRAMES - 1) % COUNTS,
            "calibrations": sum(day.start <= one.start < day.stop for one in calibrations),
        }
        header = replace(data.header, extent=extent)
        if np.isnan(times[day.start]):
            label = f"untimed{records['epoch'][day.start]}"
            add(label, "0000000", replace(header, pairs=({}, {})), day)
            continue
        for span in stretches(np.diff(times[day] // kind.span_seconds) != 0):
            rows = slice(day.start + span.start, day.start + span.stop)
            start = datetime.fromtimestamp(times[rows.start] // 1, UTC)
            is_half, is_late = kind.span_seconds < DAY_S, start.hour >= 12
            label = f"{start:%y%j}" + ("-pm" if is_late else "-am") * is_half
            add(label, f"{10 * (is_half and is_late):02}{start:%y%j}", header, rows)
    return parts
