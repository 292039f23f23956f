import io
import random
import re
import subprocess

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from sgp.formats.tapes.image import first_record, read_tape
from sgp.formats.tapes.record import ImageFault, Record
from sgp.formats.tapes.simh import write_record, write_tape

MARK, GAP, END = bytes(4), b"\xfe\xff\xff\xff", b"\xff" * 4
DATA = [random.Random(size).randbytes(size) for size in (144, 301, 300, 77, 500)]


def framed(data, error=False, pad=True):
    length = (len(data) + (error << 31)).to_bytes(4, "little")
    return length + data + b"\0" * (pad and len(data) % 2) + length


def read(image, size=97):
    return list(read_tape(image[at : at + size] for at in range(0, len(image), size)))


def test_a_tape_is_written_in_simhs_form():
    write_tape(out := io.BytesIO(), [[Record(b"abc")], [Record(b"de")]])
    assert out.getvalue() == b"\3\0\0\0abc\0\3\0\0\0" + MARK + b"\2\0\0\0de\2\0\0\0" + 2 * MARK
    with pytest.raises(ValueError, match="0 bytes"):
        write_record(out, Record(b""))


@pytest.mark.parametrize("pad", [True, False])
def test_records_marks_and_errors_are_read_padded_or_not(pad):
    items = [Record(DATA[0]), Record(DATA[1], True), None, None, Record(b"", True), Record(DATA[3])]
    out = io.BytesIO()
    for item in items:
        write_record(out, item, pad) if item else out.write(MARK)
    assert read(out.getvalue()) == items


def test_gaps_are_passed_over_and_the_medium_ends():
    one, two = framed(DATA[0]), framed(DATA[1])
    image = 20 * GAP + one + b"\xff\xff" + GAP + two + MARK + END + b"left over"
    assert read(image) == [Record(DATA[0]), Record(DATA[1]), None]
    assert read(one + END + two) == [Record(DATA[0]), Record(DATA[1])]


@pytest.mark.parametrize("pad", [True, False])
@pytest.mark.parametrize("wrong", [MARK, END, GAP, b"\x10\0\0\0", b"\0\0\x10\0", b"junk", b"marx"])
@pytest.mark.parametrize("which", range(10))
def test_one_damaged_length_word_costs_nothing(which, wrong, pad):
    parts = [framed(data, pad=pad) for data in DATA]
    hit = parts[which // 2]
    parts[which // 2] = hit[:-4] + wrong if which % 2 else wrong + hit[4:]
    expected = [Record(data) for data in DATA]
    expected[which // 2] = Record(DATA[which // 2], fault=ImageFault.LENGTH)
    assert read(b"".join(parts) + 2 * MARK) == [*expected, None, None]


@pytest.mark.parametrize(
    "spoil", [lambda r: b"junk" + r[4:-4] + b"junk", lambda r: r[:50] + r[90:], lambda r: r[:60]]
)
def test_a_record_that_cannot_be_framed_costs_only_itself(spoil):
    parts = [framed(data) for data in DATA]
    parts[1] = spoil(parts[1])
    records = read(b"".join(parts))
    assert records.pop(1).fault is ImageFault.UNFRAMED
    assert records == [Record(data) for data in DATA[:1] + DATA[2:]]


@pytest.mark.parametrize("kept", [1, 4, 100, 305, 308])
def test_a_cut_image_gives_what_it_has(kept):
    records = read(framed(DATA[0]) + framed(DATA[1])[:kept])
    assert records == [Record(DATA[0]), Record(DATA[1][: max(0, kept - 4)], fault=ImageFault.CUT)]


@pytest.mark.parametrize("place", range(4))
@pytest.mark.parametrize("kind", [*range(1, 8), *range(9, 16)])
def test_extended_records_and_markers_are_passed_over(kind, place):
    for text in b"Reel 88, read at 1600 bpi.", b"odd", b"":
        word = (kind << 28 | len(text)).to_bytes(4, "little")
        parts = [framed(DATA[0]), framed(DATA[1], True), MARK]
        parts.insert(place, word if kind in (7, 15) else word + text + bytes(len(text) % 2) + word)
        assert read(b"".join(parts)) == [Record(DATA[0]), Record(DATA[1], True), None]
        assert first_record(b"".join(parts)) == DATA[0]


def test_the_first_bytes_tell_a_tape():
    assert first_record(framed(DATA[1])) == first_record(MARK + framed(DATA[1], True)) == DATA[1]
    for head in b"", bytes(1000), DATA[4], framed(DATA[1])[:-1]:
        assert first_record(head) is None


@settings(max_examples=60, deadline=None)
@given(st.lists(st.sampled_from([MARK, GAP, END, framed(b"abc"), b"\0\0\0\x80"]) | st.binary()))
def test_any_bytes_are_read_the_same_however_they_arrive(parts):
    image = b"".join(parts)
    assert read(image, 3) == read(image, 1 << 20)


def mtdump(path):
    """The lengths of each file's records, as SIMH's own lister finds them."""
    text = subprocess.run(["mtdump", path], capture_output=True, text=True, check=True).stdout
    assert "end of logical tape" in text and "Invalid" not in text
    files = text.split("Processing tape file")[1:]
    return [[int(length) for length in re.findall(r"length = (\d+)", one)] for one in files]


@pytest.mark.peers
def test_mtdump_reads_what_we_write(tmp_path):
    with (tmp_path / "a.tap").open("wb") as out:
        write_tape(out, [map(Record, DATA[:2]), map(Record, DATA[2:])])
    assert mtdump(tmp_path / "a.tap") == [[144, 301], [300, 77, 500]]
