"""The panel's HTTP server, in front of a box that only takes notes."""

import http.client
import json
import re
import socket
import threading
from contextlib import ExitStack, closing, contextmanager
from urllib.parse import urlsplit

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from sgp.box.machine import Face
from sgp.box.settings import Settings
from sgp.errors import SgpError
from sgp.web import server
from sgp.web.server import WebPanel
from tests.support import STATION, make_frames, to_bits

DEADLINE = 60


class NotingBox:
    meter = None

    def __init__(self):
        self.keys = []
        self.lamps = {"disk": False}
        self.free = 5
        self.held = Settings(station=STATION)
        self.catalog_reads = 0
        self.looking = threading.Event()
        self.may_answer = threading.Event()
        self.may_answer.set()

    def view(self):
        self.looking.set()
        assert self.may_answer.wait(DEADLINE)
        return Face(("<b>TOP</b>", "BOTTOM"), self.lamps)

    def press(self, key):
        self.keys.append(key)

    def settings(self):
        if not self.held:
            raise SgpError("the settings cannot be read")
        return self.held

    def scpi(self, line):
        if line == "SERV:PASS?":
            return ""
        if "CAT?" not in line:
            return f'"READY";1;{self.free},9'
        self.catalog_reads += 1
        return f'"READY";{self.free},9;1,"",166350,RECOVERED'

    def read_pass(self, number):
        if number > 2:
            raise SgpError("there is no such pass")
        yield from (b"first", b"", b"second")
        if number == 2:
            raise SgpError("the disk has gone")


@contextmanager
def serving(box):
    with closing(WebPanel(box)) as panel:
        panel.start()
        yield panel


@pytest.fixture
def box():
    return NotingBox()


@pytest.fixture
def panel(box):
    with serving(box) as running:
        yield running


def connect(panel):
    return http.client.HTTPConnection(urlsplit(panel.url).netloc, timeout=DEADLINE)


def ask(panel, route, method="GET", headers=None, body=None):
    path = route if route.startswith("/") else urlsplit(panel.url).path + route
    with closing(connect(panel)) as connection:
        connection.request(method, path, body, headers or {})
        response = connection.getresponse()
        response.body = response.read()
        return response


def test_the_address_is_loopback_with_a_new_token_each_time(panel, box):
    assert re.fullmatch(r"http://127\.0\.0\.1:\d+/[0-9a-f]{32}/", panel.url)
    with serving(box) as other:
        assert urlsplit(other.url).path != urlsplit(panel.url).path


def test_a_port_in_use_is_named(panel, box):
    with pytest.raises(SgpError, match=r"cannot listen on port \d+: Address already in use"):
        WebPanel(box, urlsplit(panel.url).port)


def test_the_page_may_load_nothing_from_elsewhere(panel):
    page = ask(panel, "")
    assert b"SeaStar Ground Processor" in page.body
    assert "default-src 'self'" in page.headers["Content-Security-Policy"]
    for name in re.findall(r'(?:href|src)="([^"]+)"', page.body.decode()):
        assert ask(panel, name).status == 200


def test_an_address_without_its_last_slash_leads_to_the_page(panel):
    path = urlsplit(panel.url).path
    assert ask(panel, path.rstrip("/")).headers["Location"] == path


def test_the_state_is_the_boxs_own(panel):
    state = json.loads(ask(panel, "api/state").body)
    assert (state["display"], state["lamps"]) == (["<b>TOP</b>", "BOTTOM"], {"disk": False})


def test_only_real_keys_are_pressed_and_only_by_post(panel, box):
    statuses = [ask(panel, f"api/keys/{key}", "POST").status for key in ("A", "G", "AA", "ENTER")]
    assert statuses == [200, 404, 404, 200]
    assert ask(panel, "api/keys/1").status == 404
    assert ask(panel, "api/keys/2", "POST", body=b"text").status == 400
    assert box.keys == ["A", "ENTER"]


@pytest.mark.parametrize("path", ["/", "/api/keys/1", "//api/keys/1", f"/{'0' * 32}/api/keys/1"])
def test_a_wrong_token_is_refused(panel, box, path):
    response = ask(panel, path, "POST")
    assert (response.status, box.keys) == (403, [])
    assert urlsplit(panel.url).path.strip("/").encode() not in response.body


@pytest.mark.parametrize(
    ("headers", "status"),
    [
        ({"Origin": "http://127.0.0.1:PORT"}, 200),
        ({"Host": "localhost:PORT", "Origin": "http://localhost:PORT"}, 200),
        ({"Host": "other.example:PORT"}, 403),
        ({"Host": "other.example:PORT", "Origin": "http://other.example:PORT"}, 403),
        ({"Host": "127.0.0.1:1"}, 403),
        ({"Host": "127.0.0.1"}, 403),
        ({"Host": ""}, 403),
        ({"Origin": "http://other.example"}, 403),
        ({"Origin": "http://127.0.0.1:1"}, 403),
        ({"Origin": "http://127.0.0.1:PORT.other.example"}, 403),
        ({"Origin": "null"}, 403),
    ],
)
def test_another_host_or_origin_is_refused(panel, box, headers, status):
    port = str(urlsplit(panel.url).port)
    headers = {name: value.replace("PORT", port) for name, value in headers.items()}
    assert ask(panel, "api/keys/1", "POST", headers).status == status
    assert ask(panel, "", "GET", headers).status == status
    assert box.keys == (["1"] if status == 200 else [])


@pytest.mark.parametrize("route", ["../server.py", "static/index.html", "%2e%2e/routes.py", "api"])
def test_only_the_pages_own_files_are_served(panel, route):
    assert ask(panel, route).status == 404


def test_the_passes_are_listed(panel):
    stored = {
        "number": 1,
        "mission": "",
        "start": None,
        "seconds": 2,
        "bytes": 166_350,
        "remark": "power cut or disk fault",
    }
    listed = json.loads(ask(panel, "api/passes").body)
    assert "room for 0:00, and a pass may last 15:00" in listed.pop("warning")
    assert listed == {"disk": "READY", "free": 5, "passes": [stored]}


def test_the_station_and_the_era_are_the_last_that_could_be_read(panel, box):
    panel.tap(to_bits(make_frames(3), tail=2_000))
    for box.held, station, year in [
        (Settings(), None, "2001"),
        (Settings(station=STATION, era=1), "HTST", "2023"),
        (None, "HTST", "2023"),
    ]:
        state = json.loads(ask(panel, "api/state").body)
        assert (state["station"], state["picture"]["time"][:4]) == (station, year)


def test_a_paste_has_a_limit(panel):
    assert json.loads(ask(panel, "api/paste", "POST", body=b"12-ab").body)["keys"] == "12AB"
    for length in (str(server.MAX_PASTE_BYTES + 1), "-1", "x"):
        assert ask(panel, "api/paste", "POST", {"Content-Length": length}).status == 400


def test_the_catalog_is_read_only_when_it_may_have_changed(panel, box):
    steps = [(False, 5, 1), (False, 5, 1), (False, 6, 2), (True, 4, 3), (True, 3, 3), (False, 3, 4)]
    for box.lamps["disk"], box.free, reads in steps:
        assert json.loads(ask(panel, "api/passes").body)["free"] == box.free
        assert box.catalog_reads == reads


def test_a_download_is_whole_or_fails(panel):
    assert ask(panel, "api/passes/1.bits").body == b"firstsecond"
    with pytest.raises(http.client.IncompleteRead):
        ask(panel, "api/passes/2.bits")
    refused = ask(panel, "api/passes/3.bits")
    assert (refused.status, refused.body) == (409, b"there is no such pass")


def test_stalled_browsers_hold_up_neither_the_data_nor_another_browser(panel, box):
    bits = to_bits(make_frames(12))
    panel.tap(bits * 35)
    lines = json.loads(ask(panel, "api/state").body)["picture"]["lines"]
    path = urlsplit(panel.url).path
    with closing(connect(panel)) as not_reading, closing(connect(panel)) as waiting:
        not_reading.connect()
        request = f"GET {path}api/lines/0 HTTP/1.1\r\nHost: {urlsplit(panel.url).netloc}\r\n\r\n"
        not_reading.sock.sendall(request.encode() * 50)  # 100 MB of replies: no buffer holds them.
        box.may_answer.clear()
        box.looking.clear()
        waiting.request("GET", path + "api/state")
        assert box.looking.wait(DEADLINE)

        data_path = threading.Thread(target=lambda: [panel.tap(bits) for _ in range(10)])
        data_path.start()
        data_path.join(DEADLINE / 2)
        assert not data_path.is_alive()
        box.may_answer.set()
        assert json.loads(ask(panel, "api/state").body)["picture"]["lines"] == lines + 120


def test_connections_are_limited_and_end_with_the_server(box):
    with ExitStack() as stack:
        with serving(box) as panel:
            held = [
                stack.enter_context(closing(connect(panel))) for _ in range(server.MAX_CONNECTIONS)
            ]
            for connection in held:
                connection.request("GET", urlsplit(panel.url).path)
                connection.getresponse().read()
            with pytest.raises(ConnectionError):
                ask(panel, "")
        assert [connection.sock.recv(1) for connection in held] == [b""] * len(held)


def test_garbage_presses_nothing_and_prints_nothing(panel, box, capfd):
    address = urlsplit(panel.url)
    pieces = [b"GET ", b"POST ", address.path.encode(), b"api/lines/", b"9" * 30, b"\r\n"]
    pieces += [b" HTTP/1.1\r\n", f"Host: {address.netloc}\r\n".encode(), b"\xff"]
    tail = pieces[-3] + pieces[-2] + b"\r\n"

    @settings(max_examples=60)
    @given(st.lists(st.sampled_from(pieces) | st.binary(max_size=8)).map(b"".join))
    def send(garbage):
        for request in (garbage, b"GET " + pieces[2] + garbage + tail, b"GET /" + garbage + tail):
            with socket.create_connection((address.hostname, address.port), DEADLINE) as client:
                client.sendall(request)
                client.shutdown(socket.SHUT_WR)
                client.makefile("rb").read()

    send()
    assert (ask(panel, "").status, box.keys, capfd.readouterr().err) == (200, [], "")
