"""Turns a synthesized ECP5 netlist into the table that netlist.cpp simulates.

Verilator and the C++ compiler need many minutes for ten thousand cells. So each kind of cell is
spelled out here, as Lattice's library defines it, in look-up tables and plain flip-flops.
"""

from graphlib import TopologicalSorter
from itertools import count

CONSTANTS = {"0": 0, "x": 0, "1": 1}  # Yosys numbers real nets from 2
LUT_INPUTS = 4


def multiplexer(select, low, high):
    return high if select else low


class Netlist:
    def __init__(self, module):
        self._ports = {name: port["bits"] for name, port in module["ports"].items()}
        nets = [net for name in module["netnames"].values() for net in name["bits"]]
        self._spare_nets = count(1 + max(net for net in nets if net not in CONSTANTS))
        self._luts, self._flip_flops = {}, {}
        for cell in module["cells"].values():
            pins = {
                name: [CONSTANTS.get(net, net) for net in nets]
                for name, nets in cell["connections"].items()
            }
            getattr(self, f"_{cell['type'].lower()}")(pins, cell["parameters"])

    def table(self):
        """The number of nets, then a line for each port, look-up table and flip-flop."""
        lines = [str(next(self._spare_nets))]
        for name, nets in self._ports.items():
            lines += [f"port {name} {CONSTANTS.get(net, net)}" for net in nets]
        order = TopologicalSorter({net: inputs for net, (_, inputs) in self._luts.items()})
        for net in filter(self._luts.__contains__, order.static_order()):
            truth, inputs = self._luts[net]
            lines.append(f"lut {net} {truth} {' '.join(map(str, inputs))}")
        lines += [f"ff {net} {source}" for net, source in self._flip_flops.items()]
        return "\n".join(lines)

    def _lut(self, truth, inputs, net=None):
        net = net or next(self._spare_nets)
        self._luts[net] = truth, inputs + [0] * (LUT_INPUTS - len(inputs))
        return net

    def _gate(self, function, inputs, net=None):
        rows = range(1 << len(inputs))
        truth = sum(function(*(row >> i & 1 for i in range(len(inputs)))) << row for row in rows)
        return self._lut(truth, inputs, net)

    def _lut4(self, pins, parameters):
        inputs = [pins[name][0] for name in "ABCD"]
        self._lut(int(parameters["INIT"], 2), inputs, *pins["Z"])

    def _pfumx(self, pins, _):
        self._gate(multiplexer, pins["C0"] + pins["BLUT"] + pins["ALUT"], *pins["Z"])

    def _l6mux21(self, pins, _):
        self._gate(multiplexer, pins["SD"] + pins["D0"] + pins["D1"], *pins["Z"])

    def _ccu2c(self, pins, parameters):
        [carry] = pins["CIN"]
        for half, carry_out in ("0", []), ("1", pins["COUT"]):
            assert parameters[f"INJECT1_{half}"] == "NO"
            truth = int(parameters[f"INIT{half}"], 2)
            inputs = [pins[name + half][0] for name in "ABCD"]
            propagate, generate = self._lut(truth, inputs), self._lut(truth, inputs[:2])
            self._gate(int.__xor__, [propagate, carry], *pins[f"S{half}"])
            carry = self._gate(multiplexer, [propagate, generate, carry], *carry_out)

    def _trellis_ff(self, pins, parameters):
        assert pins["CLK"] == self._ports["clk_i"]
        assert (parameters["CLKMUX"], parameters["LSRMUX"]) == ("CLK", "LSR")
        assert parameters.get("SRMODE", "LSR_OVER_CE") == "LSR_OVER_CE"
        enabled_by = {"CE": {1}, "INV": {0}, "1": {0, 1}}[parameters["CEMUX"].strip()]
        reset_value = int(parameters["REGSET"] == "SET")

        def next_value(reset, enable, old, new):
            return reset_value if reset else new if enable in enabled_by else old

        inputs = pins["LSR"] + pins.get("CE", [1]) + pins["Q"] + pins["DI"]
        self._flip_flops[pins["Q"][0]] = self._gate(next_value, inputs)

    def _trellis_dpr16x4(self, pins, parameters):
        assert pins["WCK"] == self._ports["clk_i"]
        assert (parameters["WCKMUX"], parameters["WREMUX"]) == ("WCK", "WRE")
        addressed = [self._lut(1 << word, pins["WAD"]) for word in range(16)]
        writes = [self._gate(int.__and__, [net, *pins["WRE"]]) for net in addressed]
        for data_in, data_out in zip(pins["DI"], pins["DO"], strict=True):
            bits = [next(self._spare_nets) for _ in writes]
            for bit, write in zip(bits, writes, strict=True):
                self._flip_flops[bit] = self._gate(multiplexer, [write, bit, data_in])
            for select in pins["RAD"]:
                pairs = zip(bits[::2], bits[1::2], strict=True)
                bits = [self._gate(multiplexer, [select, *pair]) for pair in pairs]
            self._gate(int, bits, data_out)
