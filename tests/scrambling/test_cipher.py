import json
import subprocess

import pytest
from fastfpe import ff1

from sgp.errors import UsageError
from sgp.scrambling.cipher import Cipher, scramble
from sgp.scrambling.passwords import parse_password, unwrap, wrap
from tests.support import PASSWORD, SECRET, STATION, make_frames, unpack


def openssl(mode, data, *options):
    command = ["openssl", "enc", f"-aes-128-{mode}", "-K", (SECRET + b"SeaStar1").hex(), *options]
    return subprocess.run(command, input=data, capture_output=True, check=True).stdout


def test_the_reference_vectors(shared):
    for vector in json.loads((shared / "seastar" / "vectors.json").read_text()):
        key, secret = bytes.fromhex(vector["station_key"]), bytes.fromhex(vector["secret"])
        assert wrap(secret, key) == vector["password"]
        assert unwrap(vector["password"], key) == secret
        assert Cipher(secret).check_value == vector["check_value"]
        keystream = Cipher(secret).keystream(int(vector["time_tag"], 16)).hex().upper()
        assert keystream[:32] == vector["keystream_first_16"]
        assert keystream[-32:] == vector["keystream_last_16"]


def test_the_openssl_command_agrees_with_the_definition():
    cipher = Cipher(SECRET)
    cipher.keystream(1, 5)  # A part-used block must not leak into the next keystream.
    wanted = openssl("ctr", bytes(805 * 16), "-iv", "5CFD263CC0" + "00" * 11)
    assert cipher.keystream(0x5CFD263CC0) == wanted
    assert cipher.keystream(0x5CFD263CC0, 16) == wanted[:16]
    assert cipher.first_blocks([7, 0x5CFD263CC0])[16:] == wanted[:16]
    assert cipher.check_value == openssl("ecb", b"\xff" * 16, "-nopad")[:2].hex().upper()


def test_the_ff1_library_gives_nist_sample_1():
    key = "2B7E151628AED2A6ABF7158809CF4F3C"
    assert ff1.encrypt(key, "", "0123456789", "0123456789") == "2433477484"


def test_only_imagery_is_scrambled():
    clear = make_frames(1)[0]
    difference = unpack(clear.packed) ^ unpack(scramble(clear, Cipher(SECRET)).packed)
    assert (difference[6_840:109_880] == unpack(Cipher(SECRET).keystream(clear.time_tag))).all()
    assert not difference[:6_840].any() and not difference[109_880:].any()


def test_a_password_works_at_one_station_only():
    assert unwrap(PASSWORD, STATION.key) == SECRET
    assert unwrap(PASSWORD, bytes(16)) != SECRET


@pytest.mark.parametrize(
    "typed",
    [
        "53f84f2347460bc6",
        "53F8-4F23-4746-0BC6",
        " 53f8 4F23\t4746 0bc6\r\n",
        "53F8\u20134F23\xa047460BC6",
    ],
)
def test_passwords_are_taken_as_people_type_them(typed):
    assert parse_password(typed) == "53F84F2347460BC6"


@pytest.mark.parametrize(
    ("typed", "message"),
    [("", "has 0"), ("53F84F2347460BC", "has 15"), ("53F84F234746OBC6", "character 13 .* 'O'")],
)
def test_a_malformed_password_is_explained(typed, message):
    with pytest.raises(UsageError, match=message):
        parse_password(typed)
