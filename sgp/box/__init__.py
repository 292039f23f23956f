"""The box without I/O or a clock: controller, console, front panel, recorder and settings."""
