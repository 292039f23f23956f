"""The process that does a round. It is started with its parent's id, and reads a pickled `Task`.

It writes lines of JSON, each a word and its details: `log`, `delete`, which is answered with one
byte, and at last `result`.
"""

import ctypes
import fcntl
import json
import logging
import os
import pickle
import signal
import sys
from dataclasses import asdict

from sgp.server.archive.ledger import LEDGER
from sgp.server.archive.round import Round
from sgp.server.state import remove_drafts

YES, NO = b"1", b"0"

_NICENESS = 10  # At 19, a host that is always busy would starve the archive.
_PR_SET_PDEATHSIG = 1


def _say(*words: object) -> None:
    print(json.dumps(words), flush=True)


class _ToParent(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        _say("log", record.levelno, record.getMessage())


def _delete(key: str) -> bool:
    _say("delete", key)
    return sys.stdin.buffer.read(1) == YES


def main(parent: int) -> None:
    os.nice(_NICENESS)
    if sys.platform == "linux":  # Elsewhere it dies of the next line that it writes.
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, ctypes.c_ulong(signal.SIGKILL))
    if os.getppid() != parent:
        return
    task = pickle.load(sys.stdin.buffer)
    logging.getLogger("sgp").addHandler(_ToParent())
    logging.getLogger("sgp").setLevel(logging.INFO)
    # The last box's worker may be dying still, in the middle of a system call.
    fcntl.flock(os.open(task.state, os.O_RDONLY), fcntl.LOCK_EX)
    remove_drafts(task.state / LEDGER)
    _say("result", asdict(Round(task, _delete).run()))


if __name__ == "__main__":
    main(int(sys.argv[1]))
