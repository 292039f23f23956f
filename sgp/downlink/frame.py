"""The layout of a SeaStar minor frame: the one source for Python, HDL and firmware.

The specification counts words from 1. Everything here counts from 0.
"""

WORD_BITS = 10
WORD_MAX = (1 << WORD_BITS) - 1
FRAME_WORDS = 11_090
FRAME_BITS = FRAME_WORDS * WORD_BITS
FRAME_RATE = 6  # minor frames a second
BIT_RATE = FRAME_BITS * FRAME_RATE


def _words(first: int, last: int) -> slice:
    """A field as the specification numbers it."""
    return slice(first - 1, last)


SYNC_WORDS = _words(1, 6)
ID_WORDS = _words(7, 8)
TIME_TAG_WORDS = _words(9, 12)
HEALTH_WORDS = _words(13, 632)
INSTRUMENT_WORDS = _words(633, 676)
GAIN_TDI_WORDS = _words(677, 684)
IMAGERY_WORDS = _words(685, 10_988)
AUX_SYNC_WORDS = _words(10_991, 11_090)

HEALTH_BYTES = slice(15, 790)  # The health field, in a frame packed from its first bit.
MINOR_FRAME_IDS = (147, 275, 403)  # Word 7 of minor frames 1, 2 and 3.

BANDS = 8
PIXELS = 1_285  # Of the Earth; the start, dark and stop pixels are extra.
PIXEL_BITS = BANDS * WORD_BITS

TIME_TAG_START: int = TIME_TAG_WORDS.start * WORD_BITS
TIME_TAG_BITS = 40
IMAGERY_START: int = IMAGERY_WORDS.start * WORD_BITS
IMAGERY_END: int = IMAGERY_WORDS.stop * WORD_BITS
IMAGERY_BITS = IMAGERY_END - IMAGERY_START
STOP_PIXEL_START = IMAGERY_END - PIXEL_BITS
AUX_SYNC_START: int = AUX_SYNC_WORDS.start * WORD_BITS
AUX_SYNC_BITS = FRAME_BITS - AUX_SYNC_START


def _join(*words: int) -> int:
    value = 0
    for word in words:
        value = value << WORD_BITS | word
    return value


def _aux_sync() -> int:
    bits = [1, 1, 1, 1, 1, 0, 0, 0, 1, 0]
    while len(bits) < AUX_SYNC_BITS:
        bits.append(bits[-5] ^ bits[-8] ^ bits[-9] ^ bits[-10])
    return int("".join(map(str, bits)), 2)


SYNC_BITS = 60
SYNC = _join(0x284, 0x16F, 0x35C, 0x19D, 0x20F, 0x095)
AUX_SYNC = _aux_sync()
# Noise or a misplaced field gets 500 +- 16 bits wrong, so at most this many means it is in place.
AUX_SYNC_IN_PLACE = 350

# The first seven words of the start and stop pixels in Earth mode; solar mode inverts them.
# The eighth word is all zeros or all ones, and gives the side of the half-angle mirror.
START_PIXEL = tuple(WORD_MAX * bit for bit in (1, 0, 1, 0, 1, 0, 1))
STOP_PIXEL = tuple(WORD_MAX * bit for bit in (1, 1, 0, 0, 1, 1, 0))
MARKER_BITS = 70
START_MARKER = _join(*START_PIXEL)
STOP_MARKER = _join(*STOP_PIXEL)
