"""Hostile console input, under the sanitizers. test_twin.py checks the replies to milder kinds."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from sgp.box.commands import COMMANDS
from tests.box.rig import formatted_disk
from tests.firmware.rig import FirmwareRig
from tests.firmware.twins import Twins
from tests.firmware.typist import PROVISION, Typist
from tests.support import SECRET, STATION

TOKENS = [part.encode() for command in COMMANDS for part in command.header.split(":")]
TOKENS = [token for token in TOKENS if not token.startswith(b"ECHO")]
TOKENS += [bytes([byte]) for byte in b"::::;;,,  \t\"'-+019AFM#*?\n\r\x00\x03\x0e\x80"]
TOKENS += [b"A" * 16, b"9" * 12, b" " * 240, b"STOR"]


def mutate(typist, data):
    chance = typist.random
    data = bytearray(data)
    for _ in range(chance.randrange(4)):
        at = chance.randint(0, len(data))
        repeated = data[at : at + chance.randrange(20)] * chance.randrange(30)
        new = chance.choice([chance.choice(TOKENS), chance.randbytes(1), repeated, b""])
        data[at : at + chance.randrange(4)] = new
    return bytes(data)


def bombard(seed, lines):
    typist = Typist(seed, leave_out=["SYSTem:ECHO"])  # which shows a key as it is typed
    with FirmwareRig() as rig:
        for _ in range(lines // 500):
            text = b"".join(mutate(typist, typist.raw_line()) for _ in range(500))
            replies = rig.type(PROVISION.encode() + b"\n" + text).upper()
            assert STATION.key.hex().upper().encode() not in replies
            assert SECRET.hex().upper().encode() not in replies
            assert rig.type(b"\x03SYST:VERS?\n") == b"1999.0\n"


def test_mutated_lines_neither_crash_the_firmware_nor_draw_out_a_key():
    bombard(seed=1, lines=20_000)


@pytest.mark.exhaustive
def test_many_more_mutated_lines():
    bombard(seed=2, lines=100_000)


def test_any_soup_of_tokens_is_read_as_the_model_reads_it():
    with Twins(formatted_disk()) as twins:

        @settings(max_examples=600)
        @given(st.lists(st.sampled_from(TOKENS) | st.binary(max_size=2), max_size=12))
        def check(tokens):
            twins.type(b"".join(tokens) + b"\nSYST:ERR?\n")

        check()


def test_an_endless_line_costs_one_error():
    with FirmwareRig() as rig:
        assert rig.refusal("A" * 1_000_000) == '-363,"Input buffer overrun"'
