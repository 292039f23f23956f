"""Writes recordings that are weak from their first bit, and counts what the jobs make of them."""

from typing import NamedTuple

import numpy as np

import sgp
from sgp.downlink import timetag
from sgp.downlink.bits import BitPacker, pack10
from sgp.downlink.frame import FRAME_BITS, FRAME_WORDS
from sgp.downlink.link import HRPT
from sgp.downlink.words import unpack_words
from sgp.formats.bits.packed import bits_to_frames
from sgp.formats.format import Damage
from sgp.scrambling.cipher import Cipher, scramble
from tests.recovery import ErrorPatterns, xor
from tests.support import (
    OTHER_PASSWORD,
    OTHER_SECRET,
    PASSWORD,
    SECRET,
    STATION,
    make_frames,
    make_tags,
    noise,
)

REQUIRED = {0.1: 0.995, 0.15: 0.97, 0.2: 0.85}  # The share of frames, by bit error rate.


class Outcome(NamedTuple):
    right: int  # Frames that came out with the channel's errors and no others.
    wrong: int  # Any others in the output.


def weak_pass(ber, count, seed=0, secrets=(SECRET, OTHER_SECRET), tags=None):
    """Each frame, packed, as received and as it should come out. The secrets take equal turns."""
    rng = np.random.default_rng(seed)
    errors, payloads = ErrorPatterns(ber, rng), make_frames(6, seed=seed)
    ciphers = [secret and Cipher(secret) for secret in secrets]
    start_ms = int(rng.integers(timetag.DAY_MS))
    for index, tag in enumerate(tags or [timetag.add_ms(t, start_ms) for t in make_tags(count)]):
        clear = payloads[index % 6].with_time_tag(timetag.add_ms(tag, int(rng.integers(-3, 4))))
        cipher, pattern = ciphers[index * len(ciphers) // count], errors.draw()
        sent = scramble(clear, cipher) if cipher else clear
        yield xor(sent.packed, pattern), xor(clear.packed, pattern)


def record(path, frames, lead_bits=12_345):
    """As `.bits` or `.hrp`, after some noise. Returns the hashes of the frames that are due."""
    packer, wanted, is_stream = BitPacker(), set(), path.suffix == ".bits"
    with path.open("wb") as out:
        out.write(packer.add(noise(lead_bits // 8 + 1), lead_bits))
        for received, clear in frames:
            wanted.add(hash(clear))
            if is_stream:
                out.write(packer.add(received, FRAME_BITS))
            else:
                out.write(unpack_words(received, FRAME_WORDS).astype(">u2").tobytes())
        out.write(packer.finish() if is_stream else b"")
    return wanted


def score(path, wanted):
    """Of an `.hrp` output."""
    with path.open("rb") as file:
        found = [hash(pack10(words)) for words in iter(lambda: file.read(2 * FRAME_WORDS), b"")]
    right = len(wanted.intersection(found))
    return Outcome(right, len(found) - right)


def descramble(source, output, passwords=(PASSWORD, OTHER_PASSWORD), **options):
    return sgp.descramble(source, output, station=STATION, passwords=passwords, **options)


def cold_start(folder, name, ber, count, seed=0, **options):
    source, output = folder / name, folder / "out.hrp"
    wanted = record(source, weak_pass(ber, count, seed))
    try:
        descramble(source, output, **options)
    except sgp.SgpError:
        return Outcome(0, 0)
    return score(output, wanted)


def frames_in_noise(minutes):
    """Those of the deframer and of the second reading, before any is judged false."""
    chunks = (noise(3 * 83_175, seed) for seed in range(20 * minutes))
    return sum(1 for _ in bits_to_frames(chunks, HRPT, Damage(), rereads=True))
