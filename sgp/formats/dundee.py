"""`dundee`: three words in the low 30 bits of four bytes, each frame packed alone.

No description confirms the byte order or the word order, so all four are read. It is written
big-endian with the first word highest.
"""

import numpy as np

from sgp.downlink.frame import WORD_MAX
from sgp.formats.records import RecordLayout, Words, record_format

_FIRST_WORD_HIGHEST = (20, 10, 0)


def _layout(group_type: str, shifts: tuple[int, ...]) -> RecordLayout:
    def pack(words: Words) -> bytes:
        groups = np.zeros(-(-len(words) // len(shifts)), np.uint32)
        for index, shift in enumerate(shifts):
            column = words[index :: len(shifts)].astype(np.uint32)
            groups[: len(column)] |= column << shift
        return groups.astype(group_type).tobytes()

    def unpack(record: bytes) -> Words:
        groups = np.frombuffer(record, group_type).astype(np.uint32)
        columns = [(groups >> shift & WORD_MAX).astype(np.uint16) for shift in shifts]
        return np.stack(columns, axis=1).ravel()

    return RecordLayout(pack, unpack)


DUNDEE = record_format(
    "dundee",
    (".dundee",),
    *(
        _layout(group_type, shifts)
        for group_type in (">u4", "<u4")
        for shifts in (_FIRST_WORD_HIGHEST, _FIRST_WORD_HIGHEST[::-1])
    ),
)
