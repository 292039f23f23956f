"""Times whole processes."""

import os
import subprocess
import sys
import time
from collections.abc import Sequence
from typing import NamedTuple

SGP = (sys.executable, "-m", "sgp")


class Usage(NamedTuple):
    seconds: float
    cpu_seconds: float
    peak_mb: float


def run(command: Sequence[object], expect: int = 0) -> Usage:
    """Run a command to its end, which must come with the exit status `expect`.

    Linux counts this process's own memory at the fork into the child's peak, so make large
    inputs in another process.
    """
    words = [str(word) for word in command]
    began = time.perf_counter()
    with subprocess.Popen(words, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE) as process:
        assert process.stderr is not None
        messages = process.stderr.read().decode(errors="replace")
        _, status, usage = os.wait4(process.pid, 0)
        process.returncode = os.waitstatus_to_exitcode(status)
    seconds = time.perf_counter() - began
    if process.returncode != expect:
        raise RuntimeError(f"{' '.join(words)} exited with {process.returncode}: {messages}")
    return Usage(seconds, usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1000)
