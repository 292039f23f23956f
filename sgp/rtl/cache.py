"""Builds a thing once, into the user's cache, under a name made from all that went into it."""

import fcntl
import hashlib
import os
import shutil
import sys
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import TextIO

from sgp.errors import SgpError

# Written last, so a build that was killed is never taken for a finished one.
_FINISHED = ".finished"


def cache_root() -> Path:
    if chosen := os.environ.get("SGP_CACHE"):
        return Path(chosen).absolute()
    base = os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache"
    return Path(base, "seastar-sgp").absolute()


def cached(
    name: str,
    inputs: Iterable[Path | str],
    build: Callable[[Path], None],
    *,
    announce: str | None = None,
    needs: Callable[[], object] | None = None,
) -> Path:
    """The folder that `build` fills, built now only if these inputs were never built before.

    A path among the inputs stands for its name and content. Processes that want the same folder
    wait for the first. `announce` names the thing in a line on standard error before a build.
    `needs` is called before that, to raise an error if a tool is missing.
    """
    folder = cache_root() / f"{name}-{_digest(inputs)}"
    if (folder / _FINISHED).exists():
        return folder
    with _open_lock(folder) as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        if not (folder / _FINISHED).exists():
            if needs:
                needs()
            if announce:
                print(f"Building {announce} (once, into {folder})", file=sys.stderr, flush=True)
            _build_afresh(folder, build)
    return folder


def _digest(inputs: Iterable[Path | str]) -> str:
    digest = hashlib.sha256()
    for item in inputs:
        parts = (
            [item.name.encode(), item.read_bytes()] if isinstance(item, Path) else [item.encode()]
        )
        for part in parts:
            digest.update(len(part).to_bytes(8) + part)
    return digest.hexdigest()[:16]


def _open_lock(folder: Path) -> TextIO:
    try:
        folder.parent.mkdir(parents=True, exist_ok=True)
        return folder.with_name(f"{folder.name}.lock").open("w")
    except OSError as error:
        raise SgpError(
            f"cannot write to the build cache {folder.parent} ({error.strerror}): "
            "set SGP_CACHE to a folder that you can write"
        ) from error


def _build_afresh(folder: Path, build: Callable[[Path], None]) -> None:
    shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir()
    try:
        build(folder)
    except BaseException:
        shutil.rmtree(folder, ignore_errors=True)
        raise
    (folder / _FINISHED).touch()
