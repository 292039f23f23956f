"""What may hold packed bits."""

Bytes = bytes | bytearray | memoryview
