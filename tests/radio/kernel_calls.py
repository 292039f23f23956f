"""Calls of the radio kernel made from arbitrary bytes, and their check against plain_kernel.py."""

import contextlib
import struct

import numpy as np

from sgp.radio import plain_kernel
from sgp.radio.plain_kernel import PLACES, RUN

NAMES = ("mix", "average", "halve", "moments", "strobe", "soften")
_OUTPUTS = {"strobe": 4}
_CHOICES = struct.Struct("<4B4H2q")
_WILD = np.float32([np.nan, np.inf, -np.inf, 3e38, -1e5, 1e-45, -0.0])


def _arguments(name, random, small, sizes, far):
    def reals(*shape):
        return random.uniform(-1, 1, shape).astype(np.float32)

    def signal(*shape):
        return reals(*shape, 2).view(np.complex64)[..., 0]

    def wild(values):
        values.reshape(-1)[:: 1 + small] = np.resize(_WILD, values.reshape(-1)[:: 1 + small].shape)
        return values

    rows, length, bits = sizes[0] % 40, 1 + sizes[1] % 300 * (small & 1), 4 + sizes[1] % 8 * 4
    if name == "average":
        return [signal(rows), signal(rows) * np.float32(0.7), signal(rows)]
    if name == "halve":
        return [signal(rows), signal(rows)]
    if name == "mix":
        rows, kind, strays = sizes[0] % (900 // length + 2), "Bbhf"[sizes[2] % 4], sizes[3] % 9
        raw = reals(2 * rows * length + 2 * (small & 2))
        raw = wild(raw) if kind == "f" else (raw * 40_000).astype(int).astype(kind)
        amplitudes = signal(strays, -(-rows * length // RUN), 2) * np.float32([1, 1 / RUN])
        frequencies = random.uniform(-0.5, 0.5, strays)
        frequency = far[0] % 1000 / 1000 - 0.5
        return [raw, kind, 1 / 128, frequencies, amplitudes, frequency, length, signal(rows)]
    if name == "soften":
        return [signal(rows * bits) * 150, signal(rows), bits, np.empty(rows * bits, np.int8)]
    taps = 4 + sizes[2] % 6 * 4
    samples, bank = signal(taps + sizes[3] % 500), np.repeat(reals(PLACES, taps), 2, axis=1)
    places = random.integers(-20 << 32, len(samples) + 20 << 32, rows + 1)
    places[0] = far[0] >> 4
    if name == "moments":
        return [samples, bank, places, far[1] % (3 << 32), bits, reals(rows + 1, 4, 4)]
    cell = bits if small & 2 else 4
    cells = rows * bits // cell
    outputs = signal(rows * bits), signal(cells), reals(cells), signal(cells)
    return [samples, bank, places, bits, cell, *outputs]


def _spoiled(value, far):
    """An array of another length, alignment or content, or any number."""
    if isinstance(value, np.ndarray):
        octets = np.frombuffer(value.tobytes(), np.uint8)
        if far % 3 == 0:
            return np.resize(np.array([far]).view(np.uint8), len(octets)).copy()
        return np.resize(octets, max(0, len(octets) + far // 3 % 130 - 65)).copy()[far % 3 - 1 :]
    return chr(far % 128) if isinstance(value, str) else type(value)(far >> 32 + far % 31)


def _is_at_a_step(values, axes):
    turns = np.diff(np.pad(axes, 1, "edge"), 1) if len(axes) else np.zeros(1)
    ramp = np.linspace(-0.5, 0.5, 2 * values.shape[1] + 1)[1::2]
    levels = (values * np.conj(axes[:, None] + (turns[1:] + turns[:-1])[:, None] / 2 * ramp)).real
    return np.abs(levels - np.rint(levels)).ravel() < 1e-3


def check(compiled, data):
    """Most calls fit, and must agree. One with a spoiled argument must only do no harm."""
    which, lanes, small, spoil, *numbers = _CHOICES.unpack_from(data.ljust(_CHOICES.size, b"\0"))
    name, sizes, far = NAMES[which % len(NAMES)], numbers[:4], numbers[4:]
    random = np.random.default_rng(sum(data))
    given = _arguments(name, random, small, sizes, far)
    # Each array is copied to memory of its own, whose end a sanitizer guards.
    ours = [one.copy() if isinstance(one, np.ndarray) else one for one in given]
    compiled._limit_lanes(4 << lanes % 2)
    try:
        if spoil >= 160:
            ours[spoil % len(ours)] = _spoiled(ours[spoil % len(ours)], far[1])
            with contextlib.suppress(ValueError):
                getattr(compiled, name)(*ours)
            return
        getattr(compiled, name)(*ours)
    finally:
        compiled._limit_lanes(8)
    theirs = [one.copy() if isinstance(one, np.ndarray) else one for one in given]
    with np.errstate(over="ignore"):
        getattr(plain_kernel, name)(*theirs)
    outputs = slice(-_OUTPUTS.get(name, 1), None)
    for found, expected in zip(ours[outputs], theirs[outputs], strict=True):
        size = 1e4 if name == "mix" and given[1] == "f" else 30
        size += float(np.abs(expected).max(initial=0))
        wrong = np.abs(found - expected * 1.0) > 1e-5 * size
        if name == "soften":  # A level within a rounding error of a whole number may go either way.
            wrong &= ~_is_at_a_step(given[0].reshape(-1, given[2]), given[1])
        assert not wrong.any(), name


def examples(count):
    random = np.random.default_rng(1)
    return [bytes([index % 250]) + random.bytes(_CHOICES.size - 1) for index in range(count)]
