"""Byte streams that arrive cut anywhere."""

from collections.abc import Iterable, Iterator


def whole_units(chunks: Iterable[bytes], unit: int) -> Iterator[bytes]:
    """The same bytes, in chunks that are multiples of `unit` long, but for the last."""
    rest = b""
    for chunk in chunks:
        data = rest + chunk
        whole = len(data) - len(data) % unit
        rest = data[whole:]
        if whole:
            yield data[:whole]
    if rest:
        yield rest


class ByteWindow:
    """Random access by offset to the part of a stream that has not been forgotten."""

    def __init__(self, chunks: Iterable[bytes]) -> None:
        self._chunks = iter(chunks)
        self._data = bytearray()
        self._start = 0

    def read(self, offset: int, count: int) -> bytes:
        """`count` bytes, or fewer where the stream ends."""
        first = offset - self._start
        while len(self._data) < first + count:
            chunk = next(self._chunks, None)
            if chunk is None:
                break
            self._data += chunk
        with memoryview(self._data) as view:
            return view[first : first + count].tobytes()

    def forget_before(self, offset: int) -> None:
        count = min(max(0, offset - self._start), len(self._data))
        del self._data[:count]
        self._start += count
