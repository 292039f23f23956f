"""cocotb drivers for an NRZ-L line with a zero-phase clock, like the SGP's input and output.

Data changes as the clock rises and is valid as it falls. The clock idles low. Bytes go top bit
first.
"""

import random

import cocotb
from cocotb.handle import LogicObject
from cocotb.simtime import convert, get_sim_time
from cocotb.triggers import Event, FallingEdge, Timer

from sgp.downlink.frame import BIT_RATE
from sgp.errors import UsageError

_MAX_JITTER = 0.25  # Of a bit. At this, two edges of the clock could meet.


class NrzSource:
    """Drives a line. Each clock edge is early or late by up to `jitter` of a bit."""

    def __init__(
        self,
        clock: LogicObject,
        data: LogicObject,
        bit_rate: float = BIT_RATE,
        jitter: float = 0.0,
    ) -> None:
        if not (bit_rate > 0 and 0 <= jitter < _MAX_JITTER):
            raise UsageError(f"bit_rate must be above 0, and jitter from 0 to under {_MAX_JITTER}")
        self._clock, self._data = clock, data
        self._bit_steps = convert(1, "sec", to="step") / bit_rate
        self._jitter = jitter
        clock.value = data.value = 0

    async def send(self, data: bytes) -> None:
        """Returns at the end of the last bit. Until the next call, the clock is stopped."""
        start = get_sim_time("step")
        for index in range(8 * len(data)):
            await self._until(start, index + self._wobble())
            self._data.value = data[index // 8] >> (7 - index % 8) & 1
            self._clock.value = 1
            await self._until(start, index + 0.5 + self._wobble())
            self._clock.value = 0
        await self._until(start, 8 * len(data))

    def _wobble(self) -> float:
        # cocotb seeds this generator and logs the seed.
        return random.uniform(-self._jitter, self._jitter)

    async def _until(self, start: float, bits: float) -> None:
        """Times count from the start, so that neither rounding nor jitter adds up."""
        steps = round(start + bits * self._bit_steps - get_sim_time("step"))
        if steps > 0:
            await Timer(steps, "step")


class NrzSink:
    """Collects the bits on a line, from its making to the end of the test."""

    def __init__(self, clock: LogicObject, data: LogicObject) -> None:
        self.bit_count = 0
        self._received = bytearray()
        self._arrived = Event()
        cocotb.start_soon(self._watch(clock, data))

    async def receive(self, size: int) -> bytes:
        """Waits for the next `size` bytes."""
        while len(self._received) < size:
            self._arrived.clear()
            await self._arrived.wait()
        taken = bytes(self._received[:size])
        del self._received[:size]
        return taken

    async def _watch(self, clock: LogicObject, data: LogicObject) -> None:
        byte = 0
        while True:
            # In a four-state simulator, a clock that leaves reset falls from X: that is no bit.
            if clock.value != 1:
                await clock.rising_edge
            await FallingEdge(clock)
            byte = (byte << 1 | int(data.value)) & 0xFF
            self.bit_count += 1
            if self.bit_count % 8 == 0:
                self._received.append(byte)
                self._arrived.set()
