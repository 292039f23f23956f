"""The archive's part in the server: it starts a round when one is due, and holds it for a pass."""

import json
import logging
import os
import pickle
import signal
import subprocess
import sys
import threading
import time
from contextlib import suppress
from dataclasses import replace

from sgp.box.replies import catalog_key
from sgp.downlink import timetag
from sgp.errors import SgpError
from sgp.scsi.volume import StoredPass
from sgp.server.archive import worker
from sgp.server.archive.ledger import closed_passes
from sgp.server.archive.passwords import Passwords
from sgp.server.archive.task import Task, TaskResult
from sgp.server.console.remote import Remote
from sgp.server.notes import PassNote
from sgp.server.sockets import Port

_FIRST_RETRY_SECONDS = 1
_LOOK_SECONDS = 60  # A host's file system fills, and a folder comes back, without an event.
_CLOSE_SECONDS = 2

_log = logging.getLogger(__name__)


class Archiver(Port):
    """`task` gives the places, and the box the era, the station and the passwords."""

    def __init__(self, remote: Remote, task: Task) -> None:
        self._remote = remote
        self._events = remote.event_log
        self._seen: dict[str, StoredPass] = {}
        self._task = task
        self._passwords = Passwords(task.state)
        self._settings = remote.settings()
        self._troubles: list[str] = []
        self._guard = threading.Lock()  # It guards the next three.
        self._child: subprocess.Popen[bytes] | None = None
        self._is_live = self._is_closing = False
        self._wakeup = threading.Event()
        self._thread = threading.Thread(target=self._run, name="archive", daemon=True)
        self._events.listeners.append(self._on_event)
        self._on_event()

    def start(self) -> None:
        self._thread.start()

    def service(self, now: float) -> None:
        """A low priority alone would not keep the worker from delaying a pass, or its writes."""
        is_live = self._events.is_storing or self._remote.view().lamps["lock"]
        if is_live != self._is_live:
            with self._guard:
                self._is_live = is_live
                if self._child:
                    self._child.send_signal(signal.SIGSTOP if is_live else signal.SIGCONT)
            self._wakeup.set()

    @property
    def is_at_rest(self) -> bool:
        return not (self._is_live or self._child)

    def close(self) -> None:
        """A round is cut short, which is as safe as a power cut. The next start goes on with it."""
        self._events.listeners.remove(self._on_event)
        with self._guard:
            self._is_closing = True
            if self._child:
                self._child.kill()
        self._wakeup.set()
        if self._thread.is_alive():
            self._thread.join(_CLOSE_SECONDS)  # It may be waiting on a disk that does not answer.
        self._passwords.close()

    def _on_event(self, _name: str = "") -> None:
        with suppress(SgpError):  # The box reports its own settings' trouble.
            self._settings = self._remote.settings()
            self._passwords.note(self._settings)
        self._wakeup.set()

    def _run(self) -> None:
        done: object = None
        retry_at, delay = None, _FIRST_RETRY_SECONDS
        while not self._is_closing:
            self._wakeup.wait(delay if retry_at else _LOOK_SECONDS)
            self._wakeup.clear()
            if self._is_live or self._is_closing:
                continue
            passwords, settings = self._passwords.take(), self._settings
            task = replace(
                self._task, era=settings.era, station=settings.station, passwords=passwords
            )
            situation = task, settings.passwords, self._look_at_disk()
            if situation == done and not (retry_at and time.monotonic() >= retry_at):
                continue
            result = self._round(replace(task, notes=self._notes_of_seen()))
            if self._is_closing:
                return
            self._conclude(result)
            delay = min(2 * delay, _LOOK_SECONDS) if situation == done else _FIRST_RETRY_SECONDS
            retry_at = time.monotonic() + delay if result.troubles or result.unfinished else None
            done = situation

    def _look_at_disk(self) -> object:
        """Whatever a round's work depends on."""
        try:
            with self._remote.open_volume() as volume:
                self._seen = closed_passes(volume)
                return list(self._seen), self._task.lacks_room(volume)
        except (SgpError, OSError):
            return None  # The round says why.

    def _notes_of_seen(self) -> dict[str, PassNote]:
        def key_of(stored: StoredPass) -> str:
            tag = stored.time_tag
            time = "" if tag is None else f"{timetag.to_datetime(tag):T%H:%M:%SZ}"
            return catalog_key(stored.size, time)

        with suppress(SgpError):  # The box's events come before its reply, and each makes its note.
            self._remote.scpi("SYST:VERS?")
        notes = self._events.notes.match([key_of(stored) for stored in self._seen.values()])
        return dict(zip(self._seen, notes, strict=True))

    def _conclude(self, result: TaskResult) -> None:
        for trouble in result.troubles:
            if trouble not in self._troubles:
                _log.warning("archive: %s", trouble)
        if result.unfinished:  # It may not have come as far as the old troubles.
            self._troubles = list({*self._troubles, *result.troubles})
        else:
            if self._troubles and not result.troubles:
                _log.info("archive: in order again")
            self._troubles = result.troubles
        if result.needed is not None:
            self._passwords.forget_all_but(result.needed)

    def _round(self, task: Task) -> TaskResult:
        try:
            with self._start_worker() as child:
                try:
                    with self._guard:
                        self._child = child
                        if self._is_closing:
                            child.kill()
                        elif self._is_live:
                            child.send_signal(signal.SIGSTOP)
                    return self._converse(child, task)
                finally:
                    with self._guard:
                        self._child = None
                    child.kill()
        except OSError as error:
            return TaskResult([f"its worker failed: {error.strerror}; it is started again"])

    def _start_worker(self) -> subprocess.Popen[bytes]:
        return subprocess.Popen(
            [sys.executable, "-P", "-m", worker.__name__, str(os.getpid())],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            env=os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)},
            process_group=0,  # Out of the reach of Ctrl-C.
        )

    def _converse(self, child: subprocess.Popen[bytes], task: Task) -> TaskResult:
        assert child.stdin and child.stdout
        child.stdin.write(pickle.dumps(task))
        child.stdin.flush()
        last_line = ""
        for line in child.stdout:
            try:
                message = json.loads(line)
            except ValueError:
                message = None
            match message:
                case ["log", level, text]:
                    _log.log(level, "%s", text)
                case ["delete", key]:
                    child.stdin.write(worker.YES if self._delete(key) else worker.NO)
                    child.stdin.flush()
                case ["result", fields]:
                    return TaskResult(**fields)
                case _:
                    last_line = line.decode(errors="replace").strip()
        cause = last_line or f"status {child.wait()}"
        return TaskResult([f"its worker failed: {cause}; it is started again"])

    def _delete(self, key: str) -> bool:
        renumberings = self._events.renumberings
        try:
            with self._remote.open_volume() as volume:
                stored = closed_passes(volume).get(key)
            if not stored or self._events.is_storing or self._is_closing:
                return False
            return self._remote.delete_pass(stored.number, renumberings)
        except (SgpError, OSError):
            return False
