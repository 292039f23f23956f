import re

import pytest

from sgp.errors import SgpError
from tests.formats.variants import packed, read
from tests.missions.noaa.signals import tip_frame

FRAMES = [tip_frame(count) for count in range(3)]
TIMES = ("0.50000", "0.60000i", "12.00000")
TEXT = "".join(
    f"{time} {frame.packed.hex(' ').upper()} \n" for time, frame in zip(TIMES, FRAMES, strict=True)
)


def read_text(text, tmp_path, encoding="utf-8"):
    (tmp_path / "in").write_bytes(text.encode(encoding))
    return read(tmp_path / "in")


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
@pytest.mark.parametrize(
    "text",
    [
        TEXT.replace("\n", "\r\n"),
        TEXT.replace("\n", "\r"),
        TEXT.lower().rstrip(),
        "NOAA-18 über Tromsø\n\n" + TEXT.replace("\n", "\n\n"),
        TEXT.replace(" ", "\t"),
        TEXT.replace(" ", ","),
        TEXT.replace(" ", ";").replace(".", ","),
        re.sub(r" 0(?=\d)", " ", TEXT).replace(" ", ","),
        TEXT.replace("0.50000", "5.0E-01").replace("12.00000", "1.2E+01"),
    ],
    ids=[
        "CRLF",
        "CR",
        "lower case",
        "title",
        "tabs",
        "commas",
        "decimal commas",
        "no leading zeros",
        "exponents",
    ],
)
def test_text_is_read_as_people_save_it(text, encoding, tmp_path):
    recording, frames = read_text(text, tmp_path, encoding)
    assert packed(frames) == packed(FRAMES)
    assert [frame.position for frame in frames] == [4_160, 4_992, 99_840]
    assert [frame.inverted for frame in frames] == [False, True, False]
    assert not (recording.damage.broken or recording.damage.cut)


def test_times_may_be_left_out(tmp_path):
    _, frames = read_text("\n".join(frame.packed.hex(" ") for frame in FRAMES), tmp_path)
    assert [frame.position for frame in frames] == [0, 832, 1_664]


def test_bad_lines_are_counted(tmp_path):
    lost_a_byte = "7 " + FRAMES[0].packed[:-1].hex(" ") + "\n"
    recording, frames = read_text(TEXT + "1.0 ED E2 0G\n" + lost_a_byte + TEXT[:-9], tmp_path)
    assert (len(frames), recording.damage.broken, recording.damage.cut) == (5, 2, True)


def test_a_line_that_lost_a_byte_does_not_take_its_time_for_one(tmp_path):
    recording, frames = read_text("45 " + FRAMES[0].packed[:-1].hex(" ") + "\n" + TEXT, tmp_path)
    assert (packed(frames), recording.damage.broken) == (packed(FRAMES), 1)


def test_a_bad_line_is_counted_even_without_its_sync(tmp_path):
    recording, frames = read_text(TEXT.replace("ED E2", "ED. E2", 1), tmp_path)
    assert (len(frames), recording.damage.broken) == (2, 1)


def test_a_file_cut_inside_its_last_byte_invents_no_zero(tmp_path):
    recording, frames = read_text(TEXT.rstrip()[:-2] + "3", tmp_path)
    assert (len(frames), recording.damage.cut) == (2, True)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (TEXT.replace("\n", "good\n"), "starts '0.50000 ED E2 .*there are 105 fields"),
        (TEXT.replace(" 00", " 0.0"), "'0.0' is not two hex digits"),
        (re.sub(r"(?m)^", "12:00:", TEXT), "'12:00:0.50000' is not a time in seconds"),
    ],
    ids=["extra column", "numbers", "clock time"],
)
def test_text_with_no_good_line_is_refused_with_the_cause(text, cause, tmp_path):
    with pytest.raises(SgpError, match=cause):
        read_text(text, tmp_path)


def test_an_endless_line_is_refused(tmp_path):
    with pytest.raises(SgpError, match="over 4,096 characters"):
        read_text(TEXT + "ED " * 2_000, tmp_path)


def test_every_line_of_the_real_pass_is_a_frame(shared):
    _, frames = read(shared / "noaa/noaa18-pass.txt")
    assert (len(frames), sum(frame.inverted for frame in frames)) == (6_195, 3)
