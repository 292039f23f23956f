"""What the page can ask for. The routes are the page's own: other programs use the console."""

import itertools
import json
import re
import secrets
import threading
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import asdict, dataclass, field, replace
from http import HTTPStatus
from importlib import resources
from pathlib import PurePath

from sgp.box import replies
from sgp.box.replies import describe_unread, room_warning
from sgp.box.settings import Settings
from sgp.errors import SgpError
from sgp.scsi.errors import DiskError, Fault
from sgp.server.console.remote import Remote
from sgp.web.archive import ArchiveView
from sgp.web.descrambling import FORMATS, descramble
from sgp.web.monitor import PLOT_SECONDS, Monitor
from sgp.web.paste import Pasted, keys_before_paste, take_paste

PASTE_ROUTE = "api/paste"  # The only one that takes a body.

_MEDIA_TYPES = {
    ".html": "text/html; charset=utf-8",
    ".css": "text/css; charset=utf-8",
    ".js": "text/javascript; charset=utf-8",
    ".svg": "image/svg+xml",
}
_BYTES = {"Content-Type": "application/octet-stream"}
_JPEG = {"Content-Type": "image/jpeg"}
_ATTACHMENT = _BYTES | {"Content-Disposition": "attachment"}
# The box's errors, in words for someone who never sees SCPI.
_REFUSALS = {fault.label: str(DiskError(fault)) for fault in Fault} | {
    "NO SUCH PASS": "it is no longer on the disk",
    "REPLAY RUNNING": "another replay is running; wait for it, or end it with Clear",
    "PASS IS OPEN": "a pass is being stored; try again when it has ended",
    "NOT SAVED": "the box could not save its settings; see its log",
    "NEWER SETTINGS": "newer firmware wrote the box's settings; load that firmware again",
}


@dataclass(frozen=True)
class Response:
    body: bytes | Iterator[bytes] = b""
    headers: dict[str, str] = field(default_factory=dict)
    status: HTTPStatus = HTTPStatus.OK


def refusal(status: HTTPStatus, reason: str) -> Response:
    return Response(
        reason.encode(errors="replace"), {"Content-Type": "text/plain; charset=utf-8"}, status
    )


def _json(**fields: object) -> Response:
    return Response(json.dumps(fields).encode(), {"Content-Type": "application/json"})


def _static_files() -> dict[str, Response]:
    """Read once, by listing the folder, so that no request ever names a path."""
    files = {
        file.name: Response(file.read_bytes(), {"Content-Type": media_type})
        for file in (resources.files(__package__) / "static").iterdir()
        if (media_type := _MEDIA_TYPES.get(PurePath(file.name).suffix))
    }
    return files | {"": files["index.html"]}


class Routes:
    def __init__(
        self, box: Remote, monitor: Monitor, note: str, archive: ArchiveView | None
    ) -> None:
        self._archive = archive
        self._box = box
        self._monitor = monitor
        self._note = note
        self._run = secrets.token_hex(4)  # Tells a page that the line numbers have started again.
        self._files = _static_files()
        self._catalog: tuple[tuple[str, ...], replies.DiskListing] | None = None
        self._settings = Settings()
        self._one_job = threading.Lock()  # Each takes a core, and temporary room for two passes.
        self._table: dict[str, Callable[..., Response]] = {
            r"GET api/state": self._state,
            r"GET api/lines/([0-9]{1,12})": self._lines,
            r"POST api/keys/([0-9A-F]|ENTER|CLEAR|MODE)": self._press,
            r"GET api/passes": self._passes,
            r"GET api/passes/([0-9]{1,5})\.bits": self._download,
            rf"GET api/passes/([0-9]{{1,5}})/descrambled\.({'|'.join(FORMATS)})": self._descrambled,
            r"GET api/passes/([0-9]{1,5})/replay": self._replay_state,
            r"POST api/passes/([0-9]{1,5})/replay": self._replay,
        }
        if archive:
            self._table |= {
                r"GET api/archive/([0-9]{1,9})": lambda page: _json(**archive.page(int(page))),
                r"GET api/archive/files/(.+)": lambda name: Response(
                    archive.read(name), _ATTACHMENT
                ),
                r"GET api/archive/thumbnails/(.+)": lambda name: Response(
                    archive.thumbnail(name), _JPEG
                ),
            }

    def respond(self, method: str, route: str, body: bytes = b"") -> Response:
        if method == "GET" and route in self._files:
            return self._files[route]
        try:
            if (method, route) == ("POST", PASTE_ROUTE):
                return self._paste(body.decode(errors="replace"))
            for pattern, action in self._table.items():
                if match := re.fullmatch(pattern, f"{method} {route}"):
                    return action(*match.groups())
        except SgpError as error:
            return refusal(HTTPStatus.CONFLICT, str(error))
        return refusal(HTTPStatus.NOT_FOUND, "the panel has no such page")

    def _latest_settings(self) -> Settings:
        """The box runs on though its settings cannot be read, and so does the page."""
        with suppress(SgpError):
            self._settings = self._box.settings()
        return self._settings

    def _state(self) -> Response:
        settings = self._latest_settings()
        picture, seconds = self._monitor.look(settings.era)
        face = self._box.view()
        return _json(
            run=self._run,
            station=settings.station.id if settings.station else settings.keyless_station or None,
            note=self._note,
            display=face.lines,
            lamps=face.lamps,
            picture=picture,
            signal={"span": PLOT_SECONDS, "seconds": seconds},
            receiver=self._box.meter and self._box.meter.as_dict(),
            archive=self._archive is not None,
        )

    def _lines(self, first: str) -> Response:
        pixels, following = self._monitor.lines_from(int(first))
        return Response(pixels, _BYTES | {"Next-Line": str(following)})

    def _press(self, key: str) -> Response:
        self._box.press(key)
        return Response()

    def _paste(self, text: str) -> Response:
        pasted = Pasted()
        try:
            pasted = take_paste(text, self._box.settings(), self._command)
        finally:  # An Enter may follow a paste that was refused, too.
            for key in keys_before_paste(self._box.view(), pasted.keys):
                self._box.press(key)
        return _json(**asdict(pasted))

    def _read_catalog(self) -> replies.DiskListing:
        """A long catalog holds a 9600-baud console for seconds, so read it only on a change."""
        with replies.understanding(reply := self._box.scpi("DISK:STAT?;COUN?;FREE?")):
            (state,), (count,), (free, _) = replies.split_reply(reply)
            free_bytes = int(free)
        is_in_use = self._box.view().lamps["disk"]  # Storing changes only the free space.
        signs = (state, count, "" if is_in_use else free, str(self._latest_settings().era))
        known = self._catalog
        if known is None or known[0] != signs:
            known = self._catalog = signs, replies.read_catalog(self._box.scpi, served=True)
        return replace(known[1], free=free_bytes)

    def _passes(self) -> Response:
        catalog = self._read_catalog()
        passes = [
            {
                "number": stored.number,
                "mission": stored.mission,
                "start": f"{stored.start:%Y-%m-%d %H:%M:%S}" if stored.start else None,
                "seconds": stored.length.seconds,
                "bytes": stored.size,
                "remark": stored.remark,
            }
            for stored in catalog.passes
        ]
        warning = room_warning(catalog.free) if catalog.state == "READY" else ""
        return _json(disk=catalog.state, free=catalog.free, warning=warning, passes=passes)

    def _download(self, number: str) -> Response:
        chunks = self._box.read_pass(int(number))
        first = next(chunks, b"")  # Now, while a failure can still be answered in words.
        return Response(itertools.chain([first], chunks), _ATTACHMENT)

    def _descrambled(self, number: str, extension: str) -> Response:
        with self._one_job:
            stored = self._box.read_pass(int(number))
            chunks, warning = descramble(stored, self._box.settings(), extension)
        return Response(chunks, _ATTACHMENT | {"Pass-Warning": ascii(warning)[1:-1]})

    def _replay(self, number: str) -> Response:
        self._command(f"DISK:REPL {number}")
        return Response()

    def _replay_state(self, number: str) -> Response:
        """For the page that started it, which asks until it has ended."""
        if replies.read_summary(self._box.scpi).is_replaying(int(number)):
            return _json(running=True, problem="")
        unread = replies.read_count(self._box.scpi, "SERV:UNR?")
        done = replies.read_count(self._box.scpi, "SERV:REPL?")
        problem = describe_unread(int(number), unread, done) if unread else ""
        return _json(running=False, problem=problem)

    def _command(self, line: str) -> None:
        # An error ends the line, so a reply means success, and the error queue is left alone.
        if self._box.scpi(f"{line};:MODE?"):
            return
        said = "the box refused"  # Only the newest error counts: the others are earlier commands'.
        for _ in range(replies.read_count(self._box.scpi, "SYST:ERR:COUN?")):
            with replies.understanding(reply := self._box.scpi("SYST:ERR?")):
                ((_number, text),) = replies.split_reply(reply)
            said = text.rpartition(";")[2]
        raise SgpError(_REFUSALS.get(said, said.lower()))
