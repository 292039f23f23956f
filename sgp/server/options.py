"""What a running box is made from."""

from dataclasses import dataclass, field
from pathlib import Path

from sgp.files import STANDARD_STREAM
from sgp.scrambling.station import Station

SATELLITE = "satellite"


@dataclass(frozen=True)
class Radio:
    """An input of I/Q samples."""

    format: str
    sample_rate: float | None
    file: str = STANDARD_STREAM
    """Its name may hold the rate, and SigMF's metadata lies beside it."""
    carrier_hz: float | None = None
    """The offset of the signal to take, from the centre of the band."""


@dataclass(frozen=True)
class Options:
    """`sgp serve --help` describes each."""

    state: Path
    station: Station | None = None
    engine: str = "model"
    device: str | None = None
    watch: bool = False
    disk: str | None = None
    mode: str | None = None
    console: str | None = None
    strict_serial: bool = False
    addresses: dict[str, tuple[str, int]] = field(default_factory=dict)
    panel_port: int = 0
    source: str | None = None
    source_radio: Radio | None = None
    port_radio: Radio | None = None
    wait_for_reader: bool = False
    paced: bool = False
    demo: bool = False
    silence: float = 10.0
    era: int | None = None
    archive: Path | None = None
    keep_free: int | None = None
    on_pass: str | None = None

    @property
    def radios(self) -> list[Radio]:
        return [radio for radio in (self.source_radio, self.port_radio) if radio]
