"""The box's log: one line an event in a file of bounded size, and warnings on standard error.

The file is opened anew for each write, so logrotate may rename or truncate it without a signal.
A line is written at once, which costs the caller no more than the page cache does. Waiting for
the disk, and trying again after a failure, are left to a thread. The standard library's file
handlers are not used, because they drop the lines that meet a full disk.
"""

import logging
import os
import re
import stat
import sys
import threading
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from datetime import UTC, datetime
from pathlib import Path
from typing import BinaryIO

from sgp.errors import SgpError
from sgp.server.state import sync
from sgp.text import iso_time, printable

MOST_BYTES = 5_000_000  # Years of passes. One older file of this size is kept.
BACKLOG_LINES = 2_000

_LINE_CHARACTERS = 1_000
_RETRY_SECONDS = 1

# No caller means to log a secret, but an error may quote what a user typed.
_SECRETS = re.compile(
    r"(?<=iscsi://).*(?=@)|(?<=target_password=)\S+|\b[0-9a-f]{16,}\b"
    r"|(?<![\w-])[0-9a-f]{4}(-[0-9a-f]{4}){3}(?![\w-])",
    re.IGNORECASE,
)


@contextmanager
def logging_to(path: Path) -> Iterator[None]:
    """Take all that `sgp` logs. An error that ends the block is the file's last line."""
    logger, terminal = logging.getLogger("sgp"), _Terminal(logging.WARNING)
    with closing(LogFile(path)) as file:
        level = logger.level
        logger.setLevel(logging.INFO)
        logger.addHandler(file)
        logger.addHandler(terminal)
        try:
            yield
        except Exception as error:
            cause = str(error) if isinstance(error, SgpError | OSError) else repr(error)
            file.add(_line("ERROR", f"the box has stopped: {cause}"))
            raise
        finally:
            logger.removeHandler(file)
            logger.removeHandler(terminal)
            logger.setLevel(level)


def _tell(text: str) -> None:
    # Unbuffered, or Python would fail at exit over what a closed terminal did not take.
    if sys.stderr:
        with suppress(OSError):
            os.write(sys.stderr.fileno(), f"sgp: {_cleaned(text)}\n".encode())


class _Terminal(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        _tell(record.getMessage())


class LogFile(logging.Handler):
    """Lines that cannot be written wait in memory, and the terminal is told so once."""

    def __init__(self, path: Path) -> None:
        super().__init__()
        self._path = path
        self._guard = threading.Lock()
        self._backlog: list[bytes] = []
        self._lost = 0
        self._failing = self._closing = False
        self._written = threading.Event()
        self._thread = threading.Thread(target=self._keep_up, name="log", daemon=True)
        self._thread.start()

    def emit(self, record: logging.LogRecord) -> None:
        self.add(_line(record.levelname, record.getMessage()))

    def add(self, line: bytes) -> None:
        with self._guard:
            if self._lost or len(self._backlog) >= BACKLOG_LINES:
                self._write()
            if self._lost or len(self._backlog) >= BACKLOG_LINES:
                self._lost += 1  # The earliest lines are kept, since they show the cause.
            else:
                self._backlog.append(line)
                self._write()
        self._written.set()

    def close(self) -> None:
        if not self._closing:
            self._closing = True
            self._written.set()
            self._thread.join()
            if lost := len(self._backlog) + self._lost:
                _tell(f"lines that never reached the log {self._path}: {lost:,}")
        super().close()

    def _keep_up(self) -> None:
        is_last = False
        while not is_last:
            self._written.wait(_RETRY_SECONDS if self._failing else None)
            self._written.clear()
            is_last = self._closing
            with self._guard:
                self._write()
            for path in (self._path, self._path.parent):
                with suppress(OSError):
                    sync(path)

    def _write(self) -> None:
        try:
            while self._backlog:
                self._append(self._backlog[0])
                del self._backlog[0]
            if self._lost:
                text = f"lines lost while the log could not be written: {self._lost:,}"
                self._append(_line("WARNING", text))
                self._lost = 0
            self._failing = False
        except OSError as error:
            if not self._failing:
                self._failing = True
                _tell(
                    f"cannot write the log {self._path}: {error.strerror}; the box carries on, "
                    f"and holds up to {BACKLOG_LINES:,} lines until it can"
                )

    def _append(self, line: bytes) -> None:
        with suppress(FileNotFoundError):
            status = self._path.stat()
            if stat.S_ISREG(status.st_mode) and status.st_size + len(line) > MOST_BYTES:
                self._rotate()
        with open(self._path, "a+b", buffering=0, opener=_never_waiting) as file:
            size = os.fstat(file.fileno()).st_size
            if size and os.pread(file.fileno(), 1, size - 1) not in (b"\n", b""):
                line = b"\n" + line  # A power cut tore the last one.
            _write_whole(file, line, size)

    def _rotate(self) -> None:
        """`.old` keeps clear of the numbers and dates that logrotate adds."""
        path = self._path.resolve()
        try:
            path.replace(f"{path}.old")
        except OSError:  # As in /var/log, where the file may be ours and the folder is not.
            with path.open("r+b") as file:
                file.seek(-MOST_BYTES // 2, os.SEEK_END)
                file.readline()
                newer = file.read()
                file.seek(0)
                file.write(_line("INFO", "older lines made way for these") + newer)
                file.truncate()


def _never_waiting(path: str, flags: int) -> int:
    return os.open(path, flags | os.O_NONBLOCK | os.O_NOCTTY, 0o644)


def _write_whole(file: BinaryIO, line: bytes, size: int) -> None:
    """A full disk may take the start of a line, which is then taken back."""
    try:
        while line:
            line = line[os.write(file.fileno(), line) :]
    except OSError:
        with suppress(OSError):
            if os.fstat(file.fileno()).st_size > size:
                file.truncate(size)
        raise


def _cleaned(text: str) -> str:
    return _SECRETS.sub("***", printable(text))[:_LINE_CHARACTERS]


def _line(level: str, text: str) -> bytes:
    return f"{iso_time(datetime.now(UTC))} {level} {_cleaned(text)}\n".encode()
