"""What a job reports of GEOSAT's dumps and records, as fields of its `Report`."""

from collections.abc import Iterator
from datetime import UTC, datetime
from typing import Any

import numpy as np

from sgp.missions.geosat.dump import Dump
from sgp.missions.geosat.epochs import LONGEST_FILLED_GAP, Run
from sgp.missions.geosat.frame import DAY_FRAMES, SYNC_BITS, is_calibrating
from sgp.missions.geosat.merge import Merged
from sgp.missions.geosat.products.data import Data
from sgp.missions.geosat.products.volumes import MOST_RECORDS
from sgp.missions.geosat.quality import RecordQuality
from sgp.text import counted

_LISTED_GAPS = 1_000
_LISTED_RESETS = 5
_FAR_FRAMES = 2 * DAY_FRAMES  # from the nearer time pair

Fields = dict[str, Any]


def of_dumps(dumps: list[Dump], merged: Merged) -> Fields:
    received = sum(len(dump.counts) for dump in dumps)
    patterns = dict.fromkeys(f"{dump.found.sync:06X}" for dump in dumps)
    details = [("sync pattern", ", ".join(patterns))]
    taken = [int(is_taken.sum()) for is_taken in merged.taken]
    for dump, count in zip(dumps, taken, strict=True) if len(dumps) > 1 else ():
        held = counted(len(dump.counts), "frame")
        details.append(("taken", f"{count:,} of {held} from {dump.source.name}"))
    if again := received - sum(taken):
        better = f"; {merged.replaced:,} replaced a damaged first copy" if merged.replaced else ""
        details.append(("overlaps", f"{counted(again, 'frame')} came again{better}"))
    if repaired := sum(dump.repaired for dump in dumps):
        details.append(("counts", f"{repaired:,} were corrupt, and were put right"))
    return {
        "format": " + ".join(dict.fromkeys(dump.found.format.name for dump in dumps)),
        "reversed": all(dump.found.backwards for dump in dumps),
        "inverted": sum(dump.framer.inverted for dump in dumps),
        "broken": sum(dump.framer.broken for dump in dumps),
        "false_frames": sum(dump.false for dump in dumps),
        "checked_bits": SYNC_BITS * received,
        "bit_error_rate": sum(dump.sync_errors for dump in dumps) / (SYNC_BITS * received),
        "details": details,
        "warnings": list(_dump_warnings(dumps, merged)),
    }


def _dump_warnings(dumps: list[Dump], merged: Merged) -> Iterator[str]:
    if len({dump.found.sync for dump in dumps}) > 1:
        yield "the dumps have different sync patterns; check that they are of one satellite"
    for dump, is_taken in zip(dumps, merged.taken, strict=True):
        name = dump.source.name
        if dump.framer.is_cut:
            yield f"{name} is cut short: its last frame in time is not whole"
        if dump.unplaced:
            yield f"{name}: left out {counted(dump.unplaced, 'frame')} whose count is in doubt"
        if len(guesses := dump.counts[is_taken & dump.is_guess]):
            yield (
                f"{name}: {counted(len(guesses), 'frame')} may be misplaced, among the counts "
                f"{guesses.min():,} to {guesses.max():,}, as no major frame count settles the "
                "place; each has its record flagged as a bit error"
            )
        if falls := sum(
            run.dump is dump and run.first <= run.before.last and run.epoch == run.before.epoch
            for run in merged.runs
            if run.before
        ):
            yield (
                f"{name}: the frame count steps back {counted(falls, 'time')}, which was taken for "
                "data out of order and not for a reset"
            )
    yield from _possible_resets(merged.runs)


def _possible_resets(runs: list[Run]) -> Iterator[str]:
    """One that no dump holds looks like a long gap, in which the count more than doubles."""
    ordered = sorted(runs, key=lambda run: (run.epoch, run.first))
    low = ordered[0]
    for run in ordered[1:]:
        is_far = run.first - low.last > max(low.last, DAY_FRAMES)
        if is_far and run.epoch == low.epoch and run.dump is not low.dump:
            yield (
                f"{low.dump.source.name} ends at count {low.last:,} and {run.dump.source.name} "
                f"starts at {run.first:,}, which was taken for a gap; if the counter was reset "
                "between them, their order is wrong, so merge each side alone"
            )
        low = max(low, run, key=lambda one: (one.epoch, one.last))


def of_records(data: Data, of_input: Fields) -> Fields:
    """The whole report, which starts with what reading the input has shown."""
    records = data.records
    at = np.flatnonzero(records["present"])
    rows, slots = np.divmod(at, records["present"].shape[1])
    counts, epochs = records["count"][rows] + slots, records["epoch"][rows]
    is_timed = data.has_utc & (epochs == data.timed_epoch)

    def time_of(index: int, later: int = 0) -> datetime | None:
        seconds = float(data.header.times(counts[index] + later))
        return datetime.fromtimestamp(seconds, UTC) if is_timed[index] else None

    missing = np.where(np.diff(epochs), 0, np.diff(counts) - 1)
    gaps, resets = np.flatnonzero(missing > 0), np.flatnonzero(np.diff(epochs))
    timed = np.flatnonzero(is_timed)
    warnings = [
        f"the frame counter was reset: count {counts[index]:,} is followed by "
        f"{counts[index + 1]:,}, and the frames on both sides are kept"
        for index in resets[:_LISTED_RESETS]
    ]
    if 0 < len(timed) < len(at):
        untimed = counted(len(at) - len(timed), "frame")
        warnings.append(
            f"the time pairs do not hold across a reset, which leaves {untimed} with no UTC"
        )
    distances = (np.abs(counts[timed] - count).min() for count in data.header.pair_counts)
    if len(timed) and min(distances) > _FAR_FRAMES:
        warnings.append(
            "the time pairs are over two days from the frames; check that they are theirs"
        )
    closed = np.count_nonzero(missing > LONGEST_FILLED_GAP)
    filled = f"{len(gaps) - closed:,} with zeros, and {closed:,} closed"
    details = [
        *of_input.get("details", ()),
        ("tape id", data.header.tape_id),
        ("records", f"{len(data):,}"),
        ("frame counts", f"{counts[0]:,} to {counts[-1]:,}" if len(at) else ""),
        ("counter resets", f"{len(resets):,}" if len(resets) else ""),
        ("UTC", "" if data.has_utc else "unknown, as the header has no time pairs"),
        ("gaps filled", filled if len(gaps) else ""),
        ("calibrations", str(len(data.calibrations()))),
        *_ocean(data),
        ("flagged", _flagged(data)),
    ]
    return of_input | {
        "frames": len(at),
        "clear": len(at),
        "start": time_of(timed[0]) if len(timed) else None,
        "end": time_of(timed[-1]) if len(timed) else None,
        "gaps": len(gaps),
        "missing_frames": int(missing[gaps].sum()),
        "first_gaps": [(int(n) + 1, int(missing[n]), time_of(n, 1)) for n in gaps[:_LISTED_GAPS]],
        "time_jumps": len(resets),
        "details": [row for row in details if row[1]],
        "warnings": [*of_input["warnings"], *warnings, *_cautions(data)],
    }


def _ocean(data: Data) -> Iterator[tuple[str, str]]:
    """The middle 98% of the records, as a bit error makes a wild extreme."""
    records = data.records
    tracking = records["present"][:, 0] & ~is_calibrating(records["mode"])
    has_vatt = tracking & ~RecordQuality.NO_VATT.of(records)
    for label, name, rows, scale, units in (
        ("height", "height", tracking, 1e-6, "km"),
        ("raw wave height", "swh", tracking, 1, "m"),
        ("wind", "wind", tracking, 1, "m/s"),
        ("off nadir", "off_nadir", has_vatt, 1, "degrees"),
    ):
        if data.has_measurements and rows.any():
            values = records[name][rows].reshape(rows.sum(), -1)[:, 0] * scale
            yield label, "mostly {:.2f} to {:.2f} ".format(*np.percentile(values, (1, 99))) + units


def _flagged(data: Data) -> str:
    """A calibration's height and AGC are out of bounds by design, so its records do not count."""
    tracking = ~is_calibrating(data.records["mode"])
    counts = {str(flag.name): flag.of(data.records)[tracking].sum() for flag in RecordQuality}
    return ", ".join(f"{name.lower()} {count:,}" for name, count in counts.items() if count)


def _cautions(data: Data) -> Iterator[str]:
    if not data.track:
        return
    records = data.records
    if count := int(RecordQuality.NO_VATT.of(records).sum()):
        yield (
            f"{counted(count, 'record')} had under 60 good waveforms within reach, so no "
            "attitude corrects their height, wave height and wind"
        )
    if count := int(records["is_doubtful"].sum()):
        yield (
            f"the height of {counted(count, 'record')} is corrected by Table A-1's row for "
            "waves of 6.51 to 9.42 m, whose c0 looks misread by 40 cm; gate.4 in --header sets it"
        )
    if len(data) > MOST_RECORDS and not data.has_utc:
        yield f"a header counts at most {MOST_RECORDS:,} records; time pairs would cut by day"
    if caution := data.caution():
        yield caution
