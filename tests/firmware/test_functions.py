"""The firmware's ciphers against published vectors and other people's code; its dates and text."""

import json
import random
import string
from datetime import datetime

import pytest
from cryptography.hazmat.primitives.ciphers import Cipher, algorithms, modes
from fastfpe import ff1

from sgp.downlink import timetag
from sgp.downlink.timetag import MAX_ERA
from sgp.scrambling.passwords import unwrap
from sgp.scrambling.station import Station
from tests.firmware.build import call

NIST_KEY = bytes.fromhex("2B7E151628AED2A6ABF7158809CF4F3C")
DIGITS = string.digits + string.ascii_lowercase


def decrypt_ff1(cases):
    """Each case is a key, a tweak, the ciphertext and the radix."""
    calls = [
        (key, tweak, bytes(map(DIGITS.index, text)), radix) for key, tweak, text, radix in cases
    ]
    return ["".join(DIGITS[digit] for digit in bytes.fromhex(got)) for got in call("ff1", calls)]


@pytest.mark.parametrize(
    ("key", "block", "expected"),
    [
        # FIPS 197, appendices B and C.1, and SP 800-38A, F.1.1
        (NIST_KEY, "3243f6a8885a308d313198a2e0370734", "3925841d02dc09fbdc118597196a0b32"),
        (bytes(range(16)), "00112233445566778899aabbccddeeff", "69c4e0d86a7b0430d8cdb78070b4c55a"),
        (NIST_KEY, "6bc1bee22e409f96e93d7e117393172a", "3ad77bb40d7a3660a89ecaf32466ef97"),
    ],
)
def test_aes_gives_the_standard_answers(key, block, expected):
    assert call("aes", [(key, bytes.fromhex(block))]) == [expected]


def test_aes_agrees_with_openssl():
    chance = random.Random(1)
    cases = [(chance.randbytes(16), chance.randbytes(16)) for _ in range(300)]
    assert call("aes", cases) == [
        Cipher(algorithms.AES(key), modes.ECB()).encryptor().update(block).hex()
        for key, block in cases
    ]


def test_ff1_decrypts_the_aes_128_samples_of_nist():
    samples = [
        (NIST_KEY, b"", "2433477484", 10),
        (NIST_KEY, b"9876543210", "6124200773", 10),
        (NIST_KEY, b"7777pqrs777", "a9tv40mll9kdu509eum", 36),
    ]
    assert decrypt_ff1(samples) == ["0123456789", "0123456789", "0123456789abcdefghi"]


def test_ff1_agrees_with_fastfpe_at_every_radix():
    chance = random.Random(2)
    cases = []
    for radix in [*range(2, 37)] * 8:
        length = chance.randint(20 if radix < 10 else 6, 32)  # FF1 wants a million values or more.
        text = "".join(chance.choices(DIGITS[:radix], k=length))
        cases.append((chance.randbytes(16), chance.randbytes(chance.randrange(40)), text, radix))
    assert decrypt_ff1(cases) == [
        ff1.decrypt(key.hex(), tweak.hex(), DIGITS[:radix], text)
        for key, tweak, text, radix in cases
    ]


def test_passwords_unwrap_as_in_the_model():
    chance = random.Random(3)
    passwords = [bytes(8), b"\xff" * 8, *(chance.randbytes(8) for _ in range(200))]
    cases = [(chance.randbytes(16), password) for password in passwords]
    assert call("unwrap", cases) == [
        f"{Station('A', key).check_value(password.hex())} {unwrap(password.hex(), key).hex()}"
        for key, password in cases
    ]


def test_passwords_of_another_implementation_unwrap(shared):
    vectors = json.loads((shared / "seastar" / "vectors.json").read_text())
    cases = [(each["station_key"], each["password"]) for each in vectors]
    expected = [f"{each['check_value']} {each['secret'].lower()}" for each in vectors]
    assert call("unwrap", cases) == expected


@pytest.mark.parametrize("era", range(MAX_ERA + 1))
def test_every_day_of_the_era_has_its_date(era):
    chance = random.Random(4)
    edges = [0, 999, timetag.DAY_MS - 1, timetag.DAY_MS, (1 << timetag.MS_BITS) - 1]
    tags = [
        day << timetag.MS_BITS | ms
        for day in range(timetag.ERA_DAYS)
        for ms in (chance.choice(edges), chance.randrange(timetag.DAY_MS))
    ]
    dates = [datetime(*map(int, got.split())) for got in call("date", [(tag, era) for tag in tags])]
    expected = [timetag.to_datetime(tag, era) for tag in tags]
    assert dates == [time.replace(microsecond=0, tzinfo=None) for time in expected]


def test_a_tag_follows_another_across_midnight_and_the_end_of_the_era():
    day = timetag.DAY_MS
    steps = [-167, 0, 156, 157, 167, 177, 178, day + 167, 167 - day, (1 << 32) + 167]
    starts = [timetag.from_ms(ms) for ms in (0, 5_000, day - 100, -100)]
    cases = [(timetag.add_ms(start, step), start, 157, 177) for start in starts for step in steps]
    assert call("follows", cases) == [
        str(int(157 <= step <= 177)) for _ in starts for step in steps
    ]
    assert call("follows", [(day + 100, day - 67, 157, 177)]) == ["0"]


def test_text_is_formatted_as_by_printf_and_cut_to_fit():
    numbers = [0, 9, 10, 0xABC, (1 << 32) - 1, 1 << 32, 10**10, (1 << 64) - 1]
    cases = [(size, number) for size in range(1, 60) for number in numbers]
    assert call("format", cases) == [
        "x {0} {1} {1:02} {1:04X}%".format(number, number % (1 << 32))[: size - 1]
        for size, number in cases
    ]
