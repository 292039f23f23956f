"""The bytes of an input, decompressed, which can be read again from the start even on a pipe."""

import io
import os
import stat
import sys
import zlib
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import IO, BinaryIO, cast

from sgp.errors import SgpError, UsageError
from sgp.files import STANDARD_STREAM, StrPath
from sgp.formats.chunks import ByteWindow
from sgp.formats.compression import MAGIC_BYTES, Compression, compression_of
from sgp.text import printable

MIB = 1 << 20
CHUNK_BYTES = MIB // 4  # Large enough to hide Python's cost a call, small enough to stay in cache.
HOLD_IN_MEMORY = 16 * MIB
HOLD_LIMIT = 2048 * MIB  # 27 minutes of the bulkiest format, biphase.
# Biphase hard decisions shrink 16 times and imagery some 5 times more; zeros shrink 1,000 times.
EXPANSION_LIMIT = 200
EXPANSION_ALLOWANCE = 256 * MIB

OnProgress = Callable[[int], None]
"""Called with the number of bytes of the input file that have been dealt with."""


def display_name(path: StrPath) -> str:
    name = os.fspath(path)
    return "standard input" if name == STANDARD_STREAM else printable(name)


@contextmanager
def open_source(path: StrPath, progress: OnProgress | None = None) -> Iterator["Source"]:
    """Open a file, a pipe or a device; "-" is standard input."""
    with ExitStack() as stack:
        if os.fspath(path) != STANDARD_STREAM:
            try:
                file: BinaryIO = stack.enter_context(Path(path).open("rb"))
            except OSError as error:
                raise SgpError(
                    f"cannot read {display_name(path)}: {error.strerror}; check the file name"
                ) from error
        elif sys.stdin is None or sys.stdin.isatty():
            raise UsageError("nothing is piped to standard input; give a recording's file name")
        else:
            file = sys.stdin.buffer
        yield Source(cast(io.BufferedIOBase, file), display_name(path), stack, progress)


class _Tape(io.RawIOBase):
    """A file that is read once, with its first bytes put back and a count of what was taken."""

    def __init__(self, head: bytes, file: io.BufferedIOBase) -> None:
        self._head, self._file = head, file
        self.taken = 0

    def read(self, size: int = -1) -> bytes:
        data = self._head[:size] or self._file.read1(size)
        self._head = self._head[len(data) :]
        self.taken += len(data)
        return data


class Source:
    """The input is a held part, which can be read in any order, and then a rest, which cannot.

    All of a plain file is held. Of anything else, what `read` is told to keep is held in a
    temporary file.
    """

    def __init__(
        self, file: io.BufferedIOBase, name: str, stack: ExitStack, progress: OnProgress | None
    ) -> None:
        self.name = name
        self.cut = False  # A compressed input ended before its end marker.
        self._progress = progress
        head = file.read(MAGIC_BYTES)
        if not head:
            raise SgpError(f"{name} is empty; check that the recorder wrote to it")
        self.compression = compression_of(head, name)
        self._tape = _Tape(head, file)
        status = os.fstat(file.fileno())
        self.is_file = stat.S_ISREG(status.st_mode)
        self._is_plain = self.is_file and not self.compression
        if self._is_plain:
            self._held = cast(IO[bytes], file)
            self._held_start, self._held_end = file.tell() - len(head), status.st_size
            self._rest: Iterator[bytes] = iter(())
            return
        import tempfile

        self._held = stack.enter_context(tempfile.SpooledTemporaryFile(HOLD_IN_MEMORY))  # noqa: SIM115
        self._held_start = self._held_end = 0
        if self.compression:
            self._rest = self._expand(self.compression)
        else:
            self._rest = iter(lambda: self._tape.read(CHUNK_BYTES), b"")

    def read(self, *, keep: bool = False, backwards: bool = False) -> Iterator[bytes]:
        """All the input, from one end. Without `keep`, it cannot be read again.

        Read backwards, the bytes of each chunk are reversed too.
        """
        if backwards:
            for chunk in self._rest:
                self._hold(chunk)
        offsets = range(self._held_start, self._held_end, CHUNK_BYTES)
        done = 0
        for offset in reversed(offsets) if backwards else offsets:
            self._held.seek(offset)
            chunk = self._held.read(min(CHUNK_BYTES, self._held_end - offset))
            done += len(chunk)
            self._report(done)
            yield chunk[::-1] if backwards else chunk
        for chunk in self._rest:
            if keep:
                self._hold(chunk)
            self._report(done)
            yield chunk

    def head(self, count: int) -> bytes:
        """The first bytes, which stay to be read."""
        return ByteWindow(self.read(keep=True)).read(0, count)

    def _report(self, held_done: int) -> None:
        if self._progress:
            self._progress(held_done if self._is_plain else self._tape.taken)

    def _hold(self, chunk: bytes) -> None:
        if self._held_end + len(chunk) > HOLD_LIMIT:
            raise SgpError(
                f"{self.name} runs on for over {HOLD_LIMIT // MIB:,} MiB with no frames to read "
                "forwards; if it is a recording, save it as an uncompressed file and give that"
            )
        try:
            self._held.seek(self._held_end)
            self._held.write(chunk)
            self._held.flush()
        except OSError as error:
            raise SgpError(
                f"cannot hold {self.name} in a temporary file: {error.strerror}; "
                "set TMPDIR to a folder with more room"
            ) from error
        self._held_end += len(chunk)

    def _expand(self, compression: Compression) -> Iterator[bytes]:
        expanded = 0
        for chunk in _gather(self._decompress(compression)):
            if not expanded and compression_of(chunk[:MAGIC_BYTES], f"the content of {self.name}"):
                raise SgpError(f"{self.name} is compressed twice; decompress it once first")
            expanded += len(chunk)
            if expanded > EXPANSION_ALLOWANCE + EXPANSION_LIMIT * self._tape.taken:
                raise SgpError(
                    f"{self.name} expands to over {EXPANSION_LIMIT} times its size, which no "
                    "real recording does; if you trust it, decompress it first"
                )
            yield chunk
        if not expanded and not self.cut:
            raise SgpError(f"{self.name} is empty inside; check that the recorder wrote to it")

    def _decompress(self, compression: Compression) -> Iterator[bytes]:
        try:
            with compression.open(cast(BinaryIO, self._tape), "rb") as file:
                # read1 hands over what it has before it meets a cut; read would drop that.
                yield from iter(lambda: file.read1(CHUNK_BYTES), b"")
        except EOFError:
            self.cut = True
        except (OSError, zlib.error) as error:
            raise SgpError(
                f"{self.name} is a damaged {compression.name} file ({printable(str(error))}); "
                "copy it again from its archive"
            ) from error


def _gather(pieces: Iterator[bytes]) -> Iterator[bytes]:
    """Join the 8 KiB pieces that the decompressors give into chunks worth a call."""
    chunk = bytearray()
    for piece in pieces:
        chunk += piece
        if len(chunk) >= CHUNK_BYTES:
            yield bytes(chunk)
            chunk.clear()
    if chunk:
        yield bytes(chunk)
