"""`raw16` and `hrp`: frames of 16-bit words, little-endian and big-endian."""

import numpy as np

from sgp.formats.records import RecordLayout, record_format


def _layout(word_type: str) -> RecordLayout:
    return RecordLayout(
        pack=lambda words: words.astype(word_type).tobytes(),
        unpack=lambda record: np.frombuffer(record, word_type),
    )


RAW16 = record_format("raw16", (".raw16",), _layout("<u2"))
HRP = record_format("hrp", (".hrp", ".hmf"), _layout(">u2"))
