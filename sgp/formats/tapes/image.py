"""Reads a tape image in any of the containers, which are told by their content."""

from collections.abc import Iterable, Iterator
from itertools import chain
from types import ModuleType

from sgp.formats.tapes import aws, simh, tpc
from sgp.formats.tapes.record import HEAD_BYTES, Record


def _container(head: bytes) -> ModuleType | None:
    """TPC is asked last, as it has the least to be known by."""
    return next((one for one in (simh, aws, tpc) if one.starts(head)), None)


def is_tape(head: bytes) -> bool:
    """TPC does not count, as too much else starts like it."""
    return _container(head) in (simh, aws)


def first_record(head: bytes) -> bytes | None:
    """None unless `head` starts as a tape image does. A few comparisons refuse most other files."""
    container = _container(head)
    return next((one.data for one in container.read([head]) if one), None) if container else None


def read_tape(chunks: Iterable[bytes]) -> Iterator[Record | None]:
    """The records, with None for each file mark. Two marks in a row do not end the reading.

    An image whose start is damaged is taken as SIMH's, which is the usual one.
    """
    chunks, head = iter(chunks), b""
    while len(head) < HEAD_BYTES and (chunk := next(chunks, None)) is not None:
        head += chunk
    yield from (_container(head[:HEAD_BYTES]) or simh).read(chain([head], chunks))
