"""The `replay` word: runs a replay, and finds out whether it came out whole and was read."""

import os
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import BinaryIO

import sgp
from sgp.box import replies
from sgp.box.machine import BYTES_PER_SECOND
from sgp.box.replies import describe_unread
from sgp.client.commands import Client, Options, Progress
from sgp.client.link import BoxLink, LinkError
from sgp.client.screen import show
from sgp.client.typed import read_number, read_path
from sgp.errors import SgpError, UsageError
from sgp.files import STANDARD_STREAM
from sgp.loading import load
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
        _save_replay(client, number, options)
    elif options:
        raise UsageError(f"{next(iter(options))} is for a file; name one with -o FILE")
    else:
        replay_to_output(client.link, number, client.progress)
        show([f"The replay of pass {number} has ended"])


def converter(client: Client, output: Path, options: Options) -> Callable[[Path], "sgp.Report"]:
    """What writes a file of packed bits to `output`, in the format that was asked for.

    The format is checked here, since the job would refuse it only once it had the pass, which may
    take minutes.
    """
    catalog = load("sgp.missions.catalog")
    catalog.output_kind(output, options.get("--to"), catalog.outputs())
    link, era = client.link, client.era_for(options)
    if era is None and link.has("SYSTem:ERA?"):
        era = replies.read_count(link.query, "SYST:ERA?")
    return partial(
        sgp.convert, output=output, source_format="bits", output_format=options.get("--to"), era=era
    )


def _save_replay(client: Client, number: int, options: Options) -> None:
    link, output = client.link, read_path(options["-o"])
    convert = converter(client, output, options)
    check_folder(output)
    with client.guard_output("--no-clobber" in options, output):
        report, alarms = replay_to_file(link, number, client.progress, convert)
    if str(output) != STANDARD_STREAM:
        show([f"Wrote pass {number} to {output}: {counted(report.frames, 'frame')}"])
    for warning in report.warnings:
        if "scrambled frame" not in warning:  # The job's own advice is for a recording.
            tell(f"warning: {warning}")
    if report.scrambled:
        tell(
            f"warning: {report.scrambled:,} of {counted(report.frames, 'frame')} stayed "
            f"scrambled; if the box lacks the password, use `load BULLETIN --pass {number}` and "
            "replay again"
        )
    raise_errors(alarms)


def replay_to_output(link: BoxLink, number: int, progress: Progress) -> None:
    """Raises unless all of the pass went out and, where that can be known, was read."""
    is_server = link.knows("SERV:MISS?")
    can_tell = is_server and link.knows("SERV:REPL?")
    ending = _run(link, number, progress, lambda: time.sleep(POLL_SECONDS))
    if can_tell:
        _check_reading(link, number, ending)
    raise_errors(ending.errors)
    if not is_server and ending.most_done < ending.total:
        raise SgpError(f"pass {number} did not come out whole: {_ABORTED}; replay it again")


def _check_reading(link: BoxLink, number: int, ending: _Ending) -> None:
    if (done := replies.read_count(link.query, "SERV:REPL?")) < ending.total:
        raise SgpError(f"{_cut_short(number, done, ending)}; replay it again")
    if unread := replies.read_count(link.query, "SERV:UNR?"):
        advice = f"save it with `replay {number} -o FILE`, or connect one to the output port first"
        raise SgpError("; ".join([describe_unread(number, unread, done), *ending.faults, advice]))


def replay_to_file(
    link: BoxLink, number: int, progress: Progress, convert: Callable[[Path], "sgp.Report"]
) -> tuple["sgp.Report", list[str]]:
    """`convert` is given the bits only if they are whole. Also gives the box's alarms."""
    with tempfile.TemporaryDirectory(prefix="sgp-replay-") as folder:
        bits = Path(folder, f"pass-{number}.bits")
        if not link.knows("SERV:REPL?"):
            raise SgpError(
                "only `sgp serve` of this release can send a replay down its console; run that "
                "with `--engine board`, or copy the pass as stored with `export` or "
                "`sgp disk export`"
            )
        try:
            with bits.open("wb") as file, _capturing(link):
                ending = _run(link, number, progress, lambda: _collect(link, file))
        except OSError as error:
            raise SgpError(
                f"cannot keep the replay in {Path(folder).parent}: {error.strerror}; make room "
                "there, or name another folder in TMPDIR"
            ) from error
        if (done := replies.read_count(link.query, "SERV:REPL?")) < ending.total:
            raise SgpError(f"{_cut_short(number, done, ending)}; nothing was written")
        if bits.stat().st_size != done:
            raise SgpError(
                "this client fell behind the replay, or another replay followed at once; nothing "
                "was written, so try again"
            )
        try:
            return convert(bits), ending.errors
        except BrokenPipeError:
            raise
        except OSError as error:
            raise SgpError(f"cannot write the file: {error.strerror}; try elsewhere") from error


def check_folder(output: Path) -> None:
    if os.fspath(output) == STANDARD_STREAM:
        return
    if output.is_dir():
        raise UsageError(f"the output {output} is a folder; give a file name")
    if not output.exists() and not os.access(output.parent, os.W_OK):
        raise SgpError(f"cannot write {output}; check its folder")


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


def _run(link: BoxLink, number: int, progress: Progress, step: Callable[[], int | None]) -> _Ending:
    """`step` passes the time between looks, and gives how many bytes it collected, if any."""
    link.execute("")  # Errors from before are shown now, so that those at the end are the replay's.
    seen_at = time.monotonic()
    try:
        summary = replies.read_summary(lambda line: link.query(f"DISK:REPL {number};:{line}"))
        total, done = summary.total, 0
        with progress(f"Pass {number}", total) as show_done:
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


def raise_errors(errors: list[str]) -> None:
    if errors:
        raise SgpError(f"during the replay: {'; '.join(errors)}")


def _cut_short(number: int, done: int, ending: _Ending) -> str:
    cause = "; ".join(ending.faults) or _ABORTED
    return f"pass {number} ended after {done:,} of its {ending.total:,} bytes: {cause}"
