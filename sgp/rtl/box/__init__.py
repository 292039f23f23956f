"""The whole FPGA design with its firmware: simulated behind the box's ports, or as a bitstream."""
