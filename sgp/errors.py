"""The errors that users are meant to read."""

import importlib
from types import ModuleType


class SgpError(Exception):
    """A job failed. The message is one line: the cause, then what to do about it."""


class UsageError(SgpError):
    """The request itself is wrong, whatever the input holds."""


def require(module: str, extra: str) -> ModuleType:
    """Import an optional dependency, or name the extra that installs it."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise SgpError(
            f"this needs the Python package {module.partition('.')[0]}, which did not load "
            f"({error}); install seastar-sgp with its [{extra}] extra"
        ) from error
