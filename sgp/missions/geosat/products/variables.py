"""The quantities of the netCDF and CSV files, with a value for each frame that was received."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sgp.missions.geosat import frame
from sgp.missions.geosat.frame import GATES
from sgp.missions.geosat.processing import corrected
from sgp.missions.geosat.products.data import Data
from sgp.missions.geosat.quality import FLAG_NAMES, Records
from sgp.products.variable import TIME, Variable, bit_flags

CW_GROUPS = 9

_SECOND_DIMENSION = {len(GATES): "sample", CW_GROUPS: "cw_group"}
_ATTRIBUTES: dict[str, dict[str, Any]] = {
    "height": {"standard_name": "altimeter_range"},
    "swh": {"standard_name": "sea_surface_wave_significant_height"},
    "wind": {"standard_name": "wind_speed"},
    "flags": bit_flags(FLAG_NAMES, "i4"),
}
_OCEAN = (
    ("height", "corrected height of the satellite above the sea", "m", "f8"),
    ("swh", "corrected significant wave height", "m", "f4"),
    ("agc", "corrected automatic gain control, or backscatter at the full rate", "dB", "f4"),
    ("backscatter", "the record's backscatter coefficient", "dB", "f4"),
    ("wind", "the record's wind speed", "m s-1", "f4"),
    ("off_nadir", "the record's off-nadir angle", "degree", "f4"),
    ("height_rate", "the record's mean height rate", "m s-1", "f4"),
)
_SDR_ITEMS = (
    ("height_std", "standard deviation of the record's heights about a line", "mm"),
    ("height_by_attitude", "height correction for attitude and wave height", "mm"),
    ("height_by_rate", "height correction for FM crosstalk", "mm"),
    ("swh_std", "standard deviation of the record's wave heights", "m"),
    ("swh_by_attitude", "wave height correction for attitude", "m"),
    ("agc_std", "standard deviation of the record's AGC", "dB"),
    ("agc_by_attitude", "AGC correction for attitude and wave height", "dB"),
    ("agc_by_height", "AGC correction for height", "dB"),
    ("agc_by_temperature", "AGC correction for the receiver's temperature", "dB"),
    ("vatt", "fitted attitude voltage", "V"),
    ("receiver_celsius", "temperature of the receiver", "degC"),
)


class RecordBlock:
    """Some records, turned into variables."""

    def __init__(self, data: Data, rows: slice) -> None:
        self.data, self.rows = data, rows
        self.records: Records = {name: values[rows] for name, values in data.records.items()}
        self.present = self.records["present"]

    def variable(
        self, name: str, description: str, values: NDArray[Any], units: str = "", kind: str = "f4"
    ) -> Variable:
        """`values` is by record, or by record and frame."""
        by_frame = values[:, np.newaxis] if values.ndim == 1 else values
        received = np.broadcast_to(by_frame, self.present.shape + by_frame.shape[2:])[self.present]
        dimensions = ("frame", *(_SECOND_DIMENSION[size] for size in received.shape[1:]))
        where = "time " * self.data.has_utc + "frame_count" + " gate" * ("sample" in dimensions)
        plain = Variable(name, description, received, kind, units, dimensions=dimensions)
        return replace(plain, coordinates=where, attributes=_ATTRIBUTES.get(name, {}))

    def identity(self) -> Iterator[Variable]:
        data, records, new = self.data, self.records, self.variable
        if data.has_utc:
            yield new("time", "when the echo left the sea", data.times(self.rows), kind=TIME)
        counts = data.counts(self.rows) % frame.COUNTS
        yield new("frame_count", "32 times the major frame count, plus the minor", counts, "", "i4")
        yield new("resets", "resets of the frame counter so far", records["epoch"], kind="i4")
        yield new("mode", "the record's words 15, 19 and 20", records["mode"], kind="i4")
        yield new("flags", "the record's data quality flags", records["flags"], kind="i4")

    def ocean(self) -> Iterator[Variable]:
        values = corrected(self.records, self.data.header, self.data.tables)
        for name, description, units, kind in _OCEAN:
            yield self.variable(name, description, values[name], units, kind)

    def as_in_sdr(self) -> Iterator[Variable]:
        records = self.records
        yield self.variable("raw_height", "height as measured", records["height"], "mm", "f8")
        yield self.variable("raw_swh", "wave height as measured", records["swh"], "m")
        yield self.variable("raw_agc", "automatic gain control as measured", records["agc"], "dB")
        for name, description, units in _SDR_ITEMS:
            yield self.variable(name, description, records[name], units)

    def waveforms(self) -> NDArray[np.float32]:
        """By Table C-1, to 1/32 of a count so that they compress. NaN in CW mode."""
        gains = np.array(self.data.header["waveform_gains"], np.float32)
        scales = 32 / np.where(gains > 0, gains, np.nan)
        samples = np.rint(self.data.waveforms(self.rows) * scales)
        samples[self.records["mode"] & frame.CHIRP == 0] = np.nan
        return np.asarray(samples / 32, np.float32)

    def waveform(self) -> Variable:
        return self.variable("waveform", "corrected waveform sample", self.waveforms(), "count")
