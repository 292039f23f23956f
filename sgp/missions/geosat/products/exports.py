"""The records as netCDF under the CF conventions, and as CSV."""

from collections.abc import Iterator
from typing import BinaryIO

import numpy as np

from sgp.missions.earth import DAY_S
from sgp.missions.geosat.frame import CHIRP, GATES
from sgp.missions.geosat.products.data import Data
from sgp.missions.geosat.products.telemetry import telemetry
from sgp.missions.geosat.products.variables import RecordBlock
from sgp.missions.geosat.quality import FLAG_NAMES
from sgp.missions.geosat.series import blocks
from sgp.products import csv_table
from sgp.products.netcdf import write_variables
from sgp.products.variable import Variable, axis
from sgp.text import printable

_CSV_RECORDS = 409  # at a time, or about 4,096 rows


def write_netcdf(data: Data, out: BinaryIO) -> None:
    records = data.records
    with_cw = bool(np.any((records["mode"] & CHIRP == 0) & records["present"].any(axis=1)))
    attributes = {
        "title": "GEOSAT-A radar altimeter measurements, with the instrument's corrections",
        "platform": "GEOSAT-A",
        "instrument": "radar altimeter",
        "source": printable(data.source),
        "references": "JHU/APL document 7292-9510, revision 1, 1985",
        **{name: np.array(value, float) for name, value in data.header.constants.items()},
    }
    gates = axis("gate", "sample", np.array(GATES, np.float32), "1", long_name="gate number")
    variables = (_variables(RecordBlock(data, rows), with_cw) for rows in blocks(len(data)))
    axes, caution = [gates] if data.has_waveforms else [], data.caution()
    write_variables(variables, out, attributes, axes, [caution] if caution else [])


def _variables(block: RecordBlock, with_cw: bool) -> Iterator[Variable]:
    yield from block.identity()
    if block.data.has_measurements:
        yield from block.ocean()
        yield from block.as_in_sdr()
    if block.data.has_waveforms:
        yield block.waveform()
    if block.data.track:
        yield from telemetry(block, block.data.track, with_cw)


def write_csv(data: Data, out: BinaryIO) -> None:
    csv_table.write_table(_table(data), out)


def _table(data: Data) -> Iterator[list[Variable]]:
    """A WDR has waveforms where the others have the ocean."""
    for rows in blocks(len(data), size=_CSV_RECORDS):
        block = RecordBlock(data, rows)
        variables = list(block.identity())
        flags = next(one for one in variables if one.name == "flags")
        spelt_out = csv_table.flag_names(flags, FLAG_NAMES, section=1)
        if data.has_utc:  # The column `time` stops at milliseconds.
            seconds = (data.times(rows) % DAY_S).round(6)
            variables.insert(1, block.variable("seconds_of_day", "", seconds, kind="f8"))
        variables += block.ocean() if data.has_measurements else [block.waveform()]
        if data.has_measurements and (neutral := data.tables.neutral()):
            zeros, names = np.zeros(len(flags.values)), {0: " ".join(neutral)}
            variables.append(Variable("neutral_tables", "", zeros, "i1", meanings=names))
        yield [*variables, spelt_out]
