"""Runs the whole core and the model side by side, and compares all that they give out."""

from pathlib import Path

import numpy as np
from cocotb.triggers import FallingEdge, with_timeout

from sgp.core.model import DELAY_BITS, KEY_SLOTS, Core
from sgp.rtl.sources import core_sources
from sgp.rtl.verilate import Design
from tests.hdl.core.support import cycles, drive, pulse, read_counters
from tests.hdl.runner import CLOCK_NS, reset
from tests.support import unpack

DESIGN = Design(
    "core_bench",
    [*core_sources(), Path(__file__).with_suffix(".sv")],
    flags=["--timing", "--no-sched-zero-delay", "--public-depth", "1"],
)
STOP_CYCLES = 4_096
# Longer than the pipeline and the longest key match, and shorter than a stop of the clock.
SETTLE_CYCLES = 3_500


class CoreBench:
    async def start(self, dut, bit_cycles=4.0, jitter=0.0):
        """`jitter` is how far each clock edge may stray, as a share of a bit."""
        self.dut = dut
        bit_ps = round(1_000 * CLOCK_NS * bit_cycles)
        drive(dut, bit_ps_i=bit_ps, jitter_ps_i=jitter * bit_ps, send_i=0, key_write_i=0)
        drive(dut, replay_i=0, replay_hold_i=0, hold_i=0, bypass_i=0)
        await self.reset()
        return self

    async def reset(self):
        await reset(self.dut)
        await self._play(b"")
        self.matches, self.output, self._unchecked = [], b"", b""
        self.model = Core(KEY_SLOTS, self.matches.append)
        self._read = {name: Path(name).stat().st_size for name in ("output.txt", "matches.txt")}
        self._matches_checked = 0

    async def set_key(self, slot, secret):
        self.model.set_key(slot, secret)
        await self.write_key(slot, secret)

    async def write_key(self, slot, secret):
        """Into the HDL alone."""
        value = int.from_bytes(secret or b"")
        inputs = {"key_slot_i": slot, "key_valid_i": secret is not None, "key_secret_i": value}
        await pulse(self.dut, self.dut.key_write_i, **inputs)

    async def feed(self, data):
        """Sends bits and pauses. The two must then agree to the bit, delay included."""
        await self.send(data)
        await cycles(self.dut, SETTLE_CYCLES)
        await self._compare()

    async def send(self, data):
        self._unchecked += self.model.feed(data)
        await self._play(data)

    async def stop(self):
        """The clock stops until the core has given out all that it holds."""
        self._unchecked += self.model.flush()
        assert self.dut.busy_o.value
        drive(self.dut, hold_i=0, replay_hold_i=0)
        await self._await_flush()
        await self._compare()

    async def stop_briefly(self, data, flushed_bits):
        """The clock stops, and starts again with `data` once about so many bits are flushed."""
        self._unchecked += self.model.flush()
        await cycles(self.dut, STOP_CYCLES + flushed_bits * self._bit_cycles)
        assert self.dut.busy_o.value
        await self.feed(data)

    async def run(self, data, *secrets):
        """A whole stream. Returns the model's counters, which the HDL's have equalled."""
        for slot, secret in enumerate(secrets):
            await self.set_key(slot, secret)
        await self.feed(data)
        await self.stop()
        return self.model.counters

    @property
    def _bit_cycles(self):
        return int(self.dut.bit_ps_i.value) // (1_000 * CLOCK_NS)

    async def _await_flush(self):
        most_ns = CLOCK_NS * (STOP_CYCLES + (DELAY_BITS + 10) * (self._bit_cycles + 1))
        await with_timeout(FallingEdge(self.dut.busy_o), most_ns, "ns")
        await cycles(self.dut)

    async def _play(self, data):
        """With no data, it only has the simulator write out its files."""
        Path("input.txt").write_bytes((unpack(data) + ord("0")).tobytes())
        await pulse(self.dut, self.dut.send_i)
        if self.dut.sending_o.value:
            await FallingEdge(self.dut.sending_o)
        await cycles(self.dut)

    def _news(self, name):
        with Path(name).open("rb") as file:
            file.seek(self._read[name])
            news = file.read()
        self._read[name] += len(news)
        return news

    async def _compare(self):
        await self._play(b"")
        bits, expected = (
            np.frombuffer(self._news("output.txt"), np.uint8) & 1,
            unpack(self._unchecked),
        )
        assert len(bits) == len(expected)
        wrong = np.flatnonzero(bits != expected) + 8 * len(self.output)
        assert not len(wrong), f"{len(wrong)} output bits differ, from bit {wrong[0]}"
        self.output, self._unchecked = self.output + self._unchecked, b""

        matches = [tuple(map(int, line.split())) for line in self._news("matches.txt").splitlines()]
        assert matches == [match[1:] for match in self.matches[self._matches_checked :]]
        self._matches_checked = len(self.matches)
        assert read_counters(self.dut) == self.model.counters
        assert self.dut.state_o.value == self.model.state
