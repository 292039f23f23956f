"""`dundee`: three words in the low 30 bits of four bytes, each frame packed alone.

No description confirms the byte order or the word order, so all four are read. It is written
big-endian with the first word highest.
"""

from sgp.formats.records import record_format
from sgp.formats.word_groups import WordGroup

_FIRST_WORD_HIGHEST = (20, 10, 0)
_FIRST_WORD_LOWEST = (0, 10, 20)

DUNDEE = record_format(
    "dundee",
    (".dundee",),
    WordGroup(4, "big", _FIRST_WORD_HIGHEST),
    WordGroup(4, "big", _FIRST_WORD_LOWEST),
    WordGroup(4, "little", _FIRST_WORD_HIGHEST),
    WordGroup(4, "little", _FIRST_WORD_LOWEST),
)
