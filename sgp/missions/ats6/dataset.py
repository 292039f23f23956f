"""What one tape holds, or a station tape with its orbit tapes: the report and the writers."""

from collections import Counter
from collections.abc import Sequence
from functools import partial

import numpy as np

from sgp.errors import SgpError, UsageError
from sgp.missions.ats6 import HISTORY, ORBIT, STATION, TITLES, history, orbit, station
from sgp.missions.ats6.picture import BAD_LINE, FLAGS, PARITY_FLAG, Picture, station_field
from sgp.missions.ats6.products.frames import write_frames_csv, write_frames_netcdf
from sgp.missions.ats6.products.swath import write_csv, write_netcdf, write_png
from sgp.missions.ats6.products.variables import ABSENT, calibration_text
from sgp.missions.ats6.tape import Tape, damage_text, report_of
from sgp.missions.mission import Dataset, Writer
from sgp.missions.probe import InputMatch
from sgp.text import counted

_PICTURE_WRITERS: dict[str, Writer] = {
    "png": write_png,
    "netcdf": write_netcdf,
    "csv": write_csv,
    "tape": history.write_history_tape,
}


def open_dataset(matches: Sequence[InputMatch], repair: bool, file: int | None = None) -> Dataset:
    tapes = [Tape(match.source, match.format, len(matches) == 1) for match in matches]
    tape, *others = sorted(tapes, key=lambda one: one.kind == ORBIT)
    if others and (tape.kind != STATION or any(one.kind != ORBIT for one in others)):
        held = "; ".join(f"{one.name} is {TITLES[one.kind]}" for one in tapes)
        raise UsageError(f"merge takes one VHRR station tape and its F1 tapes, but {held}")
    tape.choose(file)
    if tape.kind == ORBIT:
        return _orbit_dataset(tape)
    if tape.kind == HISTORY:
        pictures = [history.read_picture(one, tape.year, repair) for one in tape.files]
        return _picture_dataset(tape, pictures, [])
    parts = [orbit.read_frames(one) for other in others for one in other.files]
    frames = orbit.joined(parts) if parts else None
    pictures = [station.process(one, tape.year, repair, frames) for one in tape.files]
    return _picture_dataset(tape, pictures, _merge_warnings(tape, others, pictures))


def _merge_warnings(tape: Tape, others: list[Tape], pictures: list[Picture]) -> list[str]:
    if not others:
        return ["a station tape has no orbit or attitude; `sgp merge` adds them from an F1 tape"]
    names = " and ".join(other.name for other in others)
    has_orbit = np.concatenate([one.lines["orbit"].any(axis=1) for one in pictures])
    years = {one.year for one in (tape, *others) if one.is_dated}
    if len(has_orbit) and not has_orbit.any():
        raise SgpError(
            f"no frame in {names} is within {orbit.REACH_MS // 1000} s of a line of {tape.name}; "
            "`sgp info` gives the times of each"
        )
    warnings = [f"the tapes are dated {' and '.join(map(str, sorted(years)))}"] * (len(years) > 1)
    if lacking := int((~has_orbit).sum()):
        warnings.append(f"{names} gave no orbit or attitude for {counted(lacking, 'line')}")
    for other in others:
        if text := damage_text(sum((file.damage for file in other.files), Counter())):
            warnings.append(f"{other.name} has {text}")
    return warnings


def _refuse(tape: Tape, *_: object, **__: object) -> None:
    """The writer of every product, for a tape that has nothing to write."""
    what = "frame" if tape.kind == ORBIT else "picture line"
    raise SgpError(f"no {what} can be read in {tape.name}; `sgp info` lists what it has")


def _orbit_dataset(tape: Tape) -> Dataset:
    parts = [orbit.read_frames(file) for file in tape.files]
    frames = orbit.joined(parts)
    writers = {
        name: partial(write, frames, tape.year) if len(frames.ms) else partial(_refuse, tape)
        for name, write in (("netcdf", write_frames_netcdf), ("csv", write_frames_csv))
    }
    return Dataset(TITLES[ORBIT], writers, report_of(tape, parts, frames.ms, frames.orbit))


def _picture_dataset(tape: Tape, pictures: list[Picture], warnings: list[str]) -> Dataset:
    for one in pictures:
        lines = one.lines
        one.file.damage["bad sync pattern"] += int(FLAGS["sync_error"].get(lines["words"]).sum())
        one.file.damage["bad line"] += int(np.count_nonzero(station_field(lines, BAD_LINE) > 0))
        one.file.damage["parity error"] += int(np.count_nonzero(lines["fields"] & PARITY_FLAG))
        warnings += [f"file {one.file.number}: {text}" for text in one.warnings]
    ms = np.concatenate([one.ms for one in pictures])
    report = report_of(tape, pictures, ms, np.concatenate([one.lines["orbit"] for one in pictures]))
    report["details"] += [("calibration", calibration_text(pictures)), ("absent", ABSENT)]
    report["warnings"] += warnings
    drawn = [one for one in pictures if len(one.lines)]
    writers = {
        name: partial(write, drawn) if drawn else partial(_refuse, tape)
        for name, write in _PICTURE_WRITERS.items()
    }
    return Dataset(TITLES[tape.kind], writers, report)
