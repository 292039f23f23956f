"""Whole jobs, from input file to output file: the Python API behind the commands."""
