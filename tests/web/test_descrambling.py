import pytest

import sgp
from sgp.box.settings import Settings
from sgp.errors import SgpError
from sgp.web.descrambling import descramble
from tests.support import (
    OTHER_PASSWORD,
    OTHER_SECRET,
    PASSWORD,
    SECRET,
    STATION,
    make_frames,
    to_bits,
)

SCRAMBLED = to_bits(make_frames(4, SECRET))


def download(bits, extension, *passwords, era=0):
    settings = Settings(station=STATION, passwords=passwords, era=era)
    chunks, warning = descramble([bits[:999], bits[999:]], settings, extension)
    return b"".join(chunks), warning


@pytest.mark.parametrize("extension", ["L0", "png"])
def test_a_download_is_what_the_clear_pass_converts_to(tmp_path, extension):
    source, output = tmp_path / "clear.bits", tmp_path / f"clear.{extension}"
    source.write_bytes(to_bits(make_frames(4)))
    sgp.convert(source, output, era=1)
    got = download(SCRAMBLED, extension, OTHER_PASSWORD, PASSWORD, era=1)
    assert got == (output.read_bytes(), "")


def test_a_pass_in_the_clear_needs_no_password():
    assert download(to_bits(make_frames(4)), "bits") == (to_bits(make_frames(4)), "")


def test_frames_that_stay_scrambled_are_counted():
    rest = make_frames(7, OTHER_SECRET)[4:]
    assert download(to_bits(make_frames(4, SECRET) + rest), "bits", PASSWORD) == (
        to_bits(make_frames(4) + rest),
        "3 of its 7 frames could not be descrambled",
    )


@pytest.mark.parametrize(
    ("bits", "passwords", "reason"),
    [
        (SCRAMBLED, [], "the box holds no password; paste"),
        (SCRAMBLED, [OTHER_PASSWORD], f"2001-03-07.*holds {STATION.check_value(OTHER_PASSWORD)}"),
        (bytes(50_000), [PASSWORD], "no .*frame.* the pass"),
    ],
    ids=["none", "wrong", "no frames"],
)
def test_a_failure_says_why(bits, passwords, reason):
    with pytest.raises(SgpError, match=reason):
        download(bits, "L0", *passwords)


def test_the_job_imports_from_where_the_server_does(tmp_path, monkeypatch):
    """So it works when `python -m sgp serve` is run in a checkout that is not installed."""
    (tmp_path / "sitecustomize.py").write_text("open(__file__ + '.ran', 'w').close()")
    monkeypatch.syspath_prepend(tmp_path)
    download(SCRAMBLED, "bits", PASSWORD)
    assert (tmp_path / "sitecustomize.py.ran").exists()
