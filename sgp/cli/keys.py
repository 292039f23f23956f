"""Act as the satellite's operator: make an issuer and its stations, and publish passwords.

  sgp keys init issuer.toml
  sgp keys add issuer.toml HDEM -o station.toml
  sgp keys bulletin issuer.toml HDEM

Passwords change every two weeks. A real-time station gets each one two weeks ahead, and a
delayed station 30 days after it takes effect.
"""

import argparse
import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from datetime import UTC, date, datetime
from pathlib import Path

from sgp.cli.flags import add_no_clobber
from sgp.errors import SgpError
from sgp.files import STANDARD_STREAM, guard_outputs
from sgp.scrambling.issuer import Issuer
from sgp.scrambling.station import Station
from sgp.text import tell

Action = Callable[[argparse.Namespace], None]


def configure(parser: argparse.ArgumentParser) -> None:
    actions = parser.add_subparsers(title="actions", metavar="ACTION", required=True)

    def action(
        name: str, function: Action, summary: str, *operands: str
    ) -> argparse.ArgumentParser:
        sub = actions.add_parser(name, help=summary, description=summary)
        sub.set_defaults(action=function)
        for operand in operands:
            sub.add_argument(operand, metavar=operand.upper(), help=_OPERANDS[operand])
        return sub

    init = action("init", _init, "make a new issuer file", "issuer")
    add = action("add", _add, "license a new station and write its file", "issuer", "id")
    add.add_argument("--delayed", action="store_true", help="a delayed-data station")
    export = action("export", _export, "write a station's file again", "issuer", "id")
    for sub in (add, export):
        sub.add_argument("-o", "--output", metavar="FILE", help="the station file (ID.toml)")
    for sub in (init, add, export):
        add_no_clobber(sub.add_argument)  # Keys are never replaced, with it or without.
    action("list", _list, "list an issuer's stations", "issuer")
    bulletin = action("bulletin", _bulletin, "print a station's passwords", "issuer", "id")
    bulletin.add_argument("--date", type=_date, help="as published on this day (today, UTC)")
    bulletin.add_argument("--periods", type=int, default=4, metavar="N", help="how many (4)")
    action("check", _check, "print a password's check value at a station", "station", "password")


_OPERANDS = {
    "issuer": "the issuer file",
    "id": "the station's id: 1 to 8 letters or digits",
    "station": "the station file",
    "password": "16 hex digits",
}


def run(args: argparse.Namespace) -> None:
    args.action(args)


def _date(text: str) -> date:
    try:
        return date.fromisoformat(text)
    except ValueError:
        raise argparse.ArgumentTypeError(f"{text!r} is not a date like 2001-03-07") from None


def _init(args: argparse.Namespace) -> None:
    _save_new(Issuer.generate(), args.issuer)
    tell(f"Wrote {args.issuer}. Keep it private and backed up: every password comes from it.")


def _add(args: argparse.Namespace) -> None:
    with _locked(args.issuer):
        issuer = Issuer.load(args.issuer)
        station = issuer.add_station(args.id, delayed=args.delayed)
        # The station file goes first: a bad name for it then leaves the issuer as it was.
        path = _save_station(station, args.output)
        issuer.save(args.issuer)
    tell(f"Added {issuer.licence(station.id).service} station {station.id} and wrote {path}.")


def _export(args: argparse.Namespace) -> None:
    station = Issuer.load(args.issuer).licence(args.id).station
    tell(f"Wrote {_save_station(station, args.output)}.")


def _list(args: argparse.Namespace) -> None:
    for name, licence in Issuer.load(args.issuer).licences.items():
        print(f"{name:8}  {licence.service}")


def _bulletin(args: argparse.Namespace) -> None:
    today = args.date or datetime.now(UTC).date()
    print(Issuer.load(args.issuer).bulletin(args.id, today, args.periods))


def _check(args: argparse.Namespace) -> None:
    print(Station.load(args.station).check_value(args.password))


def _save_station(station: Station, output: str | None) -> str:
    return _save_new(station, output or f"{station.id}.toml")


def _save_new(keys: Issuer | Station, path: str) -> str:
    if path != STANDARD_STREAM and os.path.lexists(path):
        raise SgpError(f"{path} already exists, and keys are never replaced; choose another name")
    with guard_outputs(no_clobber=True):
        keys.save(path)
    return path


@contextmanager
def _locked(issuer: str) -> Iterator[None]:
    """Keep two commands from each saving the file without the other's station."""
    lock = Path(f"{Path(issuer).resolve()}.lock")
    try:
        lock.touch(exist_ok=False)
    except FileExistsError:
        raise SgpError(f"another command is changing {issuer}; if not, delete {lock}") from None
    try:
        yield
    finally:
        lock.unlink()
