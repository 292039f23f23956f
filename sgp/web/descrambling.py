"""Descrambles a stored pass for a download, with the box's own passwords.

The job runs in a process of its own, at low priority: in a thread it would take the interpreter
from the box's loop for seconds. Its files have no names, so nothing can be left behind, and the
keys go down a pipe.
"""

import os
import pickle
import subprocess
import sys
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import ExitStack
from typing import Any, BinaryIO

import sgp
from sgp.box.settings import Settings
from sgp.errors import SgpError
from sgp.files import read_and_close

FORMATS = {"bits": "bits", "L0": "level0", "png": "png"}  # By extension.

_NICENESS = 10
_NO_PASSWORD = "paste the line for its date from the bulletin into this page, and try again"


def descramble(
    chunks: Iterable[bytes], settings: Settings, extension: str
) -> tuple[Iterator[bytes], str]:
    """The file, and a warning or nothing."""
    if settings.keyless_station:
        raise SgpError(
            "this PC lacks the board's station key; start the server with --station, or replay "
            "the pass, which the board descrambles itself"
        )
    try:
        with tempfile.TemporaryFile() as bits, ExitStack() as on_failure:
            bits.writelines(chunks)
            bits.seek(0)
            output = on_failure.enter_context(tempfile.TemporaryFile())
            warning = _run_apart(bits, output, settings, FORMATS[extension])
            on_failure.pop_all()
    except OSError as error:
        raise SgpError(_describe(error)) from error
    output.seek(0)
    return read_and_close(output), warning


def _describe(error: OSError) -> str:
    return f"{error.strerror} in {tempfile.gettempdir()}; make room there, and try again"


def _run_apart(bits: BinaryIO, output: BinaryIO, settings: Settings, output_format: str) -> str:
    done = subprocess.run(
        [sys.executable, "-P", "-m", __name__],
        input=pickle.dumps((f"/dev/fd/{bits.fileno()}", settings, output_format)),
        stdout=output,
        stderr=subprocess.PIPE,
        pass_fds=[bits.fileno()],
        env=os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)},
        check=False,
    )
    message = done.stderr.decode(errors="replace").strip().rpartition("\n")[2]
    if done.returncode:
        raise SgpError(message or "the job was stopped; try again")
    return message


def _work(source: str, settings: Settings, output_format: str) -> str:
    station, passwords = settings.station, settings.passwords
    job: dict[str, Any] = {"source_format": "bits", "output_format": output_format}
    if not (station and passwords):  # It may be in the clear.
        report = sgp.convert(source, "-", era=settings.era, **job)
        if report.scrambled and not report.clear:
            raise SgpError(f"the box holds no password; {_NO_PASSWORD}")
    else:
        try:
            job |= {"station": station, "passwords": passwords}
            report = sgp.descramble(source, "-", era=settings.era, **job)
        except SgpError as error:
            cause, _, advice = str(error).partition(": ")
            if cause.startswith("no password matched") and "check value" in advice:
                held = ", ".join(map(station.check_value, passwords))
                raise SgpError(f"{cause} (the box holds {held}); {_NO_PASSWORD}") from error
            raise
    if not report.scrambled:
        return ""
    return f"{report.scrambled:,} of its {report.frames:,} frames could not be descrambled"


def _main() -> int:
    """The last line on standard error is the failure or the warning."""
    os.nice(_NICENESS)
    source, settings, output_format = pickle.load(sys.stdin.buffer)
    try:
        message, status = _work(source, settings, output_format), 0
    except SgpError as error:
        message, status = str(error).replace(source, "the pass"), 1
    except OSError as error:
        message, status = _describe(error), 1
    print(message, file=sys.stderr, flush=True)
    return status


if __name__ == "__main__":
    os._exit(_main())  # On a full disk, a last flush would add a line of its own.
