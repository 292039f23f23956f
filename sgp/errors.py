"""The errors that users are meant to read."""

from collections.abc import Iterator
from contextlib import contextmanager


class SgpError(Exception):
    """A job failed. The message is one line: the cause, then what to do about it."""


class UsageError(SgpError):
    """The request itself is wrong, whatever the input holds."""


@contextmanager
def errors_about(subject: str) -> Iterator[None]:
    """An SgpError in the block becomes one that reads `subject: message`."""
    try:
        yield
    except SgpError as error:
        raise SgpError(f"{subject}: {error}") from error
