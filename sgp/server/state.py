"""The state folder: what a box keeps when it is switched off, or loses its power."""

import errno
import fcntl
import json
import logging
import os
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from dataclasses import asdict
from pathlib import Path
from typing import Any, TypeVar

from sgp.box import settings
from sgp.box.settings import ERASED_FLASH, Settings
from sgp.errors import SgpError
from sgp.files import PRIVATE, open_output

DISK_FILE, FLASH_FILE = "disk.img", "flash.bin"

_PRIVATE_FOLDER = 0o700  # It holds the station key.
_VERSION = 1  # Of each JSON file.

_Item = TypeVar("_Item")

_log = logging.getLogger(__name__)


class StateError(SgpError):
    """The trouble is in the state folder."""


class NewerStateError(StateError):
    """Such a file is left as it is."""


class DamagedStateError(StateError):
    pass


@contextmanager
def claim_state(folder: Path) -> Iterator[None]:
    """Make the folder if need be, and keep other boxes out of it."""
    if folder.exists() and not folder.is_dir():
        raise SgpError(f"the state folder {folder} is a file; name a folder")
    folder.mkdir(_PRIVATE_FOLDER, parents=True, exist_ok=True)
    with (folder / "lock").open("ab") as lock:
        try:
            fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise SgpError(
                f"another box is running on {folder}; stop it, or give another --state"
            ) from None
        yield


def sync(path: Path) -> None:
    """Wait until a file's contents, or a folder's names, are on the disk."""
    descriptor = os.open(path, os.O_RDONLY | os.O_NONBLOCK | os.O_NOCTTY)
    try:
        os.fsync(descriptor)
    except OSError as error:
        if error.errno != errno.EINVAL:  # Some network file systems cannot do it for a folder.
            raise
    finally:
        os.close(descriptor)


def _replace(path: Path, data: bytes) -> None:
    """Replace a private file. Wherever the power fails, the old one or the new one is whole."""
    with open_output(path, mode=PRIVATE) as file:
        file.write(data)
    sync(path.parent)


def flash_file(folder: Path) -> Path:
    """The settings of either engine. The file is made, erased, on first use."""
    path = folder / FLASH_FILE
    if not path.exists():
        _replace(path, ERASED_FLASH)
    if path.stat().st_size != len(ERASED_FLASH):
        raise SgpError(
            f"{path} is not a flash image of {len(ERASED_FLASH):,} bytes; "
            "remove it, and enter the passwords again"
        )
    return path


class SettingsFile:
    """The model's flash. A save replaces the file in one step, so a power cut is harmless."""

    def __init__(self, path: Path) -> None:
        self._path = path

    def load(self) -> Settings:
        try:
            with self._path.open("rb") as file:
                return settings.decode(file.read(len(ERASED_FLASH)))
        except OSError as error:
            raise SgpError(f"cannot read {self._path}: {error.strerror}") from error
        except SgpError as error:
            raise SgpError(f"cannot use {self._path}: {error}") from error

    def save(self, new: Settings) -> None:
        try:
            _replace(self._path, settings.encode(new))
        except OSError as error:
            raise SgpError(f"cannot write {self._path}: {error.strerror}") from error


def read_state(path: Path) -> dict[str, Any]:
    """Empty if there is no such file yet."""
    try:
        stored = json.loads(path.read_bytes())
    except FileNotFoundError:
        return {}
    except OSError as error:
        raise StateError(f"cannot read {path}: {error.strerror}") from error
    except ValueError:
        raise DamagedStateError(f"{path} is damaged") from None
    if not isinstance(stored, dict) or "version" not in stored:
        raise DamagedStateError(f"{path} is damaged")
    if stored.pop("version") != _VERSION:
        raise NewerStateError(f"a newer seastar-sgp wrote {path}; upgrade")
    return stored


def write_state(path: Path, contents: dict[str, Any]) -> None:
    try:
        _replace(path, json.dumps({"version": _VERSION} | contents, default=asdict).encode())
    except (OSError, SgpError) as error:
        raise StateError(f"cannot write {path}: {cause_of(error)}") from error


def cause_of(error: BaseException) -> str:
    """Without the name of a draft, so that the same trouble always reads the same."""
    origin = error.__cause__ if isinstance(error.__cause__, OSError) else error
    return str(getattr(origin, "strerror", None) or origin)


def remove_drafts(path: Path) -> None:
    """Remove what a power cut left of a new copy of this file."""
    for leftover in path.parent.glob(f".{path.name}.*.part"):
        leftover.unlink()


class StateList:
    """A list under `key` in a JSON file. A thread of its own writes it, so that no caller waits.

    `unwritable` is the warning for a write that fails, with `%s` for the error.
    """

    def __init__(self, path: Path, key: str, unwritable: str) -> None:
        self._path, self._key, self._unwritable = path, key, unwritable
        self._saver = ThreadPoolExecutor(1, path.name)
        self._wanted: tuple[object, ...] = ()
        self._saved: tuple[object, ...] = ()
        self._may_write, self._is_failing = True, False
        remove_drafts(path)

    def load(self, parse: Callable[[Any], _Item], unusable: str) -> tuple[_Item, ...]:
        """`unusable` is the warning for a file that counts as empty, with `%s` for its path."""
        try:
            items = tuple(map(parse, read_state(self._path).get(self._key, [])))
        except (SgpError, TypeError) as error:
            self._may_write, items = not isinstance(error, NewerStateError), ()
            _log.warning(unusable, self._path)
        self._wanted = self._saved = items
        return items

    def save(self, items: tuple[object, ...]) -> None:
        self._wanted = items
        with suppress(RuntimeError):  # It has been closed.
            self._saver.submit(self._write)

    def close(self) -> None:
        self._saver.shutdown()
        self._write()

    def _write(self) -> None:
        if (items := self._wanted) == self._saved or not self._may_write:
            return
        try:
            write_state(self._path, {self._key: items})
        except SgpError as error:
            if not self._is_failing:
                _log.warning(self._unwritable, error)
            self._is_failing = True
        else:
            self._saved, self._is_failing = items, False
