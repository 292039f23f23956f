"""The probes that tell whether an input is I/Q, and in which format.

Until the signal comes, soft bits and 8-bit I/Q are the same noise. So the search for sync patterns
goes first, and these probes see only the windows in which it has found none.
"""

import os
from collections.abc import Sequence
from pathlib import Path

from sgp.formats import iq
from sgp.formats.containers.compression import split_extension
from sgp.formats.containers.source import Source
from sgp.formats.iq import sigmf
from sgp.formats.iq.sdriq import is_sdriq
from sgp.formats.tapes.image import is_tape
from sgp.inputs.iq_diagnosis import likely_formats, with_signal
from sgp.inputs.windows import LARGEST_WINDOW_BYTES, head_of
from sgp.missions import catalog
from sgp.missions.probe import Cost, Hints, InputMatch, Probe, Window

_HEAD_BYTES = 8_192  # Reaches the second name in a tar file.
_ALSO_OF_IQ = (".s8", ".u8", ".f32", ".bin")


def sigmf_header(window: Window, hints: Hints) -> InputMatch | None:
    """Metadata or an archive. In a zip archive, the search goes on to the samples."""
    head = window.data[:_HEAD_BYTES]
    if iq.is_tar(head):
        is_sigmf = b".sigmf-" in head or iq.format_in_name(os.fspath(hints.path)) is iq.SIGMF
    else:
        is_named = split_extension(hints.path)[0] == sigmf.META
        is_sigmf = not window.source.member and (
            is_named or (iq.is_json(head) and b'"core:' in head)
        )
    return InputMatch(window.source, "a SigMF recording", iq.SIGMF.name) if is_sigmf else None


def sdriq_header(window: Window, hints: Hints) -> InputMatch | None:
    is_own = is_sdriq(window.data) or iq.format_in_name(_name(window.source, hints)) is iq.SDRIQ
    return InputMatch(window.source, "an SDRangel recording", iq.SDRIQ.name) if is_own else None


def sound_header(window: Window, hints: Hints) -> InputMatch | None:
    """Only a refusal has a use for this, as a WAV file may also hold soft bits."""
    is_wav = iq.is_wav(window.data)
    kind = (
        "a WAV file; to read it as I/Q, leave out --from" if is_wav else iq.unread_kind(window.data)
    )
    return InputMatch(window.source, kind) if kind else None


class SampleSearch:
    """`searches` are the probes of the missions whose bit streams could be taken for I/Q."""

    def __init__(self, searches: Sequence[Probe]) -> None:
        self._searches = searches
        self._samples, self._member = b"", ""  # The best window that may be I/Q, and its file.
        self._saw_bits = False

    def probes(self) -> list[Probe]:
        return [Probe(Cost.SOME_WINDOWS, self._in_window), Probe(Cost.END, self._at_end)]

    def _in_window(self, window: Window, hints: Hints) -> InputMatch | None:
        source, head = window.source, window.source.head(_HEAD_BYTES)
        if self._saw_bits or not iq.may_be_samples(window.data) or iq.unread_kind(head):
            return None
        if self._member != source.member or 2 * len(window.data) > len(self._samples):
            self._samples, self._member = window.data, source.member
        if _is_announced(source, head, hints):
            return self._match(source, hints, "I/Q, by its header or its name")
        if len(window.data) < LARGEST_WINDOW_BYTES:  # The first of those ends 2 MiB into the input.
            return None
        return self._by_content(source, hints, _has_own_rate(_name(source, hints), hints))

    def _at_end(self, window: Window, hints: Hints) -> InputMatch | None:
        source, name = window.source, _name(window.source, hints)
        if iq.unread_kind(window.data):
            return None
        if iq.is_wav(window.data) or iq.format_in_name(name):
            evidence = "I/Q, by its header or its name"
            return None if source.other_count else self._match(source, hints, evidence)
        if not self._samples or self._member != source.member:
            return None
        return self._by_content(source, hints, bool(hints.sample_rate or iq.rate_in_name(name)))

    def _by_content(self, source: Source, hints: Hints, has_rate: bool) -> InputMatch | None:
        """Short frames, idle flags and a tape's words repeat, so they have lines like a carrier."""
        if not has_rate and is_tape(head_of(source).data):
            return None
        if self._shows_bits(source, Cost.SEARCH):
            return None
        kinds = () if has_rate else likely_formats(self._samples, _name(source, hints))
        proven = with_signal(self._samples, kinds)
        if not (has_rate or proven) or self._shows_bits(source, Cost.SLOW_SEARCH):
            return None
        evidence = "I/Q, by its signal" if proven else "I/Q, by its sample rate"
        return self._match(source, hints, evidence, proven)

    def _shows_bits(self, source: Source, cost: Cost) -> bool:
        window = Window(source, self._samples)
        asked = (
            one.shows(window, Hints()) for one in self._searches if one.cost is cost and one.shows
        )
        self._saw_bits = self._saw_bits or any(asked)
        return self._saw_bits

    def _match(
        self, source: Source, hints: Hints, evidence: str, proven: iq.IqFormat | None = None
    ) -> InputMatch:
        name = _name(source, hints)
        is_in_zip = source.member and source.is_file and iq.format_in_name(name) is iq.SIGMF
        described = iq.SIGMF if is_in_zip or sigmf.is_described(hints.path) else None
        kind = _by_header(head_of(source).data) or described or proven
        return InputMatch(source, evidence, (kind or _by_samples(self._samples, name)).name)


def live_samples(window: Window, hints: Hints) -> InputMatch:
    """For the start of a live stream that seems to be I/Q. No later window can be waited for."""
    kind = _by_header(window.data) or _by_samples(window.data, _name(window.source, hints))
    return InputMatch(window.source, "I/Q, by its first bytes", kind.name)


def _by_header(head: bytes) -> iq.IqFormat | None:
    return iq.WAV if iq.is_wav(head) else iq.SDRIQ if is_sdriq(head) else None


def _by_samples(samples: bytes, name: str) -> iq.IqFormat:
    kinds = likely_formats(samples, name)
    return (with_signal(samples, kinds) if len(kinds) > 1 else None) or kinds[0]


def _name(source: Source, hints: Hints) -> str:
    return source.member or Path(hints.path).name


def _is_announced(source: Source, head: bytes, hints: Hints) -> bool:
    if iq.is_wav(head):
        return head.partition(b"fmt ")[2][6:8] != b"\1\0"  # One channel may hold soft bits.
    if sigmf.is_meta(name := _name(source, hints)):  # In a zip archive, before its samples.
        return False
    return bool(iq.format_in_name(name)) or sigmf.is_described(hints.path)


def _has_own_rate(name: str, hints: Hints) -> bool:
    """A file of bits or frames that was made from I/Q may have kept the rate in its name."""
    others = {one.lower() for kind in catalog.formats().values() for one in kind.extensions}
    has_rate = (hints.sample_rate and hints.is_alone) or iq.rate_in_name(name)
    return bool(has_rate) and split_extension(name)[0] not in others.difference(_ALSO_OF_IQ)
