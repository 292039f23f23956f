"""The `selftest` and `loopback` words: the box's checks, in a report that is safe to pass on."""

import platform
from dataclasses import asdict, dataclass, field

import sgp
from sgp.box import replies
from sgp.client.commands import Client, Options
from sgp.client.link import BoxLink, RefusalError
from sgp.client.screen import show
from sgp.client.typed import read_number
from sgp.errors import SgpError
from sgp.rtl.sources import build_id
from sgp.text import counted

LOOPBACK_ROUNDS = 32  # a million bits

_CIPHER_FAILED, _SETTINGS_FAILED = 1, 2  # in the reply to *TST?
_OK, _NO_DISK = "OK", "NO DISK"
_ADVICE = {
    "NOT FORMATTED": "`DISK:FORMat ERASE` erases all that it holds, and makes it the box's",
    "FOREIGN LABEL": "it was partitioned since it was formatted, so the box only reads it",
}


@dataclass
class SelftestReport:
    lines: list[str] = field(default_factory=list)
    faults: list[str] = field(default_factory=list)
    """The checks that failed or could not run."""

    def note(self, label: str, text: str) -> None:
        self.lines.append(f"{label:<10} {text}")

    def check(self, label: str, what: str, verdict: str) -> None:
        if verdict == _OK:
            self.note(label, f"ok: {what}")
        else:
            advice = f"; {_ADVICE[verdict]}" if verdict in _ADVICE else ""
            self.note(label, f"FAILED: {verdict}{advice}")
            self.faults.append(label.lower())


def selftest(client: Client, *_: object) -> None:
    report = run_checks(client.link)
    show(report.lines)
    if report.faults:
        raise SgpError(f"the self-test did not pass: {', '.join(report.faults)}")
    show(["The self-test passed"])


def loopback(client: Client, text: str, _: Options) -> None:
    rounds = read_number(text, "the rounds are a number, such as 100") if text else LOOPBACK_ROUNDS
    bits = run_loopback(client.link, max(1, rounds))
    show([f"{bits:,} bits came back with no error. Take the loopback cables off again"])


def run_checks(link: BoxLink) -> SelftestReport:
    """It asks for no key, password or check value."""
    report, earlier = SelftestReport(), link.take_errors()
    system = f"{platform.system()} {platform.machine()}"
    report.note("Client", f"{sgp.__version__}, Python {platform.python_version()}, {system}")
    report.note("Box", link.query("*IDN?"))
    report.note("Build", _build(link))
    failed = replies.read_count(link.query, "*TST?")
    report.check("Cipher", "its known answer", "WRONG DATA" if failed & _CIPHER_FAILED else _OK)
    flash = "it is silent, or the settings do not read back" if failed & _SETTINGS_FAILED else _OK
    report.check("Flash", "it answers, and the settings read back", flash)
    _check_the_frames_path(link, report)
    link.take_errors()  # They are the checks' own, and say less than the rows above.

    _note_disk(link, report)
    report.note("Mode", link.query("MODE?"))
    report.note("Counters", _counters(replies.read_counts(link.query)))
    if restart := _reply_if_known(link, "SYST:WATC?"):
        report.note("Watchdog", replies.describe_restart(restart) or "no reset")
    report.note("Alarm", link.query("SYST:ALAR?").strip('"') or "none")
    report.note("Errors", "; ".join(earlier) or "none")
    return report


def _reply_if_known(link: BoxLink, query: str) -> str:
    """Nothing, from a firmware that lacks the query. `HELP?` would take a board 2 s to tell."""
    try:
        return link.query(query)
    except RefusalError as error:
        if not error.is_unknown_header:
            raise
        return ""


def _build(link: BoxLink) -> str:
    if not (build := _reply_if_known(link, "SYST:BUIL?").strip('"')):
        return "not known: this firmware has no SYSTem:BUILd?"
    return f"{build} (this client's is {'the same' if build == build_id() else build_id()})"


def _counters(counts: replies.Counts) -> str:
    named = [f"{name.replace('_', ' ')} {n:,}" for name, n in asdict(counts).items() if n]
    return "; ".join(named) or "all 0"


def _check_the_frames_path(link: BoxLink, report: SelftestReport) -> None:
    try:
        reply = link.query("SYST:TEST?")
    except RefusalError as error:
        why = str(error)
        if error.is_unknown_header:
            why = "this firmware has no SYSTem:TEST?"
        elif "INPUT IS LIVE" in why:
            why = "the input has a clock; disconnect it for the test"
        report.note("Core", f"NOT TESTED, nor are the SDRAM and the disk: {why}")
        report.faults.append("core")
        return
    with replies.understanding(reply):
        ((core, backlog, disk),) = replies.split_reply(reply)
    report.check("Core", "it descrambled the built-in frame", core)
    report.check("SDRAM", "the backlog for a slow disk", backlog)
    if disk == _NO_DISK:
        report.note("Disk", "not tested: no SCSI disk or card answers")
    else:
        report.check("Disk", "the frame was written and came back", disk)


def _note_disk(link: BoxLink, report: SelftestReport) -> None:
    with replies.asking(link.query, "DISK:IDEN?;COUN?") as ((*names, block_size, blocks), (count,)):
        size, passes = int(block_size) * int(blocks), counted(int(count), "pass", "passes")
    if size:
        report.note("In use", f"{' '.join(filter(None, names))}, {size / 1e6:,.0f} MB, {passes}")


def run_loopback(link: BoxLink, rounds: int) -> int:
    """Gives the number of bits that came back right, or says which cable to look at."""
    link.execute("")  # Errors from before are shown now.
    total = 0
    for _ in range(rounds):
        if not (reply := _reply_if_known(link, "SYST:TEST:LOOP?")):
            raise SgpError("this firmware has no loopback test; load this release's bitstream")
        with replies.understanding(reply):
            sent, received, wrong = map(int, reply.split(","))
        if (received, wrong) != (sent, 0):
            link.take_errors()
            raise SgpError(
                f"the loopback test failed after {total:,} good bits: of the next {sent:,}, "
                f"{received:,} came back and {wrong:,} were wrong; {_advice(sent, received, wrong)}"
            )
        total += sent
    return total


def _advice(sent: int, received: int, wrong: int) -> str:
    if not received:
        return "join the output's clock to the input's, and the output's data to the input's"
    if abs(4 * received - sent) < sent / 50:  # Random data falls once in four bits.
        return "the clock and data cables are crossed"
    if received != sent:
        return "clock edges were lost or doubled, so check the clock's cable and termination"
    if wrong > sent / 3:
        return "the clock arrives and the data does not, so check the data's cable"
    return "check the data's cable for a loose contact, and its termination"
