"""The bit-exact model of hdl/core."""
