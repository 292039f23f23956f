"""A SEM-2 file as the input of `convert` and `info`. It is a product and holds no frames."""

import io

import numpy as np

from sgp.downlink.missions import NOAA_TIP
from sgp.errors import UsageError
from sgp.formats.source import Source
from sgp.jobs.destination import CSV, SEM2, Destination
from sgp.jobs.report import Report, counted
from sgp.noaa import sem2_file

_MAX_HEADER_RECORDS = 64


def is_sem2(source: Source, format: str | None) -> bool:
    if format is not None:
        return format == SEM2.name
    return sem2_file.is_sem2(source.head(sem2_file.RECORD_BYTES))


def read_sem2(source: Source, destination: Destination | None = None) -> Report:
    """Report on the file, and write it to `destination` as CSV."""
    if destination and destination.kind is not CSV:
        raise UsageError(f"{source.name} is a SEM-2 file, which converts only to .csv")
    data = source.head(sem2_file.RECORD_BYTES * (_MAX_HEADER_RECORDS + sem2_file.MAX_RECORDS + 1))
    header, records = sem2_file.read_sem2(io.BytesIO(data))
    if destination:
        from sgp.products.sem2_csv import write_sem2_csv

        with destination.open() as out:
            write_sem2_csv(io.BytesIO(data), out)
    cut = len(records) < header["records"]
    return Report(
        source=source.name,
        format=SEM2.name,
        mission=NOAA_TIP.name,
        compression=source.compression.name if source.compression else None,
        output=destination.name if destination else None,
        frames=len(records) * sem2_file.RECORD_FRAMES,
        clear=len(records) * sem2_file.RECORD_FRAMES,
        gaps=int(np.count_nonzero(records["quality"] & sem2_file.Quality.AFTER_GAP.value)),
        details=(("holds", counted(len(records), "SEM-2 record") + ", padding included"),),
        warnings=(f"{source.name} is cut short: its header counts more records",) if cut else (),
    )
