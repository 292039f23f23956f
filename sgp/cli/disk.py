"""Format, list, check and off-load the disk on which a box stores passes.

DISK is an image file, a block device, or iscsi://HOST[:PORT]/IQN/LUN. Passes are numbered
from 1, oldest first. `list`, `check` and `export` also work while a box is using the disk.
"""

import argparse
import json
import sys
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager, nullcontext
from pathlib import Path

from sgp.cli import disk_export
from sgp.cli.disk_text import Contents, amount, contents_of, duration, era_of, loss
from sgp.cli.flags import flag_type
from sgp.errors import SgpError, UsageError
from sgp.files import STANDARD_STREAM
from sgp.progress import progress_bar
from sgp.scsi import layout, offload
from sgp.scsi.errors import DiskError, Fault
from sgp.scsi.initiator import Initiator
from sgp.scsi.locations import DEFAULT_IMAGE_BYTES, create_image, image_path, open_target
from sgp.scsi.volume import StoredPass, Volume
from sgp.text import counted, parse_size

_SMALLEST_IMAGE = layout.MIN_PAGES * layout.PAGE_BYTES
_LARGEST_IMAGE = 512 << 32  # what READ(10) can address


def configure(parser: argparse.ArgumentParser) -> None:
    actions = parser.add_subparsers(title="actions", metavar="ACTION", required=True)

    def add(name: str, job: Callable[[argparse.Namespace], None]) -> argparse.ArgumentParser:
        action = actions.add_parser(name, help=job.__doc__, description=job.__doc__)
        action.add_argument("disk", metavar="DISK", help="an image file, a device or iscsi://...")
        action.set_defaults(job=job)
        if name in ("list", "import", "export"):
            era_help = "1 for passes after 2015-06-18, when the tags' day count wrapped"
            action.add_argument("--era", type=int, choices=range(4), help=era_help)
        return action

    action = add("format", _format)
    size_help = "of a new image, such as 200MB (default 5GB)"
    action.add_argument("--size", type=flag_type(_size), help=size_help)
    action.add_argument("--force", action="store_true", help="erase a disk that is not empty")
    add("list", _list).add_argument("--json", action="store_true", help="print one JSON object")
    repair_help = "write the label and all copies of the catalog again"
    add("check", _check).add_argument("--repair", action="store_true", help=repair_help)
    add("import", _import).add_argument("files", metavar="FILE", nargs="+", help="packed bits")
    action = add("export", _export)
    action.add_argument("number", metavar="PASS", type=_pass_or_all, help="a number, or 'all'")
    disk_export.add_options(action)
    add("delete", _delete).add_argument("numbers", metavar="PASS", type=int, nargs="+")


def run(args: argparse.Namespace) -> None:
    args.job(args)


@contextmanager
def _mounted(location: str, *, read_only: bool = False) -> Iterator[Volume]:
    with closing(open_target(location, read_only=read_only)) as target:
        volume = Volume(Initiator(target))
        volume.mount()
        yield volume


def _format(args: argparse.Namespace) -> None:
    """make an empty volume, and the image file if there is none"""
    path = image_path(args.disk)
    if path and not path.exists():
        create_image(path, args.size or DEFAULT_IMAGE_BYTES)
    elif path and path.is_file() and not path.stat().st_size:
        with path.open("r+b") as file:
            file.truncate(args.size or DEFAULT_IMAGE_BYTES)
    elif args.size and not (path and path.stat().st_size == args.size):
        raise UsageError("--size is only for a new image; this disk has its size already")
    with closing(open_target(args.disk)) as target:
        volume = Volume(Initiator(target))
        if not args.force:
            _require_empty(volume)
        volume.format()
        print(f"Formatted: room for {amount(volume.free)}.")
        _tell_if_short(volume)


def _require_empty(volume: Volume) -> None:
    try:
        volume.mount()
    except DiskError as error:
        if error.fault not in (Fault.NOT_FORMATTED, Fault.BAD_CATALOG, Fault.NEWER_FORMAT):
            raise
    if volume.passes:
        held = counted(len(volume.passes), "pass", "passes")
        raise SgpError(f"the disk holds {held}; add --force to erase it")
    if (volume.foreign or not volume.mounted) and not volume.looks_blank():
        raise SgpError("the disk holds something else; add --force to erase it")


def _list(args: argparse.Namespace) -> None:
    """show the stored passes and the free space"""
    with _mounted(args.disk, read_only=True) as volume:
        states = {stored: stored.state.name.lower() for stored in volume.passes}
        if being_stored := volume.being_stored():
            states[being_stored] = "storing"
        era = era_of(args.disk, args.era)
        found = {stored: contents_of(volume, stored, era) for stored in volume.passes}
        if args.json:
            passes = [_as_json(stored, states[stored], found[stored]) for stored in found]
            room = {"capacity": volume.capacity, "free": volume.free}
            print(json.dumps(room | {"era": era, "passes": passes}))
            return
        disk = volume.disk
        size = f"{disk.blocks * disk.block_size / 1e6:,.1f} MB"
        print(f"{' '.join(disk.identity)}: {size} in blocks of {disk.block_size} bytes")
        if volume.passes:
            columns = f"{'pass':>4}  {'start (UTC)':19}  {'length':>8}  {'bytes':>13}"
            print(f"{columns}  state      mission")
        for stored, contents in found.items():
            start, length = _start_text(contents), duration(stored.size, contents.bit_rate)
            row = f"{stored.number:4}  {start:19}  {length:>8}  {stored.size:13,}"
            print(f"{row}  {states[stored]:9}  {contents.mission or ''}".rstrip())
        print(f"{counted(len(found), 'pass', 'passes')}; room for {amount(volume.free)}.")
        if era is None and any(contents.has_era for contents in found.values()):
            print(
                "A disk does not say which era its box was in, so these dates are in era 0. "
                "For passes after 2015-06-18, add --era 1."
            )
        _tell_if_short(volume)


def _tell_if_short(volume: Volume) -> None:
    if volume.unbacked:
        print(
            f"The file system or pool under the disk is {volume.unbacked / 1e6:,.1f} MB short of "
            "the disk's size; free some space there for more room."
        )


def _check(args: argparse.Namespace) -> None:
    """read every pass and verify its checksums"""
    with _mounted(args.disk, read_only=not args.repair) as volume:
        if args.repair:
            volume.repair()
        problems = []
        if volume.foreign:
            problems.append("label: overwritten, so the disk is only read; --repair claims it")
        if (copies := volume.good_catalog_copies()) < len(layout.CATALOG_PAGES):
            advice = "replace the disk" if args.repair else "--repair writes them again"
            problems.append(f"catalog: {copies} of its 3 copies are good; {advice}")
        for stored in volume.passes:
            with progress_bar(f"pass {stored.number}", stored.size) as progress:
                if lost := offload.export_pass(volume, stored.number, None, progress):
                    problems.append(loss(stored.number, lost))
        if problems:
            print("\n".join(problems))
            raise SgpError("the check found damage; each line above says what it costs or needs")
        print(
            f"{counted(len(volume.passes), 'pass', 'passes')} and the catalog read without error."
        )


def _import(args: argparse.Namespace) -> None:
    """store each file as a pass, ready to replay"""
    with _mounted(args.disk) as volume:
        for name in args.files:
            piped = name == STANDARD_STREAM
            size = 0 if piped else Path(name).stat().st_size
            if size > volume.free:
                needs = f"{name} needs {size:,} bytes and {volume.free:,} are free"
                raise DiskError(Fault.DISK_FULL, f"{needs}; export and delete old passes")
            with (
                nullcontext(sys.stdin.buffer) if piped else Path(name).open("rb") as source,
                progress_bar("importing", size) as progress,
            ):
                stored = offload.import_pass(volume, source, progress)
            start = _start_text(contents_of(volume, stored, era_of(args.disk, args.era)))
            print(f"Stored pass {stored.number}: {start}, {amount(stored.size)}.")


def _export(args: argparse.Namespace) -> None:
    """copy passes to files: packed bits as they were received, or the format that is named"""
    with _mounted(args.disk, read_only=True) as volume:
        disk_export.export(volume, args)


def _delete(args: argparse.Namespace) -> None:
    """free the space of passes; the later ones are then renumbered"""
    numbers = sorted(set(args.numbers), reverse=True)
    with _mounted(args.disk) as volume:
        for number in numbers:
            volume.read_pass(number)  # one wrong number deletes nothing
        for number in numbers:
            volume.delete(number)
        print(f"Deleted {counted(len(numbers), 'pass', 'passes')}; room for {amount(volume.free)}.")


def _size(text: str) -> int:
    if not _SMALLEST_IMAGE <= (size := parse_size(text)) <= _LARGEST_IMAGE:
        raise UsageError("an image takes from 256KiB to 2TiB")
    return size


def _pass_or_all(text: str) -> int | None:
    try:
        return None if text.lower() == "all" else int(text)
    except ValueError:
        raise argparse.ArgumentTypeError("give a number from `sgp disk list`, or 'all'") from None


def _start_text(contents: Contents) -> str:
    return f"{contents.start:%Y-%m-%d %H:%M:%S}" if contents.start else "undated"


def _as_json(stored: StoredPass, state: str, contents: Contents) -> dict[str, object]:
    start = contents.start
    return {
        "number": stored.number,
        "start": start and start.isoformat(timespec="milliseconds"),
        "seconds": round(8 * stored.size / contents.bit_rate, 3),
        "bytes": stored.size,
        "state": state,
        "mission": contents.mission,
    }
