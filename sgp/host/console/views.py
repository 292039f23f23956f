"""The box's state as text for a person."""

from sgp.box.machine import DISPLAY_COLUMNS
from sgp.host.console.replies import BYTES_PER_SECOND, Catalog, Counts, Status, Summary

_MODES = {"REAL": "real time", "STOR": "store", "BYP": "bypass", "REPL": "replay"}
_SYNC_STATES = {
    "NOCLOCK": "no clock",
    "SEARCH": "searching",
    "CHECK": "checking",
    "LOCK": "locked",
    "FLYWHEEL": "flywheel",
}


def plural(count: int, one: str, many: str = "") -> str:
    return f"{count:,} {one if count == 1 else many or one + 's'}"


def duration(size: int) -> str:
    """How long so many bytes of stream last."""
    minutes, seconds = divmod(size // BYTES_PER_SECOND, 60)
    return f"{minutes}:{seconds:02}"


def status_lines(status: Status) -> list[str]:
    counts = status.counts
    rows = {
        "Station": status.station or "none; give it one with `provision FILE`",
        "Mode": _mode(status.summary),
        "Signal": _signal(status.summary, counts),
        "Lamps": ", ".join(status.lit_lamps),
        "Frames": f"{counts.frames:,} ({counts.descrambled:,} descrambled, {counts.clear:,} clear)"
        f", {counts.coasted:,} coasted, {plural(counts.slips, 'slip')}",
        "Passwords": _passwords(status),
        "Disk": _disk(status.disk_state, status.pass_count, status.free),
        "Lost": _losses(counts),
        "Alarm": status.alarm,
        "Errors": f"{status.errors_waiting} waiting; see `errors`" if status.errors_waiting else "",
    }
    edge = f"+-{'-' * DISPLAY_COLUMNS}-+"
    display = [edge, *(f"| {line} |" for line in status.display), edge]
    return display + [f"{label:<10} {text}" for label, text in rows.items() if text]


def catalog_lines(catalog: Catalog) -> list[str]:
    lines = ["Pass  Start (UTC)          Length       Size"] if catalog.passes else []
    for stored in catalog.passes:
        start = f"{stored.start:%Y-%m-%d %H:%M:%S}" if stored.start else "unknown"
        size = f"{duration(stored.size):>6}  {stored.size / 1e6:6.1f} MB"
        lines.append(f"{stored.number:4}  {start:<19}  {size}  {stored.remark}".rstrip())
    return [*lines, _disk(catalog.state, len(catalog.passes), catalog.free)]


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


def _passwords(status: Status) -> str:
    in_use = status.summary.key
    held = [f"{check} (in use)" if check == in_use else check for check in status.check_values]
    return ", ".join(held) or "none"


def _disk(state: str, pass_count: int, free: int) -> str:
    if state != "READY":
        return state
    room = plural(free // BYTES_PER_SECOND // 60, "minute")
    return f"{plural(pass_count, 'pass', 'passes')}, room for {room}"


def _losses(counts: Counts) -> str:
    losses = {"bad blocks": counts.lost_to_bad_blocks, "overflow": counts.lost_to_overflow}
    return ", ".join(f"{size:,} bytes to {cause}" for cause, size in losses.items() if size)
