"""What the client does with a line: a few words of its own, and SCPI for everything else."""

import time
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass

from sgp.box import replies
from sgp.box.scpi import matches
from sgp.client import meanings, views
from sgp.client.link import BoxLink, RefusalError
from sgp.client.screen import show, show_live
from sgp.client.typed import TypedOption, read_number, split_options
from sgp.downlink.timetag import MAX_ERA
from sgp.errors import SgpError, UsageError
from sgp.loading import load

WATCH_SECONDS = 0.5

Options = dict[str, str]
Action = Callable[["Client", str, Options], None]
"""What a word does with its argument and its options."""


@dataclass
class Client:
    link: BoxLink
    era: int | None = None
    """None for the box's own."""
    has_quit: bool = False

    def run(self, line: str) -> None:
        name, rest = split_line(line)
        if not name or name.startswith("#"):
            return
        word = WORDS.get(name.lower())
        if word is None:
            self._run_scpi(line.strip())
            return
        argument, options = split_options(rest, word.options)
        if not word.accepts(argument):
            raise UsageError(f"the form is `{word.usage}`")
        word.action(self, argument, options)

    def era_for(self, options: Options) -> int | None:
        if "--era" not in options:
            return self.era
        return check_era(read_number(options["--era"], "--era takes a number, such as 1"))

    def _run_scpi(self, line: str) -> None:
        if any(matches("SERVer:DATA?", unit.strip(" \t:")) for unit in line.split(";")):
            raise UsageError("its reply is binary; `replay N -o FILE` saves a replay")
        try:
            show(self.link.execute(line))
        except RefusalError as error:
            show(error.replies)
            if error.is_unknown_header:
                raise SgpError(f"{error}; `help` lists the commands") from error
            raise


@dataclass(frozen=True)
class Word:
    usage: str
    meaning: str
    action: Action
    options: tuple[TypedOption, ...] = ()

    @property
    def takes_argument(self) -> bool:
        return " " in self.usage

    def accepts(self, argument: str) -> bool:
        return "[" in self.usage or self.takes_argument == bool(argument)

    @property
    def lines(self) -> list[str]:
        rows = [(self.usage, self.meaning), *((f"  {o.usage}", o.meaning) for o in self.options)]
        return [f"  {usage:<23} {meaning}" for usage, meaning in rows]


def split_line(line: str) -> tuple[str, str]:
    """The first word, and the rest."""
    name, argument, *_ = *line.split(maxsplit=1), "", ""
    return name, argument.strip()


def _read_status(link: BoxLink) -> replies.StatusSummary:
    return replies.read_status(link.query, with_missed=link.has("STATus:MISSed?"))


def _status(client: Client, _: str, options: Options) -> None:
    status = _read_status(client.link)
    show([views.status_json(status)] if "--json" in options else views.status_lines(status))


def _watch(client: Client, *_: object) -> None:
    def screens() -> Iterator[list[str]]:
        while True:
            yield views.status_lines(_read_status(client.link))
            time.sleep(WATCH_SECONDS)

    with suppress(KeyboardInterrupt):
        show_live(screens())


def _errors(client: Client, *_: object) -> None:
    show(client.link.take_errors() or ["No errors"])


def check_era(era: int) -> int:
    if not 0 <= era <= MAX_ERA:
        raise UsageError(f"--era is 0 (from 1993), 1 (from 2015-06-19) and so on to {MAX_ERA}")
    return era


def _passes(client: Client, _: str, options: Options) -> None:
    served = client.link.knows("SERV:PASS?")
    catalog = replies.read_catalog(client.link.query, client.era_for(options), served)
    catalog.require_mounted()
    show(views.catalog_lines(catalog))


def _help(client: Client, topic: str, _: Options) -> None:
    name = split_line(topic)[0]
    own, box, server = word_lines(), client.link.headers, meanings.SERVER_HEADERS
    if name:
        own = word.lines if (word := WORDS.get(name.lower())) else []
        box, server = meanings.headers_about(name, box), meanings.headers_about(name, server)
    sections = {
        "The box's SCPI commands. Capitals mark the short form:": list(map(meanings.describe, box)),
        "Answered by `sgp serve`, and not by a board:": list(map(meanings.describe, server)),
        "The client's own words:": own,
    }
    if not any(sections.values()):
        raise UsageError("there is no such word or SCPI command; `help` lists them")
    show([line for title, lines in sections.items() if lines for line in ("", title, *lines)][1:])


def _quit(client: Client, *_: object) -> None:
    client.has_quit = True


def _loaded(name: str) -> Action:
    """A word whose module is imported when it is used, which keeps the console's start quick."""
    return lambda *arguments: load(f"sgp.client.{name}")(*arguments)


_selftest, _loopback = _loaded("selftest:selftest"), _loaded("selftest:loopback")
_replay, _export = _loaded("replays:replay"), _loaded("export:export")
_password, _load = _loaded("keys:password"), _loaded("keys:load")
_provision = _loaded("keys:provision")

_ERA = TypedOption(("--era",), "N", "date from 1993 (0) or 2015 (1), whatever the box does")
_JSON = TypedOption(("--json",), "", "as one line of JSON")
_FIRST = TypedOption(("--pass",), "N", "be sure to keep the password of this stored pass")
_SAVING = (
    TypedOption(
        ("-o", "--output"), "FILE", "save it, in the format of the extension: .bits, .L0, .png"
    ),
    TypedOption(("--to",), "FORMAT", "name the format, as for `sgp convert`"),
    TypedOption(("--no-clobber",), "", "fail rather than replace a file that exists"),
    _ERA,
)

WORDS = {
    word.usage.split()[0]: word
    for word in [
        Word("status", "show the display, mode, signal, counters and disk", _status, (_JSON,)),
        Word("watch", "show the status live, until Ctrl-C", _watch),
        Word("errors", "show and empty the box's error queue", _errors),
        Word("selftest", "run the box's checks, and print a report with no secret", _selftest),
        Word("loopback [ROUNDS]", "test the line output through cables to the input", _loopback),
        Word("passes", "list the stored passes", _passes, (_ERA,)),
        Word("replay N", "replay a pass and wait for its end; Ctrl-C stops it", _replay, _SAVING),
        Word("export N", "copy a pass, as stored, off a board's USB port", _export, _SAVING),
        Word(
            "password [HEX[:CHECK]]", "save a password, unless its check value differs", _password
        ),
        Word("load FILE", "check a bulletin's passwords, then save them", _load, (_FIRST,)),
        Word("provision FILE", "give the box the id and key in a station file", _provision),
        Word("help [COMMAND]", "say what the commands do: `help replay`, `help DISK`", _help),
        Word("quit", "leave; so does Ctrl-D", _quit),
        Word("exit", "the same as quit", _quit),
    ]
}


def word_lines() -> list[str]:
    return [line for word in WORDS.values() for line in word.lines]
