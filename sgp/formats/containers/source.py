"""The bytes of an input, decompressed, which can be read again from the start even on a pipe."""

import io
import os
import stat
import sys
import tempfile
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import IO, BinaryIO, cast

from sgp.errors import SgpError, UsageError
from sgp.files import STANDARD_STREAM, StrPath
from sgp.formats.containers.compression import MAGIC_BYTES, compression_of
from sgp.formats.containers.decompress import ForwardFile, Member, Unreadable
from sgp.text import counted, printable

MIB = 1 << 20
CHUNK_BYTES = MIB // 4  # Large enough to hide Python's cost a call, small enough to stay in cache.
HOLD_IN_MEMORY = 16 * MIB
HOLD_LIMIT = 2048 * MIB  # 27 minutes of biphase, and 13 of float32.
# Biphase hard decisions shrink 16 times and imagery some 5 times more; zeros shrink 1,000 times.
EXPANSION_LIMIT = 200
EXPANSION_ALLOWANCE = 256 * MIB

_LISTED_MEMBERS = 5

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


class Source:
    """The input is a held part, which can be read in any order, and then a rest, which cannot.

    All of a plain file is held. Of anything else, what `read` is told to keep is held in a
    temporary file. Of an archive, the input is one member at a time.
    """

    size: int | None = None
    """Of a plain file."""
    _is_limited = True

    def __init__(
        self, file: io.BufferedIOBase, name: str, stack: ExitStack, progress: OnProgress | None
    ) -> None:
        self.name = name
        self.cut = False  # A compressed input ended before its end marker.
        self.fault: str | None = None  # What else stopped its decompression, as "is damaged".
        self.member = ""  # The name of the archive's member that is being read.
        self.other_count = 0  # Of the members that were passed over.
        self._others: list[str] = []
        self._members: Iterator[Member] = iter(())
        self._expanded = 0
        self._progress = progress
        head = file.read(MAGIC_BYTES)
        if not head:
            raise SgpError(f"{name} is empty; check that the recorder wrote to it")
        self.compression = compression_of(head)
        self._file = ForwardFile(head, file)
        status = os.fstat(file.fileno())
        self.is_file = stat.S_ISREG(status.st_mode)
        if self.is_file and not self.compression:
            self.size = status.st_size - file.tell() + len(head)
            self._held = cast(IO[bytes], file)
            self._held_start, self._held_end = file.tell() - len(head), status.st_size
            self._rest: Iterator[bytes] = iter(())
            return
        self._held = stack.enter_context(tempfile.SpooledTemporaryFile(HOLD_IN_MEMORY))  # noqa: SIM115
        self._held_start = self._held_end = 0
        if not self.compression:
            self._rest = iter(lambda: self._file.read(CHUNK_BYTES), b"")
            return
        if not self.compression.members:
            raise SgpError(f"{name} is a {self.compression.name} archive; unpack it first")
        self._members = self.compression.members(self._file)
        self._open(self._next() or Member("", iter(())))

    def next_member(self) -> bool:
        """Give up this member of an archive for the next, if there is one."""
        if member := self._next():
            self._pass_over(self.member, self.fault)
            self._open(member)
        return member is not None

    def forget_others(self) -> None:
        """For an archive whose other members are accounted for."""
        self._members, self.other_count = iter(()), 0

    @property
    def title(self) -> str:
        """As `name`, with the member."""
        return f"{self.member} in {self.name}" if self.member else self.name

    @property
    def others(self) -> str:
        """The members that were passed over."""
        unlisted = self.other_count - len(self._others)
        return "; ".join(self._others) + (f"; and {unlisted:,} more" if unlisted else "")

    def warnings(self) -> list[str]:
        """Complete once the input has been read without `keep`."""
        warnings = []
        if self.cut:
            warnings.append(
                f"{self.name} is a compressed file that is cut short or damaged: its end is "
                "missing, and all before that was read"
            )
        if self.fault:
            warnings.append(
                f"{self.title} {self.fault}; what could be decompressed was read, but may be "
                "wrong or incomplete, so copy it again if you can"
            )
        if self.other_count:
            warnings.append(
                f"only {self.title} was read, not its {counted(self.other_count, 'other file')} "
                f"({self.others}); to read another, unpack the archive"
            )
        return warnings

    def read(
        self, *, keep: bool = False, backwards: bool = False, unit: int = 1, size: int = CHUNK_BYTES
    ) -> Iterator[bytes]:
        """All the input, from one end. Without `keep`, it cannot be read again.

        Read backwards, the bytes of each chunk are reversed too, and zeros first fill the
        input up to a multiple of `unit`. The held part comes in chunks of `size`.
        """
        if backwards:
            for chunk in self._rest:
                self._hold(chunk)
            if fill := (self._held_start - self._held_end) % unit:
                yield bytes(fill)
        offsets = range(self._held_start, self._held_end, size)
        done = 0
        for offset in reversed(offsets) if backwards else offsets:
            self._held.seek(offset)
            chunk = self._held.read(min(size, self._held_end - offset))
            done += len(chunk)
            self._report(done)
            yield chunk[::-1] if backwards else chunk
        for chunk in self._rest:
            if keep:
                self._hold(chunk)
            self._report(done)
            yield chunk
        while not keep and (member := self._next()):
            self._pass_over(printable(member.name), None)

    def head(self, count: int, start: int = 0) -> bytes:
        """The first bytes from `start` on, which stay to be read."""
        first = self._held_start + start
        while self._held_end < first + count and (chunk := next(self._rest, None)):
            self._hold(chunk)
        self._held.seek(min(first, self._held_end))
        return self._held.read(max(0, min(count, self._held_end - first)))

    @property
    def held_bytes(self) -> int:
        """How much `head` can give without reading on."""
        return self._held_end - self._held_start

    def _report(self, held_done: int) -> None:
        if self._progress:
            self._progress(held_done if self.size else self._file.taken)

    def _hold(self, chunk: bytes) -> None:
        if self._is_limited and self._held_end + len(chunk) > HOLD_LIMIT:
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

    def _next(self) -> Member | None:
        try:
            return next(self._members, None)
        except EOFError:
            self.cut = True
            return None

    def _open(self, member: Member) -> None:
        self.member, self.fault = printable(member.name), None
        self._held.truncate(0)
        self._held_end, self._rest = 0, self._expand(member.pieces)

    def _pass_over(self, name: str, fault: str | None) -> None:
        self.other_count += 1
        if len(self._others) < _LISTED_MEMBERS:
            self._others.append(f"{name}, which {fault}" if fault else name)

    def _expand(self, pieces: Iterator[bytes]) -> Iterator[bytes]:
        before = self._expanded
        for chunk in _gather(self._until_fault(pieces)):
            if self._expanded == before and compression_of(chunk[:MAGIC_BYTES]):
                self.fault = "is compressed twice"
                return
            self._expanded += len(chunk)
            if self._expanded > EXPANSION_ALLOWANCE + EXPANSION_LIMIT * self._file.taken:
                raise SgpError(
                    f"{self.name} expands to over {EXPANSION_LIMIT} times its size, which is the "
                    "limit; if you trust it, decompress it first"
                )
            yield chunk

    def _until_fault(self, pieces: Iterator[bytes]) -> Iterator[bytes]:
        try:
            yield from pieces
        except EOFError:
            self.cut = True
        except Unreadable as error:
            self.fault = str(error)


def _gather(pieces: Iterator[bytes]) -> Iterator[bytes]:
    """Join the small pieces that the decompressors give into chunks worth a call."""
    chunk = bytearray()
    for piece in pieces:
        chunk += piece
        if len(chunk) >= CHUNK_BYTES:
            yield bytes(chunk)
            chunk.clear()
    if chunk:
        yield bytes(chunk)
