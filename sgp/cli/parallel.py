"""Runs the jobs of a batch side by side."""

import multiprocessing
import signal
import sys
from collections.abc import Callable, Iterator, Sequence
from multiprocessing.connection import Connection, wait

from sgp.cli.main import FAILED, FAILURES, describe
from sgp.errors import SgpError
from sgp.files import guard_outputs
from sgp.jobs.report import Report

Job = Callable[[], Report]
Outcome = Report | SgpError


def run_in_parallel(jobs: Sequence[Job], at_once: int, no_clobber: bool) -> Iterator[Outcome]:
    """Each job has its own process, so even one that is killed takes no other with it."""
    waiting = list(enumerate(jobs))[::-1]
    running: dict[Connection, tuple[int, multiprocessing.Process]] = {}
    outcomes: dict[int, Outcome] = {}
    try:
        for wanted in range(len(jobs)):
            while wanted not in outcomes:
                while waiting and len(running) < at_once:
                    index, job = waiting.pop()
                    receiver, sender = multiprocessing.Pipe(duplex=False)
                    process = multiprocessing.Process(target=_work, args=(job, sender, no_clobber))
                    with sender:
                        process.start()
                        running[receiver] = index, process
                ready = wait(list(running))
                for receiver in [receiver for receiver in running if receiver in ready]:
                    index, process = running[receiver]
                    outcomes[index] = _receive(receiver)
                    process.join()
                    del running[receiver]
            yield outcomes.pop(wanted)
    finally:
        for _, process in running.values():
            process.terminate()
        for _, process in running.values():
            process.join()


def _receive(receiver: Connection) -> Outcome:
    with receiver:
        try:
            outcome: Outcome = receiver.recv()
        except EOFError:
            return SgpError("its process ended before the job did; run it alone to see why")
    return outcome


def _work(job: Job, sender: Connection, no_clobber: bool) -> None:
    # On Ctrl-C or a hang-up the parent ends this process, which unwinds and removes its draft.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.signal(signal.SIGHUP, signal.SIG_IGN)
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(FAILED))
    try:
        with guard_outputs(no_clobber):
            report = job()
        sender.send(report)
    except FAILURES as error:
        sender.send(error if isinstance(error, SgpError) else SgpError(describe(error)))
