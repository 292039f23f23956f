"""The Very High Resolution Radiometer of ATS-6, whose pictures of 1974 survive on tape.

Section, table and figure numbers are those of NASA's "ATS-6 VHRR Guide for Experimenter's Tapes".
"""

from sgp.formats.tapes.image import first_record
from sgp.loading import load
from sgp.missions.mission import Mission, Product
from sgp.missions.options import Option
from sgp.missions.probe import Cost, Hints, InputMatch, Probe, Window

HISTORY, STATION, ORBIT = "eht", "vhrr", "f1"
TITLES = {
    HISTORY: "an ATS-6 Experimenter History Tape",
    STATION: "an ATS-6 VHRR station tape",
    ORBIT: "an ATS-6 F1 orbit and attitude tape",
}
RECORD_BYTES = {HISTORY: 11_196, STATION: 14_780, ORBIT: 2_016}

_SIZES = (144, 132, 48, *RECORD_BYTES.values())  # The headers' first.


def _has_record(head: bytes, size: int) -> bool:
    """For a damaged SIMH image: whether one of the first two such lengths has its copy."""
    word = size.to_bytes(3, "little")
    first = head.find(word)
    places = () if first < 0 else (first, head.find(word, first + 1))
    return any(at >= 0 and head.startswith(word, at + 4 + size) for at in places)


def _tape(window: Window, hints: Hints) -> InputMatch | None:
    """Only an input with a record of the right size loads the code that reads these tapes."""
    starts_well = len(first_record(window.data) or b"") in _SIZES
    if not (starts_well or any(_has_record(window.data, size) for size in _SIZES)):
        return None
    kind: str | None = load(f"{__name__}.reel:kind_of")(window.source)
    return InputMatch(window.source, "a tape of ATS-6", kind, ATS6.name) if kind else None


class _Ats6(Mission):
    name, spacecraft = "ats6", "ATS-6"
    probes = (Probe(Cost.HEADER, _tape),)
    input_formats = tuple(RECORD_BYTES)
    options = (
        Option("file", "only this file of an ATS-6 tape (default: all)", int, "N"),
        Option(
            "channel",
            "of an ATS-6 PNG: ir (default), visible-1, visible-2, or visible for both",
            str,
            "NAME",
        ),
    )
    products = (
        Product("png", (".png",), ("channel",)),
        Product("netcdf", (".nc",), ("source",)),
        Product("csv", (".csv",)),
        Product("tape", (".tap",)),
    )
    dataset = f"{__name__}.dataset:open_dataset"
    simulator = f"{__name__}.simulator.command"


ATS6 = _Ats6()
MISSIONS = (ATS6,)
