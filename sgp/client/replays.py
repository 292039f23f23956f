"""The `replay` word: runs a replay, and finds out whether it came out whole and was read."""

import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import BinaryIO

from sgp.box import replies
from sgp.box.machine import BYTES_PER_SECOND
from sgp.client.commands import Client, Options
from sgp.client.link import BoxLink, LinkError
from sgp.client.saving import SaveRequest
from sgp.client.screen import show
from sgp.client.typed import read_number
from sgp.errors import SgpError, UsageError
from sgp.files import guard_outputs
from sgp.progress import progress_bar
from sgp.text import counted, tell

POLL_SECONDS = 0.2
_DATA_POLL_SECONDS = 0.02
_ABORTED = "it was stopped at the keypad or by another client"


@dataclass(frozen=True)
class _Ending:
    total: int  # bytes
    most_done: float
    """How far a replay at the satellite's rate can have come since it was last seen running."""
    errors: list[str]

    @property
    def faults(self) -> list[str]:
        """Without the error that the client has better words for."""
        return [error for error in self.errors if "REPLAY UNREAD" not in error]


def replay(client: Client, text: str, options: Options) -> None:
    number = read_number(text)
    if "-o" in options:
        _replay_to_file(client.link, number, SaveRequest(client, options))
    elif options:
        raise UsageError(f"{next(iter(options))} is for a file; name one with -o FILE")
    else:
        _replay_to_output(client.link, number)


def _replay_to_output(link: BoxLink, number: int) -> None:
    """Raises unless all of the pass went out and, where that can be known, was read."""
    is_server = link.knows("SERV:MISS?")
    can_tell = is_server and link.knows("SERV:REPL?")
    ending = _run(link, number, lambda: time.sleep(POLL_SECONDS))
    if can_tell:
        _check_reading(link, number, ending)
    _raise_errors(ending.errors)
    if not is_server and ending.most_done < ending.total:
        raise SgpError(f"pass {number} did not come out whole: {_ABORTED}; replay it again")
    show([f"The replay of pass {number} has ended"])


def _check_reading(link: BoxLink, number: int, ending: _Ending) -> None:
    if (done := replies.read_count(link.query, "SERV:REPL?")) < ending.total:
        raise SgpError(f"{_cut_short(number, done, ending)}; replay it again")
    if unread := replies.read_count(link.query, "SERV:UNR?"):
        advice = f"save it with `replay {number} -o FILE`, or connect one to the output port first"
        unread_share = replies.describe_unread(number, unread, done)
        raise SgpError("; ".join([unread_share, *ending.faults, advice]))


def _replay_to_file(link: BoxLink, number: int, request: SaveRequest) -> None:
    with (
        guard_outputs(request.no_clobber, request.path),
        tempfile.TemporaryDirectory(prefix="sgp-replay-") as folder,
    ):
        bits = Path(folder, f"pass-{number}.bits")
        ending = _capture_whole(link, number, bits)
        try:
            report = request.convert(bits)
        except BrokenPipeError:
            raise
        except OSError as error:
            raise SgpError(f"cannot write the file: {error.strerror}; try elsewhere") from error
    frames = counted(report.frames, "frame")
    request.announce(f"Wrote pass {number} to {request.path}: {frames}")
    for warning in report.warnings:
        if "scrambled frame" not in warning:  # The job's own advice is for a recording.
            tell(f"warning: {warning}")
    if report.scrambled:
        tell(
            f"warning: {report.scrambled:,} of {frames} stayed scrambled; if the box lacks the "
            f"password, use `load BULLETIN --pass {number}` and replay again"
        )
    _raise_errors(ending.errors)


def _capture_whole(link: BoxLink, number: int, bits: Path) -> _Ending:
    """Replay a pass into `bits`, which lies in a temporary folder. Raises unless all of it came."""
    if not link.knows("SERV:REPL?"):
        raise SgpError(
            "only `sgp serve` of this release can send a replay down its console; run that with "
            "`--engine board`, or copy the pass as stored with `export` or `sgp disk export`"
        )
    try:
        with bits.open("wb") as file, _capturing(link):
            ending = _run(link, number, lambda: _collect(link, file))
    except OSError as error:
        raise SgpError(
            f"cannot keep the replay in {bits.parent.parent}: {error.strerror}; make room there, "
            "or name another folder in TMPDIR"
        ) from error
    if (done := replies.read_count(link.query, "SERV:REPL?")) < ending.total:
        raise SgpError(f"{_cut_short(number, done, ending)}; nothing was written")
    if bits.stat().st_size != done:
        raise SgpError(
            "this client fell behind the replay, or another replay followed at once; nothing was "
            "written, so try again"
        )
    return ending


@contextmanager
def _capturing(link: BoxLink) -> Iterator[None]:
    link.execute("SERV:CAPT OFF")  # A serial port's last user may have left bits behind.
    link.execute("SERV:CAPT ON")
    try:
        yield
    except LinkError:
        raise
    except BaseException:
        with suppress(SgpError):
            link.execute("SERV:CAPT OFF")
        raise
    link.execute("SERV:CAPT OFF")


def _collect(link: BoxLink, file: BinaryIO) -> int:
    if not (size := file.write(link.query_block("SERV:DATA?"))):
        time.sleep(_DATA_POLL_SECONDS)
    return size


def _run(link: BoxLink, number: int, step: Callable[[], int | None]) -> _Ending:
    """`step` passes the time between looks, and gives how many bytes it collected, if any."""
    link.execute("")  # Errors from before are shown now, so that those at the end are the replay's.
    seen_at = time.monotonic()
    try:
        summary = replies.read_summary(lambda line: link.query(f"DISK:REPL {number};:{line}"))
        total, done = summary.total, 0
        with progress_bar(f"Pass {number}", total) as show_done:
            asked_at = seen_at
            # Another client may start a replay as soon as this one has ended.
            while summary.is_replaying(number) and summary.done >= done:
                done, seen_at = summary.done, asked_at
                show_done(done)
                step()
                asked_at = time.monotonic()
                summary = replies.read_summary(link.query)
            most_done = done + (time.monotonic() - seen_at + 1) * BYTES_PER_SECOND
            while step():
                pass
    except (KeyboardInterrupt, OSError):
        link.execute("DISK:ABOR")
        raise
    return _Ending(total, most_done, link.take_errors())


def _raise_errors(errors: list[str]) -> None:
    if errors:
        raise SgpError(f"during the replay: {'; '.join(errors)}")


def _cut_short(number: int, done: int, ending: _Ending) -> str:
    cause = "; ".join(ending.faults) or _ABORTED
    return f"pass {number} ended after {done:,} of its {ending.total:,} bytes: {cause}"
