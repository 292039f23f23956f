"""The two onboard calibration modes (Appendix B), as the four pages of Tables B-1 to B-4."""

import textwrap
from collections.abc import Iterable, Iterator
from typing import BinaryIO

import numpy as np

from sgp.errors import SgpError
from sgp.missions.earth import Flags, Ints
from sgp.missions.geosat import engineering, frame
from sgp.missions.geosat.engineering import look_up
from sgp.missions.geosat.frame import GATES, Frames
from sgp.missions.geosat.header import Header
from sgp.missions.geosat.products.data import Data
from sgp.missions.geosat.series import steadied
from sgp.missions.geosat.tables import Tables

_SETTLING_FRAMES = 20
_LONGEST_RECORDS = 3_600  # Of one that never ends, the first hour is used.
_NOTHING = "No frame of this mode was received after its 2 seconds of settling."


def write_report(data: Data, out: BinaryIO) -> None:
    if not (periods := data.calibrations()):
        raise SgpError(f"there is no calibration in {data.source}, so there is nothing to report")
    for period in periods:
        start_count, pages = _pages(data, period)
        top = f"CALIBRATION REPORT (start frame count = {start_count})"
        for number, (title, lines) in enumerate(pages.items(), 1):
            text = "\n".join(lines) or _NOTHING
            out.write(f"{top:<68} Page {number} of 4\n{title}\n\n{text}\n\n".encode())


def _pages(data: Data, period: slice) -> tuple[int, dict[str, Iterable[str]]]:
    """The count at which a calibration starts, and the lines of each page by its title."""
    track, header, tables = data.track, data.header, data.tables
    assert track
    # A mode may begin or end in mid-record.
    rows = slice(max(0, period.start - 1), min(period.stop + 1, period.start + _LONGEST_RECORDS))
    present = data.records["present"][rows]
    frames, is_sound = track.frames(rows)[present], ~track.has_error[rows][present]
    counts, channels = data.counts(rows)[present], track.channels(rows)[present]
    modes = steadied(frame.mode(frames) & (frame.CAL_1 | frame.CAL_2))
    in_first, in_second = modes & frame.CAL_1 > 0, modes & frame.CAL_2 > 0

    def settled(chosen: Flags) -> Frames:
        start = counts[np.argmax(chosen)]
        return frames.compress(chosen & is_sound & (counts >= start + _SETTLING_FRAMES), axis=0)

    settings = steadied(frame.attenuation_db(frames))
    steps = {int(db): settled(in_first & (settings == db)) for db in np.unique(settings)[::-1]}
    steps = {db: some for db, some in steps.items() if len(some)}
    readings, noise = frame.ENGINEERING.of(frames[in_first]), settled(in_second)
    return int(counts[np.argmax(modes > 0)]), {
        "STATISTICAL SUMMARY CALIBRATION MODE I": _summary(steps, header, tables) if steps else (),
        "WAVEFORM SAMPLES CALIBRATION MODE I": _point_target(steps, tables) if steps else (),
        "ENGINEERING DATA CALIBRATION MODE I": _engineering(readings, channels[in_first], tables),
        "WAVEFORM SAMPLES CALIBRATION MODE II": _noise(noise, header) if len(noise) else (),
    }


def _summary(steps: dict[int, Frames], header: Header, tables: Tables) -> Iterator[str]:
    """The means of Cal I at each setting of the attenuator, in dB."""
    for words in (
        ("SELECTED", "MEASURED", "HEIGHT", "AGC", "CORRECTED", "CALIBRATED"),
        ("STEP (dB)", "STEP (dB)", "(cm)", "(dB)", "AGC (dB)", "BIAS (dB)"),
    ):
        yield "".join(f"{word:>13}" for word in words)
    for setting, frames in steps.items():
        height_cm = 100 * header.metres(frame.CAL_HEIGHT.of(frames) * frame.TICK_SECONDS)
        agc, measured = frame.agc_db(frames), float(look_up(tables.attenuator, setting))
        corrected = tables.agc(agc).mean()
        row = setting, measured, height_cm.mean(), agc.mean(), corrected, corrected + measured
        yield "".join(f"{value:13.4f}" for value in row)
    if not tables.agc_correction:
        yield "\nThe AGC look-up table is neutral: agc_correction in a header file can give it."


def _point_target(steps: dict[int, Frames], tables: Tables) -> Iterator[str]:
    setting = min(steps, key=lambda db: abs(db - tables.selected_step_db))
    note = "selected step" if setting == tables.selected_step_db else "nearest received"
    yield f"Calibrate attenuator setting = {setting} dB ({note})"
    means = frame.waveforms(steps[setting]).mean(axis=0)
    yield from _two_columns(f"{'MEAN':>12}", [f"{mean:12.4f}" for mean in means])


def _engineering(readings: Ints, channels: Ints, tables: Tables) -> Iterator[str]:
    if not (numbers := sorted(tables.channels.keys() & channels.tolist())):
        return
    titles = "".join(f"{title:>10}" for title in ("MINIMUM", "MAXIMUM", "MEAN", "STD"))
    yield f"{'CHANNEL IDENTIFICATION':<27}{'UNITS':<8}{titles}{'NBR':>5}"
    for number in numbers:
        name, units, table = tables.channels[number]
        values = look_up(table, readings[channels == number])
        figures = values.min(), values.max(), values.mean(), values.std(ddof=int(len(values) > 1))
        cells = "".join(f"{figure:z10.4f}" for figure in figures)
        yield f"{name:<27}{units:<8}{cells}{len(values):5}"
    if any(channel.units == engineering.COUNTS for channel in tables.channels.values()):
        yield "\nThe document's scan lacks the channels in counts: a header file can give them."


def _noise(frames: Frames, header: Header) -> Iterator[str]:
    means = frame.waveforms(frames).mean(axis=0)
    gains, corrected = means / (means.mean() or np.nan), means / np.array(header["waveform_gains"])
    # The late gate is samples 56 to 63 by Appendix G, which takes in the tracking gates.
    early, middle, late = corrected[:8].mean(), corrected[6:54].mean(), corrected[55:].mean()
    cells = [f"{mean:12.4f}{gain:10.4f}" for mean, gain in zip(means, gains, strict=True)]
    yield from _two_columns(f"{'MEAN':>12}{'FACTOR':>10}", cells)
    yield f"\nSUMMATION OF MEANS = {means.sum():.4f}"
    yield f"AGC Average = {frame.agc_db(frames).mean():.4f}"
    yield f"VATT = {(20 * late - early) / ((10 * middle - early) or np.nan):.4f}"
    if np.all(gains > 0):
        yield "\nTo apply these factors, put this at the top of a header file:"
        listed = ", ".join(f"{gain:.4f}" for gain in gains)
        yield from textwrap.wrap(f"waveform_gains = [{listed}]", 80, subsequent_indent="    ")


def _two_columns(title: str, cells: list[str]) -> Iterator[str]:
    """The early gates beside the late ones, and the tracking gates below."""
    rows = [f"{gate:8}{cell}" for gate, cell in zip(GATES, cells, strict=True)]
    yield f"{'SAMPLE':>8}{title}" * 2
    yield from (early + late for early, late in zip(rows[:30], rows[30:60], strict=True))
    yield from rows[60:]
