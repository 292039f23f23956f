"""`raw16` and `hrp`: frames of 16-bit words, little-endian and big-endian."""

from sgp.formats.records import record_format
from sgp.formats.word_groups import WordGroup

RAW16 = record_format("raw16", (".raw16",), WordGroup(2, "little"))
HRP = record_format("hrp", (".hrp", ".hmf"), WordGroup(2, "big"))
