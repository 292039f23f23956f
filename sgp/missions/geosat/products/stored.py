"""Reads an SDR or a WDR back, from a file or a tape image."""

import re
from functools import partial

import numpy as np

from sgp.errors import SgpError
from sgp.formats.containers.source import MIB, Source
from sgp.formats.tapes.image import read_tape
from sgp.missions.geosat.header import HEADER_BYTES, Header
from sgp.missions.geosat.products import volumes
from sgp.missions.geosat.products.data import Data
from sgp.missions.geosat.products.records import SDR, WDR, Kind
from sgp.missions.geosat.tables import Tables
from sgp.missions.mission import Writer
from sgp.text import counted

_MOST_BYTES = 1_024 * MIB  # 17 days of waveforms, and a tape held half of one.


def read_stored(
    source: Source, kind: Kind, is_tape: bool, warnings: list[str]
) -> tuple[Data, Writer]:
    """Also gives the writer of an exact copy, which takes `as_tape`. Adds to `warnings`."""
    name = source.name
    content = _from_tape(source, kind, warnings) if is_tape else _from_file(source, kind)
    packed = bytes(content[:HEADER_BYTES])
    del content[:HEADER_BYTES]
    if left := len(content) % kind.record_bytes:
        warnings.append(f"{name} ends in {counted(left, 'byte')} of a record, which were left out")
        del content[-left:]
    records, is_sound = kind.unpack(np.frombuffer(content, np.uint8).reshape(-1, kind.record_bytes))
    if not is_sound.any():
        raise SgpError(
            f"{name} starts as a GEOSAT {kind.name}, but holds no record that can be read; "
            "copy it again"
        )
    if not is_sound.all():
        unread = counted(int(np.count_nonzero(~is_sound)), "record")
        warnings.append(f"{name} has {unread} that cannot be read, which only a copy keeps")
    header = _header(packed, name, warnings)
    # A WDR that was cut at noon has the whole day's count.
    stated, held = header.extent["records"], len(is_sound)
    is_half = kind is WDR and header.frame_seconds is not None
    if stated != min(held, volumes.MOST_RECORDS) and not (is_half and held < stated):
        warnings.append(
            f"{name} holds {counted(held, 'record')}, and its header says {stated:,.0f}"
        )
    body = (bytes(content[at : at + MIB]) for at in range(0, len(content), MIB))
    return Data(name, header, records, Tables()), partial(volumes.write, kind, packed, body)


def _header(packed: bytes, name: str, warnings: list[str]) -> Header:
    header = Header.unpack(packed)
    usual = Header().constants
    unread = [key for key, value in header.constants.items() if np.isnan(value).any()]
    if not 2.9e8 < header["light_speed_m_s"] < 3.1e8:
        unread.append("light_speed_m_s")
    if unread := list(dict.fromkeys(unread)):
        warnings.append(
            f"{name}: defaults stand in for its header's unreadable {', '.join(unread[:4])}"
        )
        header.constants.update({key: usual[key] for key in unread})
    if header.frame_seconds is None and any(pair["day"] for pair in header.pairs):
        warnings.append(
            f"{name}: its time pairs give no frame period near 98 ms, so there is no UTC"
        )
    return header


def _grow(content: bytearray, more: bytes, source: Source) -> None:
    content += more
    if len(content) > _MOST_BYTES:
        raise SgpError(f"{source.name} is over {_MOST_BYTES // MIB:,} MiB, which no SDR or WDR is")


def _from_file(source: Source, kind: Kind) -> bytearray:
    """Archives have put a line end after each of an SDR's records."""
    content = bytearray()
    for chunk in source.read():
        _grow(content, chunk, source)
    if kind is SDR and content.startswith((b"\r", b"\n"), HEADER_BYTES):
        header, *lines = re.split(rb"[\r\n]+", content)
        return bytearray().join(
            [header, *(line.ljust(SDR.record_bytes)[: SDR.record_bytes] for line in lines if line)]
        )
    return content


def _from_tape(source: Source, kind: Kind, warnings: list[str]) -> bytearray:
    """The header's file and the next. Each block starts at a record, whatever the last one lost."""
    content, doubtful, further, marks = bytearray(), 0, 0, 0
    for record in read_tape(source.read()):
        if record is None:
            marks += 1
        elif not content:
            content += record.data[:HEADER_BYTES].ljust(HEADER_BYTES)
            doubtful += record.error or record.fault is not None
        elif marks > 1:
            further += 1
        else:
            left = len(record.data) % kind.record_bytes
            doubtful += record.error or record.fault is not None or left > 0
            _grow(content, record.data[: len(record.data) - left], source)
    if doubtful:
        damaged = counted(doubtful, "block")
        warnings.append(
            f"{source.name} has {damaged} with a read error or cut; whole records were kept"
        )
    if further:
        warnings.append(
            f"{source.name} has {counted(further, 'more block')} after its second file, not read"
        )
    return content
