"""The file that the options of `replay` and `export` ask for."""

import sgp
from sgp.client.commands import Client, Options
from sgp.client.screen import show
from sgp.client.typed import read_path
from sgp.files import STANDARD_STREAM, StrPath, refuse_unwritable
from sgp.loading import load


class SaveRequest:
    """Making one checks it, so that a mistake is refused before a pass takes minutes to come."""

    def __init__(self, client: Client, options: Options) -> None:
        self.path = path = read_path(options["-o"])
        self.no_clobber = "--no-clobber" in options
        self.is_standard_output = str(path) == STANDARD_STREAM
        self._link, self._era = client.link, client.era_for(options)
        refuse_unwritable(path)
        catalog = load("sgp.missions.catalog")  # A replay with no file needs no mission.
        self.format: str = catalog.output_kind(path, options.get("--to"), catalog.outputs()).name

    def convert(self, bits: StrPath) -> "sgp.Report":
        """Write the file from one of packed bits."""
        era = self._link.era() if self._era is None else self._era
        return sgp.convert(
            bits, self.path, source_format="bits", output_format=self.format, era=era
        )

    def announce(self, line: str) -> None:
        if not self.is_standard_output:
            show([line])
