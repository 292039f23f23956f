"""The file of frames, the picture, the map and the report of an archived pass."""

import json
import logging
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import sgp
from sgp.errors import SgpError
from sgp.missions import catalog
from sgp.server.archive.folder import BITS, MAP, PICTURE, REPORT, ArchiveFolder
from sgp.server.archive.ledger import LedgerEntry, fingerprint
from sgp.server.archive.task import Task

_MOST_PASSWORDS = 16  # One call of `descramble` takes no more.
_NOISE_SHARE = 20  # One frame in so many may stay scrambled for noise alone.
_MAP_METRES = 2_200  # Half of the picture's detail, which keeps it quick to show in the panel.

_log = logging.getLogger(__name__)


def survey(bits: Path, era: int) -> sgp.Report | None:
    return _attempt(sgp.info, bits, era=era, source_format="bits")


class Products:
    """`surveys` has those that were made already, by the pass's name."""

    def __init__(
        self, archive: ArchiveFolder, task: Task, surveys: Mapping[str, sgp.Report | None]
    ) -> None:
        self._archive = archive
        self._station = station = task.station
        self._passwords = {fingerprint(station, p): p for p in task.passwords} if station else {}
        self._era = task.era
        self._surveys = surveys

    def is_due(self, entry: LedgerEntry) -> bool:
        return entry.waiting and (not entry.surveyed or bool(self._untried(entry)))

    def still_needed(self) -> list[str]:
        """Passwords that opened a part of a pass, which must be made again when the rest opens."""
        entries = self._archive.ledger.entries.values()
        marks = {mark for entry in entries if entry.waiting for mark in entry.matched}
        return [password for mark, password in self._passwords.items() if mark in marks]

    def make(self, entry: LedgerEntry, bits: Path) -> None:
        """Make what the passwords allow, if that is more than there is, and note what was tried."""
        is_clear = not entry.surveyed and self._survey(entry, bits)
        mission = catalog.MISSIONS.get(entry.mission or "")
        if not (mission and mission.archived_as):
            entry.waiting = False
            self._archive.commit()
            return
        frames = self._archive.draft(entry.name + mission.archived_as)
        options = {"era": self._era, "mission": mission.name, "progress": self._archive.sync_drafts}
        report = self._descramble(entry, bits, frames, options | {"source_format": "bits"})
        if not report and is_clear:
            report = _attempt(sgp.convert, bits, frames, source_format="bits", **options)
        if not report or _clear(report) <= entry.clear:
            self._archive.commit()
            return
        entry.clear, entry.waiting = _clear(report), _may_need_another_password(report)
        entry.take_counts(report)
        picture, text = frames.with_suffix(PICTURE), frames.with_suffix(REPORT)
        has_picture = any(PICTURE in one.extensions and not one.needs for one in mission.products)
        drawn = has_picture and _attempt(sgp.convert, frames, picture, **options)
        if has_picture and not drawn:
            _log.warning("archive: no picture could be made of %s", frames.name)
        text.write_text(_as_json(report, entry, bits, frames))
        maps = _maps(frames, options) if drawn else []
        self._archive.commit(frames, *([picture] if drawn else []), *maps, text)
        checks = ", ".join(use.check_value for use in report.passwords if use.frames)
        _log.info(
            "archive: made %s%s and its report: %d of %d frames, %s; mission %s",
            frames.name,
            ", its picture" * bool(drawn) + ", its map" * len(maps),
            *(entry.clear, report.frames),
            *(f"check value {checks}" if checks else "sent in the clear", mission.name),
        )

    def _survey(self, entry: LedgerEntry, bits: Path) -> bool:
        """Gives whether it was sent in the clear. Noise makes some such frames look scrambled."""
        found = self._surveys.get(entry.name) or survey(bits, self._era)
        entry.surveyed, entry.waiting = True, bool(found and found.scrambled)
        if not found:
            _log.warning("archive: %s holds no whole frame, so nothing follows", entry.name + BITS)
            return False
        entry.take_counts(found)
        return _clear(found) > found.scrambled

    def _descramble(
        self, entry: LedgerEntry, bits: Path, frames: Path, options: Mapping[str, object]
    ) -> sgp.Report | None:
        best = None
        while entry.waiting and (untried := self._untried(entry)):
            known = [mark for mark in entry.matched if mark in self._passwords]
            fresh = [mark for mark in untried if mark not in known]
            marks = [*known[: _MOST_PASSWORDS - 1], *fresh][:_MOST_PASSWORDS]
            entry.tried += [mark for mark in untried if mark in (*known, *marks)]
            keys = {"station": self._station, "passwords": [self._passwords[m] for m in marks]}
            if report := _attempt(sgp.descramble, bits, frames, **keys, **options):
                uses = zip(marks, report.passwords, strict=True)
                entry.matched += [mark for mark, use in uses if use.frames and mark not in known]
                best = report
        return best

    def _untried(self, entry: LedgerEntry) -> list[str]:
        return [mark for mark in self._passwords if mark not in entry.tried]


def _maps(frames: Path, options: Mapping[str, object]) -> list[Path]:
    """The pass's map, if the `maps` extra is installed and the pass can be located."""
    path = frames.with_suffix(MAP)
    with suppress(MemoryError):  # The other files are worth more, and must not wait for it.
        if _attempt(sgp.convert, frames, path, map=True, resolution=_MAP_METRES, **options):
            return [path]
    return []


def _attempt(job: Callable[..., sgp.Report], *paths: Path, **options: object) -> sgp.Report | None:
    """None if the pass is at fault, as when no password fits. A file's trouble is raised."""
    try:
        return job(*paths, **options)
    except SgpError as error:
        if isinstance(error.__cause__, OSError):
            raise
    except (OSError, MemoryError):
        raise
    except Exception as error:  # One odd pass must not hold up all those after it.
        _log.warning("archive: cannot process %s: %r", paths[0].name, error)
    return None


def _clear(report: sgp.Report) -> int:
    return report.frames - report.scrambled


def _may_need_another_password(report: sgp.Report) -> bool:
    """Keys change at midnight. Most passes have a few frames that no password will open."""
    days = {time.date() for time in (report.start, report.end) if time}
    return report.scrambled > (report.frames // _NOISE_SHARE if len(days) == 1 else 0)


def _as_json(report: sgp.Report, entry: LedgerEntry, bits: Path, frames: Path) -> str:
    """With the files' lasting names in place of the drafts'."""
    source = entry.name + BITS
    warnings = [warning.replace(str(bits), source) for warning in report.warnings]
    if lost := entry.lost + sum(entry.pieces.values()):
        warnings.append(f"{lost:,} bytes could not be read from the disk, and are zeros")
    report = replace(
        report,
        source=source,
        output=frames.name,
        passwords=tuple(use for use in report.passwords if use.frames),
        warnings=tuple(warnings),
    )
    fields = {"version": 1, **report.as_dict(), "signal": entry.signal}
    if not report.start:
        fields |= {"start": entry.start, "end": entry.end}
    return json.dumps(fields, indent=2) + "\n"
