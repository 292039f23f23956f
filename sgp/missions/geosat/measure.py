"""From frames to each record's measurements in engineering units, and their statistics."""

import numpy as np

from sgp.missions.earth import Flags, Floats, Ints
from sgp.missions.geosat import frame
from sgp.missions.geosat.attitude import raw_vatt
from sgp.missions.geosat.frame import RECORD_FRAMES, Frames
from sgp.missions.geosat.header import Header
from sgp.missions.geosat.merge import MergeTrack
from sgp.missions.geosat.quality import Records
from sgp.missions.geosat.series import blocks


def measure(track: MergeTrack, header: Header) -> Records:
    present = track.present
    pieces = [_block(track.frames(rows), present[rows], header) for rows in blocks(len(present))]
    records = {name: np.concatenate([one.pop(name) for one in pieces]) for name in list(pieces[0])}
    return records | {"count": track.counts, "epoch": track.epochs, "present": present}


def mean(values: Floats, used: Flags) -> Floats:
    """By record; zero for one with nothing to use."""
    means: Floats = (values * used).sum(axis=1) / np.maximum(used.sum(axis=1), 1)
    return means


def _block(frames: Frames, present: Flags, header: Header) -> Records:
    """A missing frame is all zeros."""
    height = np.rint(1000 * header.metres(frame.two_way_seconds(frames))) * present
    swh, agc = frame.swh_m(frames), frame.agc_db(frames)
    mode = _commonest(frame.mode(frames), present)
    # VATT is a ratio, so the sum serves as the mean.
    summed = frame.waveforms(frames).sum(axis=1) / np.array(header["waveform_gains"])
    return {
        "mode": mode,
        "height": height,
        "height_std": _spread(height, present, about_line=True),
        "swh": swh,
        "swh_std": _spread(swh, present),
        "agc": agc,
        "agc_std": _spread(agc, present),
        "height_rate": mean(header.metres(frame.two_way_rate(frames)), present),
        "raw_vatt": np.where(frame.is_calibrating(mode), np.nan, raw_vatt(summed)),
        "engineering": frame.ENGINEERING.of(frames).astype(np.uint8),
    }


def _commonest(values: Ints, present: Flags) -> Ints:
    """So that one wrong bit does not give a whole record another mode or gate index."""
    votes = ((values[:, :, np.newaxis] == values[:, np.newaxis]) & present[:, np.newaxis]).sum(2)
    return np.take_along_axis(values, np.argmax(votes, axis=1, keepdims=True), axis=1)[:, 0]


def _spread(values: Floats, present: Flags, about_line: bool = False) -> Floats:
    """The standard deviation. About its mean, that of the height would only show its rate."""

    def centred(series: Floats) -> Floats:
        return (series - mean(series, present)[:, np.newaxis]) * present

    residuals = centred(values)
    if about_line:
        times = centred(np.arange(float(RECORD_FRAMES)))
        slopes = (times * residuals).sum(axis=1) / np.maximum((times**2).sum(axis=1), 0.5)
        residuals -= slopes[:, np.newaxis] * times
    freedom = np.maximum(present.sum(axis=1) - 1 - about_line, 1)
    spread: Floats = np.sqrt((residuals**2).sum(axis=1) / freedom)
    return spread
