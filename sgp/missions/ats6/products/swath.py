"""The pictures of a tape as a swath, north up, one file after another."""

import json
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any, BinaryIO

import numpy as np
from numpy.typing import NDArray

from sgp.errors import SgpError, UsageError
from sgp.missions.ats6 import HISTORY, letter
from sgp.missions.ats6 import picture as eht
from sgp.missions.ats6.picture import CHANNELS, COUNT_MAX, PARITY_FLAG, PIXELS, Picture
from sgp.missions.ats6.products import variables
from sgp.missions.ats6.words import to_thirds
from sgp.missions.earth import Floats
from sgp.products import csv_table, netcdf, picture
from sgp.products.swath import Block, Swath
from sgp.products.variable import MISSING, TIME, Variable, axis, bit_flags

_INFRARED, _BOTH = CHANNELS[0], "visible"
_SHARES = (0.2, 3)  # The least and the most of the greys that a count gets, in equal shares.
_MOST_PICTURE_LINES = 10_000
_TITLES = ("infrared (10.5-12.5 um)", "visible 1 (0.55-0.75 um)", "visible 2 (0.55-0.75 um)")


def swath(pictures: Sequence[Picture], source: str = "", channel: str = _INFRARED) -> Swath:
    point = variables.subsatellite_text(np.concatenate([one.lines["orbit"] for one in pictures]))
    calibration, absent = variables.calibration_text(pictures), f"Absent are {variables.ABSENT}."
    title = "ATS-6 VHRR counts, north up, with the orbit and attitude"
    # A station tape has no such header as this, so its files have the one that processing made.
    files = [
        letter.as_data(one.file, HISTORY) | {"header": letter.plain_values(one.header)}
        for one in pictures
    ]
    greys = "equalized" if channel == _INFRARED else "halved"
    numbers = np.array([one.file.number for one in pictures], np.int16)
    attributes = variables.file_attributes(title, source) | {"subsatellite_point": point}
    return Swath(
        attributes | {"calibration": calibration, "tape_files": json.dumps(files)},
        [axis("file", "file", numbers, long_name="file of the tape")],
        [_Block(one, channel) for one in pictures],
        [absent, *(f"file {one.file.number}: {text}" for one in pictures for text in one.warnings)],
        caption=f"ATS-6 VHRR {channel}, counts {greys}. Subsatellite point: {point}. "
        f"Calibration: {calibration}. {absent}",
    )


def write_png(pictures: Sequence[Picture], out: BinaryIO, *, channel: str | None = None) -> str:
    name = (channel or _INFRARED).lower().replace("-", "_")
    if name not in (*CHANNELS, _BOTH):
        known = ", ".join((*CHANNELS, _BOTH)).replace("_", "-")
        raise UsageError(f"there is no channel {channel!r}; use one of {known}")
    if sum(len(one.span) for one in pictures) > _MOST_PICTURE_LINES:
        raise SgpError(
            f"these files make over {_MOST_PICTURE_LINES:,} lines; choose one with --file"
        )
    width, height = picture.write_png(swath(pictures, channel=name), out)
    text = f"{name.replace('_', '-')}, {width:,} by {height:,} pixels"
    return text + "; the files lie one below another, and --file N gives one" * (len(pictures) > 1)


def write_netcdf(pictures: Sequence[Picture], out: BinaryIO, *, source: str = "") -> str | None:
    netcdf.write_netcdf(swath(pictures, source), out)
    several = "the files follow each other along `line`, and --file N gives one"
    return several if len(pictures) > 1 else None


def write_csv(pictures: Sequence[Picture], out: BinaryIO) -> None:
    csv_table.write_csv(swath(pictures), out)


@dataclass(frozen=True)
class _Block(Block):
    """One file of the tape. Its missing lines already have their rows."""

    file: Picture
    channel: str

    def times_ms(self) -> Floats:
        return np.full(len(self.file.span) * _rows_a_line(self.channel), np.nan)

    def picture(self) -> NDArray[np.uint8]:
        if self.channel == _INFRARED:
            return self._infrared().repeat(_rows_a_line(_INFRARED), axis=0)
        return self._interleaved() if self.channel == _BOTH else self._grey(self.channel)

    def table(self) -> list[Variable]:
        north_up = variables.line_variables(self.file)
        columns = {one.name: replace(one, values=one.values[::-1]) for one in north_up}
        flags = csv_table.flag_names(columns["quality"], variables.QUALITY, section=1)
        return [flags, *columns.values()]

    def variables(self) -> Iterator[Variable]:
        file, fields = self.file, self.file.lines["fields"]
        levels = to_thirds(file.lines["words"][:, eht.LEVEL_WORDS].ravel())
        levels = levels.reshape(-1, eht.LEVELS, eht.LEVEL_SAMPLES, len(CHANNELS))
        flags = np.zeros((len(fields), PIXELS), np.int8)
        calibration, seconds = np.full((1, len(CHANNELS), PIXELS), MISSING), np.full(1, np.nan)
        if len(file.calibration):
            calibration = _counts(file.calibration["fields"])
            seconds = eht.unix_seconds(eht.line_ms(file.calibration), file.year)
        for index, (name, title) in enumerate(zip(CHANNELS, _TITLES, strict=True)):
            counts = file.north_up(_counts(fields[:, index]), MISSING)
            image = _count_variable(name, f"{title} counts", counts, "line", "pixel")
            yield replace(image, attributes={"ancillary_variables": "quality parity_flags"})
            counts = file.north_up(_counts(levels[..., index]), MISSING)
            text = f"{title} counts of the electrical calibration"
            yield _count_variable(f"{name}_levels", text, counts, "line", "level", "sample")
            counts, text = calibration[:, index], f"{title} counts of the calibration line"
            yield _count_variable(f"{name}_calibration", text, counts, "file", "pixel")
            flags[fields[:, index] >= PARITY_FLAG] |= 1 << index
        time = Variable("calibration_time", "start of the calibration line", seconds, TIME)
        yield _along(time, "file")
        parity = Variable("parity_flags", "parity flags", file.north_up(flags, MISSING), "i1")
        yield _along(replace(parity, attributes=bit_flags(CHANNELS, "i1")), "line", "pixel")
        yield from variables.line_variables(file)

    def _grey(self, channel: str) -> NDArray[np.uint8]:
        counts = _counts(self.file.lines["fields"][:, CHANNELS.index(channel)])
        return self.file.north_up((counts >> 1).astype(np.uint8), 0)

    def _infrared(self) -> NDArray[np.uint8]:
        """The Earth fills only a part of the scale, so the greys are shared out by histogram.

        The limits keep space from taking a third of them, and rare cloud tops from getting none.
        """
        counts = _counts(self.file.lines["fields"][:, 0])
        counts -= counts.min()
        pixels = np.bincount(counts.ravel())
        shares = np.clip(pixels / pixels.mean(), *_SHARES).cumsum()
        greys = np.rint(255 * shares / shares[-1]).astype(np.uint8)
        return self.file.north_up(greys[counts], 0)

    def _interleaved(self) -> NDArray[np.uint8]:
        """The two visible sensors' lines in turn. The guide does not say which looks further north.

        The southern one is that whose lines better match the other's in the line below.
        """
        upper, lower = (self._grey(channel) for channel in CHANNELS[1:])

        def seam(above: NDArray[np.uint8], below: NDArray[np.uint8]) -> int:
            return int(abs(above[:-1].astype(np.int16) - below[1:]).sum())

        if seam(upper, lower) < seam(lower, upper):
            upper, lower = lower, upper
        return np.stack([upper, lower], axis=1).reshape(-1, PIXELS)


def _along(variable: Variable, *dimensions: str) -> Variable:
    coordinates = "time line_count" if "line" in dimensions else ""
    return replace(variable, dimensions=dimensions, coordinates=coordinates)


def _count_variable(name: str, text: str, counts: NDArray[Any], *dimensions: str) -> Variable:
    return _along(Variable(name, text, counts, "i2", "1", valid_range=(0, COUNT_MAX)), *dimensions)


def _rows_a_line(channel: str) -> int:
    """Lines lie two pixels apart, so two rows make the Earth round."""
    return 2 if channel in (_INFRARED, _BOTH) else 1


def _counts(fields: NDArray[np.uint16]) -> NDArray[Any]:
    return (fields & COUNT_MAX).astype(np.int16)
