"""The altimeter's words that the SDR and WDR leave out (Tables D-1 to D-5), in their units."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from sgp.missions.geosat import engineering, frame
from sgp.missions.geosat.frame import CHANNELS, Field, Frames, word
from sgp.missions.geosat.merge import MergeTrack
from sgp.missions.geosat.products.variables import CW_GROUPS, RecordBlock
from sgp.products.variable import Variable

_AMPLITUDES = ("agc_gate", "early_gate", "late_gate", "middle_gate", "l6_minus_e6")  # words 6 to 10
_HEIGHT_ERROR, _ITS_EXPONENT, _TWTA_ON = Field(191, 6), Field(197, 4), Field(329, 1)
_GATE_NS = 3.125


def telemetry(block: RecordBlock, track: MergeTrack, with_cw: bool) -> Iterator[Variable]:
    frames, new = track.frames(block.rows), block.variable
    error = _HEIGHT_ERROR.signed(frames) * _GATE_NS / 2.0 ** _ITS_EXPONENT.of(frames)
    yield new("height_error", "the tracker's error, as a two-way time", error, "ns")
    for number, name in enumerate(_AMPLITUDES, 6):
        amplitude = word(number).of(frames)
        yield new(name, f"the tracker's amplitude in word {number}", amplitude, "count", "i2")
    angle, volts = word(11).of(frames) * 1.28 / 512, word(12).of(frames) * 2 / 512
    yield new("onboard_off_nadir", "off-nadir angle as found on board", angle, "degree")
    yield new("onboard_vatt", "attitude voltage as found on board", volts, "V")
    watts = engineering.look_up(engineering.WATTS, word(14).of(frames) * 0.32)
    yield new("transmit_power", "transmit power, within Table D-10's 5 to 22 W", watts, "W")
    attenuation = frame.attenuation_db(frames)
    yield new("attenuation", "calibration attenuator's setting", attenuation, "dB", "i2")
    yield new("twta_on", "1 if the travelling wave tube is on", _TWTA_ON.of(frames), kind="i1")

    channels, known = track.channels(block.rows), sorted(block.data.tables.channels.items())
    by_channel = np.tile(np.arange(256.0), (CHANNELS + 1, 1))
    for number, channel in known:
        by_channel[number] = engineering.look_up(channel.table, by_channel[number])
    readings = by_channel[channels, frame.ENGINEERING.of(frames)]
    legend = "".join(f"{number}: {one.name} ({one.units}); " for number, one in known)
    yield new("channel", "engineering channel of this frame", channels, kind="i1")
    value = new("engineering", "that channel's value, in the units that `channels` gives", readings)
    yield replace(value, attributes={"channels": legend + "others: counts"})
    if with_cw:
        yield from _cw(block, frames)


def _cw(block: RecordBlock, frames: Frames) -> Iterator[Variable]:
    """In CW mode, nine groups of seven bytes take the waveform's place."""
    words = (frame.waveforms(frames) & 0xFF).astype(float).reshape(*frames.shape[:2], CW_GROUPS, -1)
    words[block.records["mode"] & frame.CHIRP > 0] = np.nan
    pulses, hits, fine, medium, coarse, agc_low, agc_high = np.moveaxis(words, -1, 0)
    ticks = (coarse % 128 * 256 + medium) * 256 + fine
    seconds = ticks * 25e-9 / 128 + frame.WHOLE_PULSES * frame.PULSE_SECONDS
    new = block.variable
    yield new("cw_pulses", "pulse repetition count in CW mode", pulses, "count", "i2")
    yield new("cw_hits", "hit count in CW mode", hits, "count", "i2")
    yield new("cw_height", "height in CW mode", block.data.header.metres(seconds), "m", "f8")
    yield new("cw_agc", "automatic gain control in CW mode", (agc_high + agc_low / 256) / 4, "dB")
