"""An emulator of the SeaStar Ground Processor."""

__version__ = "0.1.0"
