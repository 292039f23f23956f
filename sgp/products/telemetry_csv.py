"""A SeaWiFS pass's telemetry as CSV, one row a frame."""

import math
from collections.abc import Callable, Iterable
from datetime import UTC, datetime, timedelta
from typing import BinaryIO

from sgp.downlink.frame import PIXELS
from sgp.downlink.minor_frame import Frame
from sgp.products.cautions import Cautions
from sgp.products.variables import TIME, Variable, line_variables
from sgp.seawifs.geometry import locate
from sgp.seawifs.lines import Lines, decode

_CENTRE = slice(PIXELS // 2, PIXELS // 2 + 1)
_UNIX_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)


def write_telemetry_csv(frames: Iterable[Frame], out: BinaryIO, *, era: int = 0) -> list[str]:
    """A value that is absent or invalid is an empty cell. Returns warnings for the user."""
    cautions = Cautions(era)
    for index, lines in enumerate(cautions.watch(decode(frames, era))):
        columns = _columns(lines)
        rows = list(zip(*columns.values(), strict=True))
        if index == 0:
            rows.insert(0, tuple(columns))
        # No cell holds free text, so none needs quoting.
        out.write("".join(",".join(row) + "\r\n" for row in rows).encode("ascii"))
    return cautions.warnings()


def _columns(lines: Lines) -> dict[str, list[str]]:
    time, *others = line_variables(lines)
    centre = [
        Variable(name, "of the centre pixel", values[:, 0].astype(float), "f4")
        for name, values in zip(
            ("latitude", "longitude"), locate(lines.pointing, _CENTRE), strict=True
        )
    ]
    columns = {}
    for variable in (time, *centre, *others):
        text = _formatter(variable)
        by_band = variable.values.ndim == 2
        for band, values in enumerate(variable.values.T if by_band else [variable.values], 1):
            name = f"{variable.name}_{band}" if by_band else variable.name
            columns[name] = ["" if math.isnan(value) else text(value) for value in values.tolist()]
    return columns


def _formatter(variable: Variable) -> Callable[[float], str]:
    if variable.meanings:
        return lambda value: variable.meanings[int(value)]
    if variable.type == TIME:
        return _iso_time
    return ("{:.15g}" if variable.type == "f8" else "{:.7g}").format


def _iso_time(seconds: float) -> str:
    time = _UNIX_EPOCH + timedelta(milliseconds=round(1000 * seconds))
    return time.isoformat(timespec="milliseconds").replace("+00:00", "Z")
