"""What the page can ask for. The routes are the page's own: other programs use the console."""

import itertools
import json
import re
import secrets
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from http import HTTPStatus
from importlib import resources
from pathlib import PurePath
from typing import Protocol

from sgp.box.machine import Face
from sgp.errors import SgpError
from sgp.host.console import replies
from sgp.host.web.monitor import PLOT_SECONDS, Monitor

_MEDIA_TYPES = {
    ".html": "text/html; charset=utf-8",
    ".css": "text/css; charset=utf-8",
    ".js": "text/javascript; charset=utf-8",
    ".svg": "image/svg+xml",
}
_BYTES = {"Content-Type": "application/octet-stream"}


class Box(Protocol):
    """A running box, of either engine. Any thread may call it."""

    def view(self) -> Face: ...

    def press(self, key: str) -> None:
        """Press `0` to `F`, `ENTER`, `CLEAR` or `MODE`."""

    def scpi(self, line: str) -> str:
        """Run a console line, and give its reply or an empty string."""

    def read_pass(self, number: int) -> Iterator[bytes]: ...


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
    def __init__(self, box: Box, monitor: Monitor, note: str) -> None:
        self._box = box
        self._monitor = monitor
        self._note = note
        self._run = secrets.token_hex(4)  # Tells a page that the line numbers have started again.
        self._files = _static_files()
        self._catalog: tuple[tuple[str, ...], replies.Catalog] | None = None
        self._table: dict[str, Callable[..., Response]] = {
            r"GET api/state": self._state,
            r"GET api/lines/([0-9]{1,12})": self._lines,
            r"POST api/keys/([0-9A-F]|ENTER|CLEAR|MODE)": self._press,
            r"GET api/passes": self._passes,
            r"GET api/passes/([0-9]{1,5})\.bits": self._download,
            r"POST api/passes/([0-9]{1,5})/replay": self._replay,
        }

    def respond(self, method: str, route: str) -> Response:
        if method == "GET" and route in self._files:
            return self._files[route]
        for pattern, action in self._table.items():
            if match := re.fullmatch(pattern, f"{method} {route}"):
                try:
                    return action(*match.groups())
                except SgpError as error:
                    return refusal(HTTPStatus.CONFLICT, str(error))
        return refusal(HTTPStatus.NOT_FOUND, "the panel has no such page")

    def _state(self) -> Response:
        picture, seconds = self._monitor.look()
        face = self._box.view()
        return _json(
            run=self._run,
            note=self._note,
            display=face.lines,
            lamps=face.lamps,
            picture=picture,
            signal={"span": PLOT_SECONDS, "seconds": seconds},
        )

    def _lines(self, first: str) -> Response:
        pixels, following = self._monitor.lines_from(int(first))
        return Response(pixels, _BYTES | {"Next-Line": str(following)})

    def _press(self, key: str) -> Response:
        self._box.press(key)
        return Response()

    def _read_catalog(self) -> replies.Catalog:
        """A long catalog holds a 9600-baud console for seconds, so read it only on a change."""
        with replies.understanding(reply := self._box.scpi("DISK:STAT?;COUN?;FREE?")):
            (state,), (count,), (free, _) = replies.split_reply(reply)
            free_bytes = int(free)
        is_in_use = self._box.view().lamps["disk"]  # Storing changes only the free space.
        signs = (state, count, "" if is_in_use else free)
        known = self._catalog
        if known is None or known[0] != signs:
            known = self._catalog = signs, replies.read_catalog(self._box.scpi)
        return replace(known[1], free=free_bytes)

    def _passes(self) -> Response:
        catalog = self._read_catalog()
        passes = [
            {
                "number": stored.number,
                "start": f"{stored.start:%Y-%m-%d %H:%M:%S}" if stored.start else None,
                "seconds": stored.size // replies.BYTES_PER_SECOND,
                "bytes": stored.size,
                "remark": stored.remark,
            }
            for stored in catalog.passes
        ]
        return _json(disk=catalog.state, free=catalog.free, passes=passes)

    def _download(self, number: str) -> Response:
        chunks = self._box.read_pass(int(number))
        first = next(chunks, b"")  # Now, while a failure can still be answered in words.
        headers = _BYTES | {"Content-Disposition": "attachment"}
        return Response(itertools.chain([first], chunks), headers)

    def _replay(self, number: str) -> Response:
        # An error ends the line, so a reply means success, and the error queue is left alone.
        if self._box.scpi(f"DISK:REPL {number};:MODE?"):
            return Response()
        count = replies.read_count(self._box.scpi, "SYST:ERR:COUN?")
        errors = [replies.read_error(self._box.scpi) for _ in range(count)]
        raise SgpError("; ".join(filter(None, reversed(errors))) or "the box refused")
