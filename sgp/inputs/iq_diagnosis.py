"""Says what is in I/Q that gave no frames. A survey finds a link whatever the sample rate is."""

from collections.abc import Iterable, Sequence

import numpy as np

from sgp.errors import SgpError, UsageError
from sgp.files import STANDARD_STREAM
from sgp.formats.containers.source import display_name
from sgp.formats.iq import IQ_FORMATS, WAV, IqFormat, format_in_name, is_wav, rate_text, sigmf
from sgp.formats.iq.alignment import ALIGNED_TYPES, Aligner
from sgp.formats.iq.decoder import IqDecoder, Samples, to_samples
from sgp.formats.iq.raw_types import raw_formats
from sgp.inputs.iq_report import Signal
from sgp.inputs.pass_identity import link_rate_in
from sgp.radio import links
from sgp.radio.clock import MOST_PPM
from sgp.radio.demodulator import Demodulator
from sgp.radio.survey import Sighting, survey

_LINKS = {
    links.HRPT: "HRPT",
    links.CONTINGENCY: "the contingency link",
    links.TIP: "the TIP beacon",
}
_RAW = [kind for kind in IQ_FORMATS.values() if kind.is_raw]
_TESTED_VALUES, _FEWEST_PAIRS = 1 << 16, 1_000
_FLAT = 1e-3  # Of the power, across the line on which real samples lie. It allows for dither.
_AUDIO_RATES = (8_000, 11_025, 16_000, 22_050, 32_000, 44_100, 48_000)
_CLOSE = 3e-4  # The bit clock may be 100 ppm off, Doppler adds 25, and the survey errs too.


def link_name(bit_rate: int) -> str:
    return f"{_LINKS[bit_rate]} ({bit_rate / 1e3:g} kbit/s)"


def _per_bit(samples: Samples) -> float | None:
    sighting = survey(samples)
    return sighting.samples_per_bit if sighting else None


def likely_formats(window: bytes, name: str) -> list[IqFormat]:
    """The likeliest first, which is the one that the name gives unless the bytes rule it out."""
    named = format_in_name(name)
    kinds = [IQ_FORMATS[one] for one in raw_formats(_aligned(window, named))]
    return sorted(kinds, key=lambda kind: kind is not named)


def _aligned(window: bytes, kind: IqFormat | None) -> bytes:
    """Samples that have lost a byte would pass for those of another format."""
    if kind and kind.is_raw and kind.datatype in ALIGNED_TYPES:
        return Aligner(kind.datatype).mend(window)
    return window


def with_signal(window: bytes, kinds: Iterable[IqFormat]) -> IqFormat | None:
    """The first of these raw formats in which the bytes hold a link."""
    return next((kind for kind in kinds if _per_bit(to_samples(window, kind.datatype))), None)


def doubts(head: bytes, decoder: IqDecoder) -> list[str]:
    """Read as the wrong type, a strong signal still gives frames, but with far more errors."""
    read_as = next((one for one in _RAW if one.datatype == decoder.datatype), None)
    if not read_as or not decoder.is_bare:
        return []
    names = ["wav"] if is_wav(head) else raw_formats(_aligned(head, read_as))
    if read_as.name in names:
        return []
    giver = "--from" if decoder.format.is_raw else "its metadata"
    return [
        f"{decoder.name} looks like {names[0]}, but was read as {read_as.name}, as {giver} says"
    ]


def one_channel(samples: Samples) -> str | None:
    """SDR programs save their audio in stereo too, with the same sound in both channels."""
    pairs = samples[:_TESTED_VALUES].reshape(-1, 2) - (128.0 if samples.dtype == "u1" else 0.0)
    if len(pairs) < _FEWEST_PAIRS or not np.isfinite(pairs).all():
        return None
    pairs = pairs.astype(float)
    # I/Q with a large offset passes the first test, and a noiseless signal at 0 Hz the second.
    for values in (pairs, pairs - pairs.mean(axis=0)):
        least, most = np.linalg.eigvalsh(values.T @ values)
        if least >= _FLAT * most:
            return None
    return (
        "its two channels are the same, or one is silent, so it is mono audio and not I/Q; "
        "record the receiver's baseband, not its audio"
    )


def no_rate(decoder: IqDecoder, excerpts: Iterable[Samples]) -> UsageError:
    where = {"wav": " in its header", "sdriq": " in its header", "sigmf": " in its metadata"}.get(
        decoder.format.name
    )
    if not where and decoder.name.endswith(sigmf.DATA):
        where = f", as it has no {sigmf.META} file beside it"
    where = where or " in its name" * (decoder.name != display_name(STANDARD_STREAM))
    problem = f"{decoder.name} is I/Q ({decoder.format.name}) with no sample rate{where}"
    per_bit = None
    for samples in excerpts:
        per_bit = (found := _per_bit(samples)) or per_bit
        if found and (advice := _proven_rate(samples, found)):
            return UsageError(f"{problem}; {advice}")
    seen = f"{_unproven(per_bit)}; " if per_bit else ""
    return UsageError(f"{problem}; {seen}give the recorder's, as in --sample-rate 2.4M")


def no_frames(
    decoder: IqDecoder,
    sought: Sequence[int],
    excerpts: Iterable[Samples],
    locked: Signal | None = None,
    carrier_hz: float | None = None,
) -> SgpError:
    """Lock proves no setting right: at twice the sample rate, a bit clock's harmonic gives it."""
    giver, rate = next(iter(decoder.rates.items()))
    problem = (
        f"no {'frame' if locked else 'signal'} found in {decoder.name}, read as "
        f"{decoder.format.name} I/Q at {rate_text(rate)} (by {giver})"
    )
    varies, doubt = [], None
    strongest: Sighting | None = None
    for samples in excerpts:
        varies.append(samples[2:].tobytes() != samples[:-2].tobytes())
        if why := one_channel(samples):
            return SgpError(f"{problem}: {why}")
        if decoder.format.is_raw and decoder.datatype[1] == samples.dtype.kind:
            kinds = likely_formats(window := samples.tobytes(), f"x.{decoder.format.name}")
            if kinds[0] is not decoder.format and (kind := with_signal(window, kinds)):
                return SgpError(
                    f"{problem}: it has a signal as {kind.name}; give --from {kind.name}"
                )
        sighting = survey(samples)
        strongest = strongest or sighting
        if not (sighting and (per_bit := sighting.samples_per_bit)):
            continue
        if link := _link_at(per_bit, rate):
            why = _obstacle(link, sighting.carrier * rate, rate, sought, carrier_hz)
        else:
            why, doubt = _wrong_rate(samples, per_bit), _unproven(per_bit)
        if why:
            return SgpError(f"{problem}: {why}")
    limits = [
        f"{_needs(one)}, so it cannot be read at this rate"
        for one in sought
        if not links.carries(rate, one)
    ][:1]
    if doubt:  # A link with too few samples a bit shows the clock of a slower one.
        return SgpError("; ".join([f"{problem}: {doubt}", *limits, "check the sample rate"]))
    if locked:
        return SgpError(
            f"{problem}, though it has the bit rate of {link_name(locked.bit_rate)} for "
            f"{locked.locked_seconds:,.1f} s, at an Eb/N0 of {locked.ebn0_db:z.1f} dB; "
            + "; ".join([*limits, "check the satellite, and use a longer or stronger recording"])
        )
    if varies and not any(varies):
        return SgpError(f"{problem}: the samples examined do not vary; check the receiver's input")
    audio = "that it is baseband and not audio, " * (decoder.format is WAV and rate in _AUDIO_RATES)
    if strongest:
        hertz = strongest.carrier * rate
        limits += [
            why
            for one in sought
            if links.carries(rate, one) and (why := _near_edge(one, hertz, rate))
        ][:1]
        problem += f": it has a carrier or a spur at {hertz / 1e3:+z.1f} kHz"
    causes = (
        "the sample rate and the tuning"
        if limits or strongest
        else "the sample rate, the tuning and the antenna"
    )
    return SgpError("; ".join([problem, *limits, f"check {audio}{causes}"]))


def misfit(samples: Samples, rate: float, carrier_hz: float | None = None) -> str | None:
    """Why a signal in these samples cannot be demodulated at this rate, if that is so."""
    sighting = survey(samples)
    if not (sighting and (per_bit := sighting.samples_per_bit)):
        return None
    if link := _link_at(per_bit, rate):
        return _obstacle(link, sighting.carrier * rate, rate, links.BIT_RATES, carrier_hz)
    return _wrong_rate(samples, per_bit) or f"{_unproven(per_bit)}; check the sample rate"


def checked_carrier(carrier_hz: float | None, rate: float) -> float | None:
    if carrier_hz is not None and not abs(carrier_hz) < rate / 2:
        raise UsageError(
            f"--carrier counts from the centre of the band, which reaches {rate / 2e3:,g} kHz each "
            f"way at {rate_text(rate)}, not {carrier_hz / 1e3:+,g} kHz"
        )
    return carrier_hz


def carrier_flag(hertz: float) -> str:
    return f"--carrier {hertz / 1e3:z.0f}k"


def _link_at(per_bit: float, rate: float) -> int | None:
    fits = (one for one in links.BIT_RATES if abs(per_bit * one / rate - 1) <= MOST_PPM * 1e-6)
    return next(fits, None)


def _obstacle(
    link: int, hertz: float, rate: float, sought: Sequence[int], carrier_hz: float | None
) -> str | None:
    """What kept the demodulator from this link, whose carrier is at `hertz`."""
    if not links.carries(rate, link):
        return f"it has the bit rate of {_needs(link, ', which')}; record it at such a rate"
    if link not in sought:
        return f"it holds {link_name(link)}; leave out --mission"
    if carrier_hz is not None and abs(hertz - carrier_hz) > links.reach_hz(link):
        return (
            f"it holds {link_name(link)}, but not where --carrier says; give {carrier_flag(hertz)}"
        )
    why = _near_edge(link, hertz, rate)
    return why and f"its carrier is at {hertz / 1e3:+z.1f} kHz; {why}; tune nearer to it"


def _near_edge(link: int, hertz: float, rate: float) -> str | None:
    side = links.LEAST_SIDEBAND * link
    if abs(hertz) + side <= rate / 2:
        return None
    needs = f"needs {side / 1e3:,.0f} kHz on each side"
    return f"that is too near the band's edge for {_LINKS[link]}, which {needs}"


def _needs(bit_rate: int, joint: str = "") -> str:
    lowest, highest = links.sample_rates(bit_rate)
    return f"{link_name(bit_rate)}{joint} takes {lowest:,} to {rate_text(highest)}"


def _wrong_rate(samples: Samples, per_bit: float) -> str | None:
    advice = _proven_rate(samples, per_bit)
    return advice and f"that sample rate fits no link; {advice}"


def _proven_rate(samples: Samples, per_bit: float) -> str | None:
    """A signal alone cannot tell a slow link from a fast one, so each link's rate is tried."""
    for link in links.BIT_RATES:
        if links.carries(rate := _roundest(per_bit * link), link):
            demodulator = Demodulator(rate, [link])
            soft = np.concatenate([demodulator.feed(samples), demodulator.finish()])
            if link_rate_in(np.packbits(soft > 0).tobytes()) == link:
                return (
                    f"its signal has {per_bit:.3f} samples a bit, so give --sample-rate {rate}, "
                    f"which gives frames of {_LINKS[link]}"
                )
    return None


def _unproven(per_bit: float) -> str:
    return f"its signal has {per_bit:.3f} samples a bit, but gave no frame at the rate of any link"


def _roundest(rate: float) -> int:
    """Recorders' rates are round."""
    choices = (round(round(rate), -zeros) for zeros in range(9, -1, -1))
    return next(one for one in choices if abs(one / rate - 1) <= _CLOSE)
