"""The one table of probes that says what an input is, for the file commands and the server alike.

The probes are asked in the order of their cost, and the first match that can be read decides.
"""

from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack

from sgp.formats import iq
from sgp.formats.bits import STREAMS
from sgp.formats.bits.packed import BITS
from sgp.formats.containers.derived import Derived
from sgp.formats.containers.disk_label import is_label
from sgp.formats.containers.source import Source
from sgp.formats.tapes.image import is_tape
from sgp.inputs import sample_search
from sgp.inputs.sync_search import SyncSearch
from sgp.inputs.windows import head_of, scan
from sgp.missions import catalog
from sgp.missions.probe import Cost, Hints, InputMatch, Probe, Window


def table(hints: Hints) -> list[Probe]:
    """Some probes remember the windows that they saw, so each input needs a table of its own."""
    of_missions = [probe for mission in catalog.MISSIONS.values() for probe in mission.probes]
    probes = [
        *of_missions,
        Probe(Cost.HEADER, sample_search.sigmf_header),
        Probe(Cost.HEADER, sample_search.sdriq_header),
        Probe(Cost.HEADER, sample_search.sound_header),
        Probe(Cost.HEADER, _other_tape),
        Probe(Cost.MEMBER, _disk_image),
        *SyncSearch(hints).probes(),
        *([] if hints.format else sample_search.SampleSearch(of_missions).probes()),
    ]
    return sorted(probes, key=lambda probe: probe.cost)


def identify(source: Source, hints: Hints, again: Callable[[], Source]) -> InputMatch | None:
    """Of an archive, the first file that can be read. `again` gives the input for each search."""
    probes = table(hints)
    for match in () if hints.format else _ask(probes, Cost.HEADER, source, hints):
        if match.format:
            return match
    while True:
        is_skipped = any(_ask(probes, Cost.MEMBER, source, hints))
        if not is_skipped and (found := scan(source, hints, probes)):
            return found
        if not source.next_member():
            break
    for match in () if is_skipped else _ask(probes, Cost.END, source, hints):
        return match
    if hints.format in (None, *STREAMS) and hints.mission in (None, *catalog.framed()):
        searches = (one.look(head_of(again()), hints) for one in probes if one.cost >= Cost.SEARCH)
        return next(filter(None, searches), None)
    return None


def by_header(source: Source, cost: Cost) -> InputMatch | None:
    """What the first bytes show, whatever the user said that the input is."""
    return next(_ask(table(Hints()), cost, source, Hints()), None)


def identify_samples(head: bytes, hints: Hints) -> InputMatch | None:
    """The match for the start of a live stream, if that shows it to be I/Q."""
    with ExitStack() as stack:
        window = Window(Derived(None, [head], stack), head)
        if match := sample_search.sdriq_header(window, hints):
            return match
        return sample_search.live_samples(window, hints) if seems_samples(head) else None


def seems_samples(head: bytes) -> bool:
    """Words that repeat, as telemetry and idle flags do, pass for samples in the quick test."""
    return (iq.is_wav(head) or iq.may_be_samples(head)) and not shows_packed_bits(head)


def shows_packed_bits(head: bytes) -> bool:
    """Whether the start of a live stream holds the frames or the link of any mission."""
    hints = Hints(format=BITS.name)
    probes = table(hints)
    with ExitStack() as stack:
        window = Window(Derived(None, [head], stack), head)
        links = (probe.shows(window, hints) for probe in probes if probe.shows)
        return scan(window.source, hints, probes) is not None or any(links)


def _ask(probes: Sequence[Probe], cost: Cost, source: Source, hints: Hints) -> Iterator[InputMatch]:
    window = head_of(source)
    return filter(None, (probe.look(window, hints) for probe in probes if probe.cost is cost))


def _other_tape(window: Window, hints: Hints) -> InputMatch | None:
    what = "a tape image, but its first records are of no tape that sgp reads; check the file name"
    return InputMatch(window.source, what) if is_tape(window.data) else None


def _disk_image(window: Window, hints: Hints) -> InputMatch | None:
    what = (
        "an SGP disk image; `sgp disk list` shows its passes, and `sgp disk export` copies them "
        "to files"
    )
    return InputMatch(window.source, what) if is_label(window.data) else None
