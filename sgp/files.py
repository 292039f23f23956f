"""Outputs that appear whole or not at all, and never in place of an input."""

import io
import os
import stat
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path
from typing import BinaryIO

from sgp.errors import SgpError, UsageError
from sgp.text import tell

StrPath = str | os.PathLike[str]

STANDARD_STREAM = "-"
PRIVATE = 0o600

_BUFFER_BYTES = 1 << 17  # Gathers frames into few system calls, and lets larger chunks go by.

_may_replace = ContextVar("may_replace", default=True)
_replaced: ContextVar[list[StrPath]] = ContextVar("replaced")


@contextmanager
def guard_outputs(no_clobber: bool, *outputs: StrPath | None) -> Iterator[None]:
    """Say which files this thread replaced in the block, or with `no_clobber` replace none.

    Any of `outputs` that would be refused are refused before the block starts.
    """
    if no_clobber:
        refuse_existing(*outputs)
    rule, record = _may_replace.set(not no_clobber), _replaced.set([])
    try:
        yield
    finally:
        for path in _replaced.get():
            tell(f"Replaced {path}.")
        _may_replace.reset(rule)
        _replaced.reset(record)


@contextmanager
def open_output(
    path: StrPath, inputs: Iterable[StrPath] = (), mode: int | None = None
) -> Iterator[BinaryIO]:
    """Open `path` ("-" is standard output) for writing, by the rules of `output_path`."""
    if os.fspath(path) == STANDARD_STREAM:
        refuse_overwrite(path, inputs)
        with _standard_output() as stream:
            yield stream
        return
    with (
        output_path(path, inputs, mode) as draft,
        # A draft is empty already, and ext4 is slow to close a file that was opened to truncate.
        os.fdopen(os.open(draft, os.O_WRONLY), "wb", _BUFFER_BYTES) as file,
    ):
        yield file
        if mode == PRIVATE:  # Keys cannot be made again, so they must survive a power cut.
            file.flush()
            os.fsync(file.fileno())


@contextmanager
def _standard_output() -> Iterator[BinaryIO]:
    stream = sys.stdout.buffer
    if isinstance(stream, io.RawIOBase):  # Under `python -u`, a write may take only part.
        with os.fdopen(stream.fileno(), "wb", closefd=False) as buffered:
            yield buffered
    else:
        yield stream
        stream.flush()


@contextmanager
def output_path(
    path: StrPath, inputs: Iterable[StrPath] = (), mode: int | None = None
) -> Iterator[Path]:
    """Give a draft file that takes the name `path` only if the block succeeds.

    A pipe or a device is given as it is. Without `mode`, a replaced file keeps its permissions.
    """
    refuse_overwrite(path, inputs)
    if not _may_replace.get():
        refuse_existing(path)
    _refuse_folder(path)
    final = Path(path)
    if final.exists() and not final.is_file():
        yield final
        return
    final = final.resolve()  # Write through a symbolic link and leave the link in place.
    if mode is None and final.exists():
        mode = stat.S_IMODE(final.stat().st_mode)
    draft = final.with_name(f".{final.name[:40]}.{os.urandom(4).hex()}.part")
    try:
        draft.touch(0o666 if mode is None else PRIVATE, exist_ok=False)
    except OSError as error:
        raise SgpError(f"cannot write {path}: {error.strerror}; check its folder") from error
    except BaseException:  # A signal that came during the call is raised with the file made.
        draft.unlink(missing_ok=True)
        raise
    try:
        yield draft
        if mode is not None:
            draft.chmod(mode)
        if not _may_replace.get():
            _name_without_replacing(draft, final)
            return
        existed = final.exists()
        draft.replace(final)
        if existed:
            _replaced.get([]).append(path)
    finally:
        draft.unlink(missing_ok=True)


def _name_without_replacing(draft: Path, final: Path) -> None:
    try:
        try:
            final.hardlink_to(draft)
        except OSError:  # FAT has no hard links, so there an empty file claims the name.
            final.touch(exist_ok=False)
            draft.replace(final)
    except FileExistsError:
        # The input may have been a live pass, which cannot be read again.
        spare = draft.replace(final.with_name(f"{os.urandom(4).hex()}-{final.name[-40:]}"))
        raise SgpError(f"{final} appeared meanwhile and is kept; the output is {spare}") from None


def _refuse_folder(output: StrPath) -> None:
    if Path(output).is_dir():
        raise UsageError(f"the output {output} is a folder; give a file name")


def refuse_unwritable(output: StrPath) -> None:
    """Raise now what opening `output` would raise only after some long work."""
    path = Path(output)
    if os.fspath(output) == STANDARD_STREAM:
        return
    _refuse_folder(output)
    if not path.exists() and not os.access(path.parent, os.W_OK):
        raise SgpError(f"cannot write {output}; check its folder")


def refuse_existing(*outputs: StrPath | None) -> None:
    """Raise if writing any of `outputs` would replace a file. Pipes and devices lose nothing."""
    for output in outputs:
        if output is not None and os.fspath(output) != STANDARD_STREAM and Path(output).is_file():
            raise SgpError(f"{output} already exists; choose another name, or drop --no-clobber")


def refuse_overwrite(output: StrPath, inputs: Iterable[StrPath]) -> None:
    """Raise if `output` is one of `inputs` under any name, links and redirections included."""
    target = _identity(output, stream_descriptor=1)
    if target and any(_identity(source, stream_descriptor=0) == target for source in inputs):
        raise UsageError(f"the output {output} is also an input; choose another output name")


def _identity(path: StrPath, stream_descriptor: int) -> tuple[int, int] | None:
    try:
        is_stream = os.fspath(path) == STANDARD_STREAM
        status = os.fstat(stream_descriptor) if is_stream else Path(path).stat()
    except OSError:
        return None
    if stat.S_ISBLK(status.st_mode):
        return status.st_rdev, -1
    return (status.st_dev, status.st_ino) if stat.S_ISREG(status.st_mode) else None


def read_and_close(file: BinaryIO) -> Iterator[bytes]:
    with file:
        while chunk := file.read(1 << 20):
            yield chunk


def user_state() -> Path:
    """The folder for what a user's runs remember, which belongs to no one box."""
    base = os.environ.get("XDG_STATE_HOME") or Path.home() / ".local" / "state"
    return Path(base, "seastar-sgp")
