"""The `password`, `load` and `provision` words, which give a box its keys."""

import getpass
import sys
from contextlib import suppress
from datetime import UTC, datetime

from sgp.client.bulletins import load_bulletin
from sgp.client.commands import Client, Options
from sgp.client.link import RefusalError
from sgp.client.screen import show
from sgp.client.typed import read_number, read_path
from sgp.errors import SgpError, UsageError
from sgp.scrambling.bulletin import read_bulletin
from sgp.scrambling.station import Station
from sgp.scrambling.typed import confirm, read_password


def password(client: Client, text: str, _: Options) -> None:
    digits, expected = read_password(text or _ask_password())
    check_value = client.link.query(f'PASS:TEST? "{digits}"')
    confirm(check_value, expected)
    client.link.execute(f'PASS:ADD "{digits}"')
    advice = ", as it should be" if expected else ": compare it with the bulletin's"
    show([f"Saved. Its check value is {check_value}{advice}"])


def _ask_password() -> str:
    if sys.stdin.isatty():
        with suppress(EOFError):
            return getpass.getpass("Password: ")
    raise UsageError("give the password after the word, as in `password 0123-4567-89AB-CDEF`")


def load(client: Client, name: str, options: Options) -> None:
    link, first = client.link, read_number(options["--pass"]) if "--pass" in options else None
    bulletin = read_bulletin(read_path(name), lambda text: link.query(f'PASS:TEST? "{text}"'))
    show(load_bulletin(link, bulletin, datetime.now(UTC).date(), client.era, first))


def provision(client: Client, name: str, _: Options) -> None:
    station = Station.load(read_path(name))
    try:
        client.link.execute(f'SYST:STAT "{station.id}","{station.key.hex()}"')
    except RefusalError as error:
        if "OTHER STATION" not in str(error):
            raise
        raise SgpError(
            "the box holds another station key; `SYSTem:STATion:ERASe <id>` forgets that key "
            "and all passwords"
        ) from error
    show([f"The box is station {station.id}"])
