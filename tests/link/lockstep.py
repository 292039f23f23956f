"""A PC that lives in the simulated box's time, so that a run is the same on any machine."""

from sgp.box.machine import BYTES_PER_SECOND
from sgp.link import offload
from sgp.link.connectors import BLANK, Connectors
from sgp.link.constants import BAUD, LinkChannel
from sgp.link.port import framed
from sgp.link.transport import LinkCounters, Transport
from sgp.rtl.registers import CLOCK_HZ
from sgp.scsi.layout import PAGE_PAYLOAD

MOST_LOOKS = 5000


class LockstepPc:
    """It opens the link to a rig's box, and serves the port once in `look_ms`."""

    def __init__(self, rig, look_ms=5):
        self.machine = rig.machine
        self.connectors = Connectors(Transport(LinkCounters()))
        self.heard = []
        """The bytes of each look."""
        self._look_cycles = CLOCK_HZ * look_ms // 1000
        self.machine.simulator.call("write_usb", 9600, False, data=framed("SYST:LINK"))
        rig.settle()
        self.machine.simulator.take("read_usb")
        self.run_until(lambda: self.connectors.face is not BLANK)

    def run_until(self, condition):
        simulator = self.machine.simulator
        for _ in range(MOST_LOOKS):
            if condition():
                return
            self.connectors.transport.probe()
            simulator.call("write_usb", BAUD, False, data=self.connectors.outgoing())
            self.machine.advance(self._look_cycles)
            self.heard.append(simulator.take("read_usb"))
            self.connectors.receive(self.heard[-1])
        raise AssertionError("the box never got there")

    def send(self, bits):
        self.connectors.send(LinkChannel.LINE, bits)
        self.connectors.send(LinkChannel.STOP, b"\0")
        self.run_until(lambda: not self.connectors.pending)
        return self.connectors.take(LinkChannel.LINE)

    def read_pass(self, number, size):
        requests = [offload.REQUEST.pack(number, at) for at in range(0, size, PAGE_PAYLOAD)]
        heard, pages = self.connectors.heard[LinkChannel.PASS], []

        def is_read():
            if page := offload.take_answer(heard, requests[len(pages)]):
                pages.append(page)
                self.connectors.send(LinkChannel.PASS, b"".join(requests[len(pages) + 3 :][:1]))
            return len(pages) == len(requests)

        self.connectors.send(LinkChannel.PASS, b"".join(requests[:4]))
        self.run_until(is_read)
        return b"".join(data for page in pages for data, _ in page.records)


def rates(rig, bits, look_ms):
    """How many times real time the box takes `bits` in store mode, and gives them back."""
    rig.ask("MODE STOR")
    pc = LockstepPc(rig, look_ms)
    began = rig.machine.seconds
    assert pc.send(bits) == bits
    stored_at = rig.machine.seconds
    assert pc.read_pass(1, len(bits)) == bits
    assert pc.connectors.transport.counters == LinkCounters()
    took = stored_at - began, rig.machine.seconds - stored_at
    return [len(bits) / BYTES_PER_SECOND / seconds for seconds in took]
