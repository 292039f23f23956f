"""The bit stream that the demodulator makes of an I/Q input.

Its bits are held for the look-aheads as a pipe's are, so each sample is demodulated once.
"""

import os
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from itertools import chain, islice

from sgp.errors import SgpError
from sgp.files import StrPath
from sgp.formats import iq
from sgp.formats.bits.unpacked import SOFT
from sgp.formats.containers.derived import Derived
from sgp.formats.containers.source import Source
from sgp.formats.format import StreamFormat
from sgp.formats.iq import sigmf, sigmf_archive
from sgp.formats.iq.decoder import IqDecoder, Samples, to_samples
from sgp.inputs import iq_diagnosis, refusals
from sgp.inputs.reception import Excerpts, Reception
from sgp.missions import catalog
from sgp.missions.probe import Hints, InputMatch
from sgp.radio import links
from sgp.radio.demodulator import Demodulator
from sgp.text import counted

_HEAD_BYTES = 512
_PIECE_BYTES = 1 << 21  # Samples are bulky, and each piece costs some forty calls.
_CHECKED_BYTES = 1 << 16
_EXCERPT_BYTES = 1 << 22
_EXCERPTS = 8
_FIRST_PIECES = 16


class Demodulation:
    """`stream` is the format of its `bits`. `opened` opens the samples beside SigMF metadata."""

    other_files: tuple[StrPath, ...] = ()
    """That were read besides the one named."""

    def __init__(
        self,
        match: InputMatch,
        hints: Hints,
        stream: StreamFormat,
        keeps_history: bool,
        opened: Callable[[StrPath], Source],
        stack: ExitStack,
    ) -> None:
        source, kind = match.source, iq.IQ_FORMATS[match.format or ""]
        self.format = kind.name
        self._remarks: list[str] = []
        self._origin, metadata, chunks = source, None, source.read(size=_PIECE_BYTES)
        if kind is iq.SIGMF:
            metadata, chunks = self._open_sigmf(source, hints.path, opened)
        name = source.member or os.fspath(hints.path)
        decoder = IqDecoder(kind.name, hints.sample_rate, name, metadata)
        decoder.name = source.title
        self._doubts: list[str] = []
        if kind is iq.SIGMF or hints.format:
            head = _head(chunks)
            chunks, self._doubts = chain([head], chunks), iq_diagnosis.doubts(head, decoder)
        pieces = _started(decoder, chunks)
        if not decoder.sample_rate:
            raise iq_diagnosis.no_rate(decoder, self._excerpts(decoder, pieces))
        self._sought = list(links.BIT_RATES)
        if hints.mission:
            rates = {one.name: one.bit_rate for one in catalog.MISSIONS.values() if one.bit_rate}
            self._sought = [catalog.named("mission", hints.mission, rates)]
        if not any(links.carries(decoder.sample_rate, rate) for rate in self._sought):
            raise iq_diagnosis.no_frames(decoder, self._sought, self._excerpts(decoder, pieces))
        self._carrier_hz = iq_diagnosis.checked_carrier(hints.carrier_hz, decoder.sample_rate)
        demodulator = Demodulator(decoder.sample_rate, self._sought, carrier_hz=hints.carrier_hz)
        self.reception = Reception(decoder, demodulator, keeps_history)
        soft = self.reception.soft_bits(pieces)
        self.bits = Derived(source, soft if stream is SOFT else SOFT.decode(soft), stack)

    def _open_sigmf(
        self, source: Source, path: StrPath, opened: Callable[[StrPath], Source]
    ) -> tuple[sigmf.Metadata | None, Iterator[bytes]]:
        head = source.head(_HEAD_BYTES)
        if iq.is_tar(head) or source.member:
            if iq.is_tar(head):
                metadata, chunks, others = sigmf_archive.from_tar(source, self._remarks.append)
            else:
                metadata, chunks, others = sigmf_archive.from_zip(source, path)
            if others:
                self._remarks.append(
                    f"only the first recording in {source.name} was read, not "
                    f"{counted(len(others), 'other')} such as {others[0]}; unpack the archive"
                )
            return metadata, chunks
        if not (iq.is_json(head) or sigmf.is_meta(path)):
            if beside := sigmf.partner(path, sigmf.META):
                self.other_files = (beside,)
            return None, source.read(size=_PIECE_BYTES)
        metadata = sigmf.read(source)
        if not source.is_file:
            raise SgpError(
                f"{source.name} is SigMF metadata, without samples; give its file's name"
            )
        if not (data := sigmf.data_path(path, metadata)).exists():
            raise SgpError(f"the samples of {source.name} are missing; put {data.name} beside it")
        self._origin = opened(data)
        self.other_files = (data,)
        return metadata, self._origin.read(size=_PIECE_BYTES)

    def _excerpts(self, decoder: IqDecoder, pieces: Iterator[Samples]) -> Iterator[Samples]:
        """For an input that will not be demodulated, and so is not worth reading to its end."""
        first = Excerpts()
        for samples in islice(pieces, _FIRST_PIECES):
            first.see(samples)
        yield from first
        if (size := self._origin.size) and decoder.format.is_raw:
            for part in range(1, _EXCERPTS):
                at = size * part // _EXCERPTS // 8 * 8
                yield to_samples(self._origin.head(_EXCERPT_BYTES, at), decoder.datatype)

    def warnings(self, bit_rate: int) -> list[str]:
        """For a job that read the link of this rate."""
        others = [
            f"{self.bits.name} also holds {iq_diagnosis.link_name(one.bit_rate)} for "
            f"{one.locked_seconds:,.1f} s, which is not counted above; --mission chooses"
            for one in self.reception.signals()
            if one.bit_rate != bit_rate
        ]
        signal = self.reception.signal(bit_rate)
        others += [
            f"{self.bits.name} also holds {iq_diagnosis.link_name(one.bit_rate)} at "
            f"{one.carrier_hz / 1e3:+z.1f} kHz and an Eb/N0 of {one.ebn0_db:z.1f} dB; "
            f"{iq_diagnosis.carrier_flag(one.carrier_hz)} reads that"
            for one in (signal.others if signal else ())
        ]
        own = [*self.reception.warnings, *self._doubts, *self._remarks, *others]
        return own + self._origin.warnings()

    def no_frames_error(self) -> SgpError:
        """Why its bits hold no sync pattern."""
        reception, origin = self.reception, self._origin
        if (origin.cut or origin.fault) and (error := refusals.by_damage(origin)):
            return error
        if not reception.seconds:
            return SgpError(f"{origin.title} holds no samples; check that the recorder wrote to it")
        if self._doubts and not reception.decoder.format.is_raw:
            return SgpError(f"no frame found: {self._doubts[0]}; correct its core:datatype")
        locked = next(iter(reception.signals()), None)
        return iq_diagnosis.no_frames(
            reception.decoder,
            self._sought,
            reception.excerpts or (),
            locked,
            None if locked else self._carrier_hz,
        )


def _head(chunks: Iterator[bytes]) -> bytes:
    head = b""
    while len(head) < _CHECKED_BYTES and (chunk := next(chunks, None)) is not None:
        head += chunk
    return head


def _started(decoder: IqDecoder, chunks: Iterator[bytes]) -> Iterator[Samples]:
    """The samples, with any header read already."""
    pieces = map(decoder.feed, chunks)
    for first in pieces:
        if decoder.has_started:
            return chain([first], pieces)
    decoder.finish()
    return pieces
