"""The compiled kernel against the plain one, and the plain one against Python's own integers."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from sgp.downlink import _kernel, bits, plain_kernel
from sgp.downlink.frame import SYNC
from tests.support import noise, pack, unpack

both_kernels = pytest.mark.parametrize("kernel", [_kernel, plain_kernel], ids=["c", "plain"])


def as_text(data):
    return "".join(f"{byte:08b}" for byte in data)


@st.composite
def ranges(draw):
    data = draw(st.binary(max_size=48))
    start = draw(st.integers(0, 8 * len(data)))
    return data, start, draw(st.integers(0, 8 * len(data) - start))


def test_the_compiled_kernel_is_the_one_in_use():
    assert bits.kernel is _kernel


@both_kernels
@given(ranges())
def test_wrong_bits(kernel, span):
    data, start, count = span
    pattern = noise(48)
    difference = bits.read_bits(data, start, count) ^ bits.read_bits(pattern, 0, count)
    assert kernel.wrong_bits(data, start, pattern, count) == difference.bit_count()


@both_kernels
@given(ranges(), st.booleans())
def test_extract(kernel, span, invert):
    data, start, count = span
    wanted = as_text(bytes(byte ^ 0xFF * invert for byte in data))[start : start + count]
    assert as_text(kernel.extract(data, start, count, invert)) == wanted + "0" * (-count % 8)


@both_kernels
@given(ranges(), st.integers(0, 23))
def test_xor_into(kernel, span, at):
    source, start, count = span
    target = bytearray(noise((at + count + 7) // 8))
    wanted = unpack(bytes(target))
    wanted[at : at + count] ^= unpack(source)[start : start + count]
    kernel.xor_into(target, at, source, start, count)
    assert target == pack(wanted)


@both_kernels
@given(st.lists(st.integers(0, 0xFFFF), max_size=40))
def test_ten_bit_words(kernel, words):
    packed = kernel.pack10(np.array(words, np.uint16).tobytes())
    text = "".join(f"{word & 0x3FF:010b}" for word in words)
    assert as_text(packed) == text + "0" * (-len(text) % 8)
    unpacked = np.frombuffer(kernel.unpack10(packed, len(words)), np.uint16)
    assert unpacked.tolist() == [word & 0x3FF for word in words]


@both_kernels
@given(ranges(), st.integers(1, 12), st.integers(0, 2))
def test_find_pattern(kernel, span, width, tolerance):
    data, start, seed = span
    pattern, text = seed % (1 << width), as_text(data)
    places = range(start, len(text) - width + 1)
    wrong = [(at, (int(text[at : at + width], 2) ^ pattern).bit_count()) for at in places]
    wanted = [(at, count) for at, count in wrong if min(count, width - count) <= tolerance]
    assert kernel.find_pattern(data, start, pattern, width, tolerance) == wanted


@settings(max_examples=60)
@given(
    st.sampled_from([47, 48, 60, 64]), st.integers(0, 12), st.integers(0, 40), st.integers(0, 999)
)
def test_the_fast_searches_miss_nothing(width, tolerance, start, seed):
    rng = np.random.default_rng(seed)
    pattern = int.from_bytes(rng.bytes(8)) >> 64 - width
    stream = unpack(rng.bytes(4_000 + seed % 3))
    for at in [*range(start, len(stream) - 200, 67), len(stream) - width]:
        copy = unpack(pattern.to_bytes(8))[-width:] ^ rng.integers(2, dtype=np.uint8)
        copy[rng.choice(width, tolerance, replace=False)] ^= 1
        stream[at : at + width] = copy
    found = _kernel.find_pattern(pack(stream), start, pattern, width, tolerance)
    assert found == plain_kernel.find_pattern(pack(stream), start, pattern, width, tolerance)
    assert found == _kernel.find_pattern(pack(stream), start, pattern, width, tolerance, False)
    assert len(found) > 450


@both_kernels
@pytest.mark.parametrize(
    "call",
    [
        lambda k: k.extract(b"ab", 9, 8, False),
        lambda k: k.extract(b"ab", -1, 1, False),
        lambda k: k.xor_into(bytearray(1), 1, b"ab", 0, 8),
        lambda k: k.xor_into(bytearray(2), 0, b"a", 1, 8),
        lambda k: k.wrong_bits(b"ab", 0, b"a", 9),
        lambda k: k.unpack10(b"ab", 2),
        lambda k: k.find_pattern(b"ab", 17, SYNC, 60, 0),
        lambda k: k.find_pattern(b"ab", 0, SYNC, 65, 0),
    ],
)
def test_ranges_outside_the_data_are_refused(kernel, call):
    with pytest.raises(ValueError):
        call(kernel)


@given(st.lists(ranges(), max_size=6))
def test_the_packer_joins_pieces_of_any_length(pieces):
    packer = bits.BitPacker()
    out = b"".join(packer.add(data, count) for data, _, count in pieces) + packer.finish()
    text = "".join(as_text(data)[:count] for data, _, count in pieces)
    assert as_text(out) == text + "0" * (-len(text) % 8)
