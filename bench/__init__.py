"""Speed, size and memory figures. Run one as `python -m bench.NAME`."""
