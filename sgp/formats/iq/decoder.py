"""The bytes of any I/Q format, cut anywhere, to arrays that the demodulator takes."""

import hashlib
import re
from collections import deque
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sgp.errors import UsageError
from sgp.formats.containers.source import display_name
from sgp.formats.iq import (
    IQ_FORMATS,
    LEAST_RATE,
    SDRIQ,
    SIGMF,
    WAV,
    IqFormat,
    parse_rate,
    rate_in_name,
    rate_text,
    sigmf,
)
from sgp.formats.iq.alignment import ALIGNED_TYPES, Aligner
from sgp.formats.iq.sdriq import SdriqReader
from sgp.formats.iq.signs import SignWatch
from sgp.formats.iq.wav import WavReader
from sgp.text import counted

Samples = NDArray[Any]
"""I, Q, I, Q and so on, as uint8, int8, int16 or float32."""

_READERS: dict[IqFormat, type[WavReader | SdriqReader]] = {WAV: WavReader, SDRIQ: SdriqReader}
_AS_THEY_ARE = ("u1", "i1", "i2", "f4")
_SAME_RATE = 1e-4  # A header holds whole numbers, and the bit clock may be this far off anyway.


class IqDecoder:
    """`name` is the file's, which may hold the rate. SigMF's `metadata` is by default beside it."""

    def __init__(
        self,
        format: str,
        sample_rate: str | float | None = None,
        name: str = "-",
        metadata: sigmf.Metadata | None = None,
    ) -> None:
        self.format = IQ_FORMATS[format]
        self.datatype = self.format.datatype
        self.name = display_name(name)
        self._rates = {
            "--sample-rate": None if sample_rate is None else parse_rate(sample_rate),
            "its metadata" if self.format is SIGMF else "its header": None,
            "its name": rate_in_name(name),
        }
        self._reader = _READERS[self.format](self.name) if self.format in _READERS else None
        self._signs = SignWatch()
        self._headers: deque[tuple[int, int]] = deque()
        self._rest, self._count = b"", 0
        self._aligner: Aligner | None = None
        self.first_gap = 0
        """The `cut_bytes` of an earlier stream that this one may continue."""
        self._sha512, self._hash = None, hashlib.sha512()
        if self.format is SIGMF:
            metadata = metadata or _metadata_beside(name)
            self.datatype, self._rates["its metadata"] = metadata.datatype, metadata.sample_rate
            size, self._sha512 = sample_bytes(self.datatype), metadata.sha512
            self._headers.extend((start * size, length) for start, length in metadata.headers)
        self.is_bare = not (self._reader or self._headers)
        """Whether the input is samples and nothing else."""

    @property
    def has_started(self) -> bool:
        """Whether any header has come, and so `sample_rate` and `datatype` are settled."""
        return not self._reader or self._reader.header is not None

    @property
    def rates(self) -> dict[str, float]:
        """Each rate that was given, by what gave it. The first counts."""
        return {giver: rate for giver, rate in self._rates.items() if rate}

    @property
    def sample_rate(self) -> float | None:
        return next(iter(self.rates.values()), None)

    def feed(self, data: bytes) -> Samples:
        """The whole samples so far. The array may be a read-only view of `data`."""
        if self._sha512:
            self._hash.update(data)
        if self._reader:
            data = self._reader.feed(data)
            if header := self._reader.header:
                rate = header.sample_rate if header.sample_rate >= LEAST_RATE else None
                self.datatype, self._rates["its header"] = header.datatype, rate
        if self.format is WAV and self.datatype == "cu8":
            data = self._signs.unsigned(data)
        if self._headers:
            data = self._without_headers(data)
        data = self._rest + data
        if data and self.datatype in ALIGNED_TYPES:
            self._aligner = self._aligner or Aligner(self.datatype, self.first_gap)
            data = self._aligner.mend(data)
        self._rest = data[len(data) - len(data) % sample_bytes(self.datatype) :]
        return to_samples(data, self.datatype)

    @property
    def cut_bytes(self) -> int:
        """How far into a sample the input has come."""
        return len(self._rest)

    @property
    def gaps(self) -> list[int]:
        """The number of the sample at each place where bytes were missing."""
        return self._aligner.gaps if self._aligner else []

    def describe_gap(self, sample: int) -> str:
        when = f"{sample / self.sample_rate:,.2f} s" if self.sample_rate else f"sample {sample:,}"
        return (
            f"{self.name} lost part of a sample at {when}; the samples' alignment was found again"
        )

    def describe_repair(self, seconds: float) -> str:
        return (
            f"{self.name} has each I beside another sample's Q from about {seconds:,.2f} s; "
            "they were paired again"
        )

    def _without_headers(self, data: bytes) -> bytes:
        kept = []
        while data and self._headers:
            start, length = self._headers.popleft()
            kept.append(data[: start - self._count])
            self._count += len(kept[-1])
            data = data[len(kept[-1]) :]
            if length > len(data):
                self._headers.appendleft((start, length - len(data)))
            data = data[length:]
        return b"".join([*kept, data])

    def conflict(self) -> str | None:
        """If the rates that were given disagree."""
        givers = list(self.rates.items())
        for giver, rate in givers[1:]:
            if abs(rate / givers[0][1] - 1) > _SAME_RATE:
                return (
                    f"{self.name} was read at {rate_text(givers[0][1])}, as {givers[0][0]} says, "
                    f"but {giver} says {rate:,.0f}"
                )
        return None

    def finish(self) -> list[str]:
        """At the end of the input. Gives warnings."""
        warnings = [
            *filter(None, [self.conflict()]),
            *(self._reader.finish() if self._reader else ()),
        ]
        if gaps := self.gaps:
            more = f", and at {counted(len(gaps) - 1, 'later place')}" if gaps[1:] else ""
            warnings.append(self.describe_gap(gaps[0]) + more)
        # A wide integer may hold fewer bits than it has room for, so only the length shows a loss.
        if not self._aligner and self.cut_bytes % (sample_bytes(self.datatype) // 2):
            warnings.append(
                f"{self.name} ends in the middle of a value, so it was cut short or lost bytes; "
                f"after a loss, {self.datatype} samples are misread, so record as cs16 or cf32"
            )
        if self._signs.is_signed:
            warnings.append(
                f"{self.name} holds signed bytes, though its header says unsigned; they were read "
                "as signed"
            )
        if self._sha512 and self._sha512 != self._hash.hexdigest():
            warnings.append(
                f"the samples of {self.name} do not have the checksum in its metadata, so they "
                "were cut short or changed since; all of them were read"
            )
        return warnings


def _metadata_beside(name: str) -> sigmf.Metadata:
    if path := sigmf.partner(name, sigmf.META):
        return sigmf.load(path)
    raise UsageError(
        f"SigMF samples need their {sigmf.META} file, and {display_name(name)} has none beside it; "
        "give --from (such as cs16) and --sample-rate"
    )


@cache
def sample_bytes(datatype: str) -> int:
    """Of I and Q together."""
    return int(re.findall("[0-9]+", datatype)[0]) // 4


def to_samples(data: bytes, datatype: str) -> Samples:
    """The whole ones. The common datatypes are not copied."""
    size = sample_bytes(datatype) // 2
    count, kind = len(data) // (2 * size) * 2, f"{datatype[1]}{size}"
    if size == 3:  # Each is read with the byte before it, which the shift then drops.
        wide = np.ndarray(count, "<i4", b"\0" + data + b"\0\0\0", strides=3)
        return np.asarray(wide >> 8, np.float32)
    stored = np.frombuffer(data, (">" if datatype.endswith("_be") else "<") + kind, count)
    if kind in _AS_THEY_ARE:
        return stored.astype(kind, copy=False)
    if kind.startswith("u"):
        return np.asarray(stored - 2.0 ** (8 * size - 1), np.float32)
    with np.errstate(over="ignore", invalid="ignore"):
        return stored.astype(np.float32)
