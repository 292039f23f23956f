"""Builds and drives the FPGA design: under Verilator, in cocotb, and for an ECP5."""
