"""The box's state as text for a person, and as JSON for a program."""

import json
from dataclasses import asdict

from sgp.box.machine import BYTES_PER_SECOND, DISPLAY_COLUMNS, LAMPS
from sgp.box.replies import (
    Counts,
    DiskListing,
    StatusSummary,
    Summary,
    duration,
    room_warning,
)
from sgp.text import counted

JSON_VERSION = 1

_MODES = {"REAL": "real time", "STOR": "store", "BYP": "bypass", "REPL": "replay"}
_SYNC_STATES = {
    "NOCLOCK": "no clock",
    "SEARCH": "searching",
    "CHECK": "checking",
    "LOCK": "locked",
    "FLYWHEEL": "flywheel",
}


def status_lines(status: StatusSummary) -> list[str]:
    counts = status.counts
    rows = {
        "Station": status.station or "none; give it one with `provision FILE`",
        "Mode": _mode(status.summary),
        "Signal": _signal(status.summary, counts),
        "Lamps": ", ".join(status.lit_lamps),
        "Frames": f"{counts.frames:,} ({counts.descrambled:,} descrambled, {counts.clear:,} clear)"
        f", {counts.coasted:,} coasted, {counted(counts.slips, 'slip')}",
        "Passwords": _passwords(status),
        "Disk": _disk(status.disk_state, status.pass_count, status.free),
        "Lost": _losses(counts),
        "Missed": _missed(status),
        "Warning": "; ".join(_warnings(status)),
        "Alarm": status.alarm,
        "Errors": f"{status.errors_waiting} waiting; see `errors`" if status.errors_waiting else "",
    }
    edge = f"+-{'-' * DISPLAY_COLUMNS}-+"
    display = [edge, *(f"| {line} |" for line in status.display), edge]
    return display + [f"{label:<10} {text}" for label, text in rows.items() if text]


def status_json(status: StatusSummary) -> str:
    """docs/reference/client.md lists the fields, which programs rely on."""
    summary = status.summary
    return json.dumps(
        {
            "version": JSON_VERSION,
            "station": status.station or None,
            "mode": summary.mode,
            "sync": summary.sync,
            "activity": summary.activity,
            "pass": {"number": summary.pass_number, "bytes": summary.done, "of": summary.total}
            if summary.pass_number
            else None,
            "display": status.display,
            "lamps": {name: name in status.lit_lamps for name in LAMPS},
            "check_values": status.check_values,
            "key_in_use": None if summary.key == "NONE" else summary.key,
            "counts": asdict(status.counts),
            "bit_error_rate": status.counts.bit_error_rate,
            "missed": {"frames": status.missed_frames, "bytes": status.missed_bytes},
            "disk": {"state": status.disk_state, "passes": status.pass_count, "free": status.free},
            "alarm": status.alarm or None,
            "errors": status.errors_waiting,
            "warnings": _warnings(status),
        }
    )


def catalog_lines(catalog: DiskListing) -> list[str]:
    lines = ["Pass  Start (UTC)          Length       Size"] if catalog.passes else []
    for stored in catalog.passes:
        start = f"{stored.start:%Y-%m-%d %H:%M:%S}" if stored.start else "unknown"
        size = f"{duration(stored.size, stored.bit_rate):>6}  {stored.size / 1e6:6.1f} MB"
        remarks = "  ".join(filter(None, (stored.mission, stored.remark)))
        lines.append(f"{stored.number:4}  {start:<19}  {size}  {remarks}".rstrip())
    return [*lines, _disk(catalog.state, len(catalog.passes), catalog.free)]


def _warnings(status: StatusSummary) -> list[str]:
    if status.summary.mode != "STOR":
        return []
    if status.disk_state != "READY":
        return ["no pass can be stored; check the disk, then try DISK:MOUNt"]
    return [warning] if (warning := room_warning(status.free)) else []


def _missed(status: StatusSummary) -> str:
    if not status.missed_bytes:
        return ""
    frames = counted(status.missed_frames or 0, "frame")
    return f"{frames} in {duration(status.missed_bytes)} of input that came during replays"


def _mode(summary: Summary) -> str:
    mode = _MODES.get(summary.mode, summary.mode)
    if summary.activity == "STORING":
        return f"{mode}: pass {summary.pass_number}, {duration(summary.done)} so far"
    if summary.activity == "REPLAYING":
        progress = f"{duration(summary.done)} of {duration(summary.total)}"
        return f"{mode}: pass {summary.pass_number}, {progress}"
    return mode


def _signal(summary: Summary, counts: Counts) -> str:
    state = _SYNC_STATES.get(summary.sync, summary.sync)
    if counts.bit_error_rate is None:
        return state
    errors = f"bit error rate {counts.bit_error_rate:.1e}" if counts.aux_errors else "no bit errors"
    return f"{state}; {errors} so far"


def _passwords(status: StatusSummary) -> str:
    in_use = status.summary.key
    held = [f"{check} (in use)" if check == in_use else check for check in status.check_values]
    return ", ".join(held) or "none"


def _disk(state: str, pass_count: int, free: int) -> str:
    if state != "READY":
        return state
    room = counted(free // BYTES_PER_SECOND // 60, "minute")
    return f"{counted(pass_count, 'pass', 'passes')}, room for {room}"


def _losses(counts: Counts) -> str:
    losses = {"bad blocks": counts.lost_to_bad_blocks, "overflow": counts.lost_to_overflow}
    return ", ".join(f"{size:,} bytes to {cause}" for cause, size in losses.items() if size)
