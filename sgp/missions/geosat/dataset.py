"""What `info`, `convert` and `merge` do with GEOSAT's inputs: the flow of Figure 1."""

from collections.abc import Sequence
from functools import partial
from typing import BinaryIO

from sgp.errors import SgpError, UsageError
from sgp.files import StrPath
from sgp.formats.bits import STREAMS
from sgp.formats.containers.source import Source
from sgp.formats.format import StreamFormat
from sgp.missions.geosat import GEOSAT, facts, header_file, search
from sgp.missions.geosat.dump import Store, read_dump
from sgp.missions.geosat.merge import MergeTrack, merge
from sgp.missions.geosat.processing import process
from sgp.missions.geosat.products import volumes
from sgp.missions.geosat.products.calibration import write_report
from sgp.missions.geosat.products.data import Data
from sgp.missions.geosat.products.exports import write_csv, write_netcdf
from sgp.missions.geosat.products.picture import write_picture
from sgp.missions.geosat.products.records import SDR, WDR, Kind
from sgp.missions.geosat.products.stored import read_stored
from sgp.missions.geosat.series import blocks
from sgp.missions.mission import Dataset, Writer
from sgp.missions.probe import InputMatch

_VOLUMES = {"sdr": (SDR, False), "wdr": (WDR, False), "tape": (SDR, True), "wdr-tape": (WDR, True)}


def open_dataset(
    matches: Sequence[InputMatch],
    repair: bool,
    header: StrPath | None = None,
    sync: str | None = None,
) -> Dataset:
    if not repair:
        raise UsageError("--no-repair does not apply to GEOSAT; leave it out")
    for match in matches:
        source, format = match.source, match.format
        if stored := search.product_in(source):
            name, is_tape = stored
            if len(matches) > 1 or format not in (None, name.lower()) or sync is not None:
                raise UsageError(
                    f"{source.name} is a GEOSAT {name} and no dump; give it alone to "
                    "`sgp convert` or `sgp info`, with no --from or --sync"
                )
            return _from_product(source, SDR if name == SDR.name else WDR, is_tape, header)
        if format in GEOSAT.input_formats:
            raise SgpError(
                f"{source.name} does not start with the tape id of an SDR or WDR; leave out --from"
            )
    return _from_dumps(matches, header, sync)


def _from_product(source: Source, kind: Kind, is_tape: bool, header: StrPath | None) -> Dataset:
    tables, warnings = header_file.load(header).tables, list[str]()
    data, copy = read_stored(source, kind, is_tape, warnings)
    if header is not None:
        data.tables = tables
        warnings.append(
            f"only agc_correction and swh_correction were taken from --header, as {source.name} "
            "has its own times and constants"
        )
    writers = _exports(data) | {
        name: partial(copy, as_tape=as_tape)
        for name, (its_kind, as_tape) in _VOLUMES.items()
        if its_kind is kind or name == "tape"
    }
    report = {"format": kind.name.lower() + " tape" * is_tape, "warnings": warnings}
    return Dataset(f"a GEOSAT {kind.name}", writers, facts.of_records(data, report))


def _from_dumps(matches: Sequence[InputMatch], header: StrPath | None, sync: str | None) -> Dataset:
    setup, pattern = header_file.load(header), search.parse_sync(sync)
    sources = [match.source for match in matches]
    found = [_found_or_fail(match.source, match.format, pattern) for match in matches]
    store = Store()
    dumps = [read_dump(*pair, store) for pair in zip(sources, found, strict=True)]
    merged = merge(dumps, store)
    report, track = facts.of_dumps(dumps, merged), merged.track
    del dumps, merged  # Their arrays are as large as the records'.
    if (resets := setup.resets_before) is not None and resets > track.epochs[-1]:
        raise SgpError(
            f"the header file has resets_before = {resets}, but the dumps show {track.epochs[-1]}"
        )
    names = " + ".join(source.name for source in sources)
    records = process(track, setup.header, setup.tables)
    data = Data(names, setup.header, records, setup.tables, track, resets)
    report = facts.of_records(data, report)
    if header is not None and setup == header_file.load(None):
        report["warnings"].append(f"the header file {header} changes none of the defaults")

    writers = _exports(data) | {"calibration": partial(write_report, data)}
    writers |= {name: partial(_bits, track, one) for name, one in STREAMS.items()}
    cut = partial(volumes.cut, data, setup.code_version)
    cuts = {name: partial(cut, *how) for name, how in _VOLUMES.items()}
    title = "a GEOSAT dump" if len(sources) == 1 else "a set of GEOSAT dumps"
    return Dataset(title, writers, report, cuts=cuts)


def _exports(data: Data) -> dict[str, Writer]:
    writers = {"netcdf": write_netcdf, "csv": write_csv, "png": write_picture}
    return {name: partial(write, data) for name, write in writers.items()}


def _bits(track: MergeTrack, kind: StreamFormat, out: BinaryIO) -> None:
    """The merged frames as they were received, first bit first."""
    present = track.present
    for rows in blocks(len(present), size=256):
        out.write(kind.encode(track.frames(rows)[present[rows]].tobytes()))


def _found_or_fail(source: Source, format: str | None, sync: int | None) -> search.Found:
    if not (found := search.find_in(source, format, sync)):
        damage = "".join(f" ({warning})" for warning in source.warnings()[:1])
        raise SgpError(
            f"no GEOSAT frame found in {source.name}{damage}: nothing in it counts minor frames "
            f"1,000 bits apart{f' as {format}' if format else ''}; `sgp info` may say what it is, "
            "and --sync helps with a short or weak dump"
        )
    if sync not in (None, found.sync):
        raise SgpError(
            f"{source.name}'s sync pattern is {found.sync:06X}, not {sync:06X}; leave out --sync"
        )
    return found
