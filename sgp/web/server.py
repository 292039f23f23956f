"""The panel's HTTP server: it lets in only its own page, and moves bytes. See `routes` for which.

Each connection has a thread, and a browser only ever asks. One that stalls holds up its own
thread until the time-out, and nothing else.
"""

import re
import secrets
import socket
import socketserver
import sys
import threading
from contextlib import suppress
from http import HTTPStatus
from http.server import BaseHTTPRequestHandler
from pathlib import Path
from typing import Any

from sgp.errors import SgpError
from sgp.files import user_state
from sgp.server.console.remote import Remote
from sgp.server.options import Options
from sgp.server.sockets import LOOPBACK
from sgp.web.archive import ArchiveView
from sgp.web.monitor import Monitor
from sgp.web.routes import PASTE_ROUTE, Response, Routes, refusal
from sgp.web.token import kept_token, new_token

MAX_CONNECTIONS = 64
STALL_SECONDS = 60
MAX_PASTE_BYTES = 1 << 14

_HTTP_PORT = 80
_SHUTDOWN_POLL_SECONDS = 0.05
_SAFETY_HEADERS = {
    "Cache-Control": "no-store",
    "Content-Security-Policy": "default-src 'self'; base-uri 'none'; frame-ancestors 'none'",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
}


class WebPanel(socketserver.ThreadingTCPServer):
    """Serves a box's face at `url`, on loopback only. `note` is taped to the panel."""

    allow_reuse_address = True
    daemon_threads = True
    request_queue_size = MAX_CONNECTIONS

    def __init__(
        self,
        box: Remote,
        port: int = 0,
        *,
        token: str | None = None,
        note: str = "",
        archive: ArchiveView | None = None,
    ) -> None:
        monitor = Monitor()
        self.tap = monitor.tap
        self.token = token or new_token()
        self.routes = Routes(box, monitor, note, archive)
        self._connections: set[socket.socket] = set()
        try:
            super().__init__((LOOPBACK, port), _Handler)
        except OSError as error:
            raise SgpError(
                f"the panel cannot listen on port {port}: {error.strerror}; choose another port"
            ) from error
        port = self.server_address[1]
        suffix = "" if port == _HTTP_PORT else f":{port}"
        self.hosts = {LOOPBACK + suffix, "localhost" + suffix}
        self.url = f"http://{LOOPBACK}:{port}/{self.token}/"
        self._thread = threading.Thread(
            target=self.serve_forever, args=[_SHUTDOWN_POLL_SECONDS], daemon=True
        )

    def start(self) -> None:
        self._thread.start()

    def close(self) -> None:
        if self._thread.is_alive():
            self.shutdown()
        self.server_close()
        for connection in self._connections.copy():  # A browser keeps its connections open.
            with suppress(OSError):
                connection.shutdown(socket.SHUT_RDWR)

    def verify_request(self, request: Any, client_address: Any) -> bool:
        self._connections.add(request)
        return len(self._connections) <= MAX_CONNECTIONS

    def close_request(self, request: Any) -> None:
        self._connections.discard(request)
        super().close_request(request)

    def handle_error(self, request: Any, client_address: Any) -> None:
        if not isinstance(sys.exception(), OSError):  # A browser may vanish at any moment.
            super().handle_error(request, client_address)


class _Handler(BaseHTTPRequestHandler):
    server: WebPanel
    protocol_version = "HTTP/1.1"
    disable_nagle_algorithm = True
    timeout = STALL_SECONDS

    def do_GET(self) -> None:
        response = self._respond()
        self.send_response_only(response.status)
        for name, value in (_SAFETY_HEADERS | response.headers).items():
            self.send_header(name, value)
        if response.status >= HTTPStatus.BAD_REQUEST:  # Its body, if any, is still unread.
            self.send_header("Connection", "close")
        self._send_body(response)

    do_POST = do_GET

    def log_message(self, format: str, *args: Any) -> None:
        """Keep no log: every path holds the token."""

    def _respond(self) -> Response:
        if not self._is_from_our_page():
            return refusal(HTTPStatus.FORBIDDEN, "refused: this Host or Origin is not the panel's")
        token, slash, route = self.path.partition("?")[0].removeprefix("/").partition("/")
        if not secrets.compare_digest(token.encode(), self.server.token.encode()):
            return refusal(HTTPStatus.FORBIDDEN, "open the whole address that sgp serve printed")
        length = self.headers.get("Content-Length", "0")
        most = MAX_PASTE_BYTES if route == PASTE_ROUTE else 0
        is_counted = re.fullmatch("[0-9]{1,9}", length) and "Transfer-Encoding" not in self.headers
        if not is_counted or int(length) > most:
            return refusal(HTTPStatus.BAD_REQUEST, "the request's body is too long for the panel")
        body = self.rfile.read(int(length))
        if not slash:  # The page's links are relative to its folder.
            return Response(b"", {"Location": f"/{token}/"}, HTTPStatus.TEMPORARY_REDIRECT)
        return self.server.routes.respond(self.command, route, body)

    def _is_from_our_page(self) -> bool:
        """Host stops DNS rebinding; Origin stops another site's scripts and forms."""
        hosts = [host.lower() for host in self.headers.get_all("Host", [])]
        if len(hosts) != 1 or hosts[0] not in self.server.hosts:
            return False
        return all(origin == f"http://{hosts[0]}" for origin in self.headers.get_all("Origin", []))

    def _send_body(self, response: Response) -> None:
        if isinstance(response.body, bytes):
            self.send_header("Content-Length", str(len(response.body)))
            self.end_headers()
            self.wfile.write(response.body)
            return
        self.send_header("Transfer-Encoding", "chunked")
        self.end_headers()
        try:
            for chunk in filter(None, response.body):
                self.wfile.write(b"%x\r\n%b\r\n" % (len(chunk), chunk))
        except SgpError:  # With no closing chunk, the browser marks the download as failed.
            self.close_connection = True
        else:
            self.wfile.write(b"0\r\n\r\n")


def _token_file(options: Options) -> Path:
    """The demo's state folder is a new one at each start, unless the user names one."""
    own = options.state / "panel.token"
    return user_state() / "demo-panel.token" if options.demo and not own.exists() else own


def open_panel(box: Remote, options: Options, note: str) -> WebPanel:
    # On a chosen port the address stays the same, so that an open page outlives a restart.
    token = kept_token(_token_file(options)) if options.panel_port else None
    archive = ArchiveView(options.archive, options.state) if options.archive else None
    return WebPanel(box, options.panel_port, token=token, note=note, archive=archive)
