"""`sgp disk export`: passes to files, as received or through the job of `sgp convert`."""

import argparse
import sys
import tempfile
from dataclasses import replace
from itertools import count
from pathlib import Path

import sgp
from sgp.cli import file_options
from sgp.cli.disk_text import amount, contents_of, era_of, loss
from sgp.cli.flags import add_flags
from sgp.errors import SgpError, UsageError
from sgp.files import STANDARD_STREAM, StrPath, guard_outputs, refuse_unwritable
from sgp.formats.bits.packed import BITS
from sgp.formats.containers.compression import open_compressed
from sgp.jobs.destination import Destination
from sgp.missions import catalog
from sgp.progress import progress_bar
from sgp.scrambling.station import Station
from sgp.scsi import offload
from sgp.scsi.locations import image_path
from sgp.scsi.volume import StoredPass, Volume
from sgp.stages.keyring import Keyring
from sgp.text import counted, tell


def add_options(parser: argparse.ArgumentParser) -> None:
    file_options.add_passwords(parser, required=False)
    file_options.add_output(parser, "a file or -; for 'all', a folder")
    add_flags(parser, catalog.scrambling_options().values())


def export(volume: Volume, args: argparse.Namespace) -> None:
    if (args.password or args.bulletin) and not args.station:
        raise UsageError("a password works only at its station; add --station FILE")
    job = _Export(volume, args)
    if args.number is None:
        job.all_passes()
    else:
        job.one_pass()
    if job.problems:
        raise SgpError(f"{'; '.join(job.problems)}; all else was exported")


class _Export:
    def __init__(self, volume: Volume, args: argparse.Namespace) -> None:
        self._volume = volume
        self._args = args
        self._open = volume.being_stored()
        self._inputs = [image] if (image := image_path(args.disk)) else []
        self.problems: list[str] = []

    def one_pass(self) -> None:
        args = self._args
        self._volume.read_pass(args.number)  # a wrong number is named
        stored = self._volume.passes[args.number - 1]
        kind = args.output_format or _format_by_name(args.output)
        self._check_request(kind)
        if stored == self._open:
            tell(f"warning: pass {stored.number} is still being stored, so this is only its start")
        with guard_outputs(args.no_clobber, args.output):
            if kind == BITS.name and not args.station:
                self._copy(stored, args.output)
                tell(f"Exported pass {stored.number} to {args.output}: {amount(stored.size)}.")
                return
            with tempfile.TemporaryDirectory(prefix="sgp-") as folder:
                self._copy(stored, bits := Path(folder, "pass.bits"))
                self._convert(stored, bits, args.output, kind)

    def all_passes(self) -> None:
        """The file of bits is what tells a later run that a pass has been exported."""
        args, folder = self._args, Path(self._args.output)
        kind = args.output_format or BITS.name
        if args.output == STANDARD_STREAM or folder.is_file():
            raise UsageError("'all' writes a file for each pass; give a folder after -o")
        if args.station and kind == BITS.name:
            raise UsageError("'all' keeps the bits as received; for clear files, add --to level0")
        if not self._volume.passes:
            raise SgpError("the disk holds no pass; there is nothing to export")
        folder.mkdir(parents=True, exist_ok=True)
        unclaimed = sorted(path for path in folder.iterdir() if _may_be_export(path))
        skipped = 0
        for stored in self._volume.passes:
            if stored == self._open:
                tell(f"Left pass {stored.number} for later: it is still being stored.")
                continue
            with guard_outputs(no_clobber=True):
                if bits := self._find(stored, unclaimed):
                    unclaimed.remove(bits)
                    skipped += 1
                else:
                    self._copy(stored, bits := self._new_name(stored, folder))
                    tell(f"Exported pass {stored.number} to {bits}: {amount(stored.size)}.")
                if kind != BITS.name:
                    self._convert_beside(stored, bits, kind)
        if skipped:
            tell(f"Skipped {counted(skipped, 'pass', 'passes')} that {folder} has already.")

    def _check_request(self, kind: str) -> None:
        """The job that converts a pass would refuse these only after the pass had been copied."""
        args = self._args
        refuse_unwritable(args.output)
        Destination(args.output, kind, self._inputs, options=file_options.shared(args))
        if args.station:
            Keyring(Station.load(args.station), args.password, args.bulletin)

    def _find(self, stored: StoredPass, files: list[Path]) -> Path | None:
        with progress_bar(f"pass {stored.number}", stored.size) as progress:
            copy, lost = offload.find_copy(self._volume, stored.number, files, progress)
        if copy and lost:
            self.problems.append(loss(stored.number, lost))
        return copy

    def _new_name(self, stored: StoredPass, folder: Path) -> Path:
        """A stem that no file has, so that another pass's picture is never taken for its own."""
        start = contents_of(self._volume, stored, era_of(self._args.disk, self._args.era)).start
        stem = f"{start:%Y%m%dT%H%M%SZ}" if start else "undated"
        stems = (f"{stem}-{copy}" if copy > 1 else stem for copy in count(1))
        return folder / f"{next(one for one in stems if not any(folder.glob(f'{one}.*')))}.bits"

    def _copy(self, stored: StoredPass, output: StrPath) -> None:
        with (
            open_compressed(output, self._inputs) as out,
            progress_bar(f"pass {stored.number}", stored.size) as progress,
        ):
            if lost := offload.export_pass(self._volume, stored.number, out, progress):
                self.problems.append(loss(stored.number, lost))

    def _convert_beside(self, stored: StoredPass, bits: Path, kind: str) -> None:
        output = bits.with_suffix(file_options.extension_of(kind))
        if output.exists():
            return
        try:
            self._convert(stored, bits, output, kind)
        except UsageError:
            raise
        except SgpError as error:  # such as a pass whose password has not come yet
            tell(f"sgp: {error}")
            self.problems.append(f"pass {stored.number} has no {output.suffix} file")

    def _convert(self, stored: StoredPass, bits: Path, output: StrPath, kind: str) -> None:
        args, name = self._args, f"pass {stored.number}"
        options = file_options.shared(args)
        options |= {"output_format": kind, "source_format": BITS.name, "era": args.era}
        try:
            with progress_bar(name, stored.size) as progress:
                if args.station:
                    options |= file_options.password_options(args)
                    report = sgp.descramble(bits, output, progress=progress, **options)
                else:
                    report = sgp.convert(bits, output, progress=progress, **options)
        except SgpError as error:
            error.args = (str(error).replace(str(bits), name),)
            raise
        print(replace(report, source=name).summary(), file=sys.stderr)
        if report.scrambled and not args.station:
            tell("To descramble on the way, add --station, and --password or --bulletin.")


def _format_by_name(output: str) -> str:
    try:
        return catalog.output_kind(output, None, catalog.outputs()).name
    except UsageError:  # An extension that is no format gets the bits as received.
        return BITS.name


def _may_be_export(path: Path) -> bool:
    """Under any name, except that a hidden file may be a draft."""
    return path.is_file() and not path.name.startswith(".")
