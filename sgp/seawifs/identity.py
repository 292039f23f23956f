"""The ID words: which minor frame this is, and what kind of data it holds."""

from sgp.downlink.bits import read_bits
from sgp.downlink.frame import ID_WORDS, WORD_BITS
from sgp.downlink.minor_frame import Frame

DATA_TYPES = {
    0b0000: "lac",
    0b0001: "lunar_calibration",
    0b0010: "solar_calibration",
    0b0011: "intergain_calibration",
    0b0100: "tdi_check",
    0b1111: "gac",
}

_ID_START = ID_WORDS.start * WORD_BITS


def minor_frame_number(frame: Frame) -> int:
    """1, 2 or 3; a bit error can make it 0."""
    return read_bits(frame.packed, _ID_START + 1, 2)


def data_type_code(frame: Frame) -> int:
    return read_bits(frame.packed, _ID_START + 16, 4)


def data_type(frame: Frame) -> str:
    return DATA_TYPES.get(data_type_code(frame), "unknown")
