"""What the `sgp_box` fixture gives: a running box, with a station and a satellite of its own."""

from collections.abc import Sequence
from pathlib import Path

from sgp.files import StrPath
from sgp.host.process import BoxProcess
from sgp.satellite.broadcast import pass_bits
from sgp.satellite.spacecraft import DEFAULT_START, Spacecraft
from sgp.scrambling.passwords import wrap
from sgp.scrambling.station import Station

# Fixed, so that a failing test fails the same way again.
_STATION = Station("TEST", b"pytest's sgp_box")
_SECRET = b"sgp_box!"


class FixtureBox(BoxProcess):
    """It is provisioned, has an empty disk, and holds no password yet."""

    def __init__(self, folder: Path, engine: str, options: Sequence[StrPath] = ()) -> None:
        self.station_file = folder / "station.toml"
        self.password = wrap(_SECRET, _STATION.key)
        """It descrambles `scrambled_pass`."""
        self.check_value = _STATION.check_value(self.password)
        _STATION.save(self.station_file)
        super().__init__(folder / "state", self.station_file, engine=engine, options=options)

    def scrambled_pass(self, seconds: float = 1) -> bytes:
        """Packed bits from the simulated satellite, six frames a second."""
        return b"".join(pass_bits(Spacecraft(lambda _when: _SECRET), DEFAULT_START, seconds))

    def clear_pass(self, seconds: float = 1) -> bytes:
        """The same pass as it must come out."""
        return b"".join(pass_bits(Spacecraft(), DEFAULT_START, seconds))
