"""The `export` word: copies a stored pass off a board, through the link on its USB port.

The bytes gather in a partial file beside the output. Its name holds the pass's identity, so the
same command goes on with it after an interruption, and never takes another pass's for its own.
"""

import shutil
import tempfile
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import BinaryIO

from sgp.box import replies
from sgp.client.commands import Client, Options
from sgp.client.link import BoxLink
from sgp.client.saving import SaveRequest
from sgp.client.typed import read_number, read_path
from sgp.errors import SgpError, UsageError
from sgp.files import guard_outputs
from sgp.formats.containers.compression import open_compressed, split_extension
from sgp.link.board import BoardMachine
from sgp.link.errors import Unplugged
from sgp.progress import progress_bar
from sgp.scsi.layout import RECORD_PAYLOAD
from sgp.text import counted, tell

_AGAIN = "the same command goes on"
_LOST_RECORD = bytes(RECORD_PAYLOAD)


@dataclass(frozen=True)
class Copy:
    path: Path
    size: int
    resumed_at: int
    lost: int
    """Bytes that the disk could not give, and that are zeros."""


def export(client: Client, text: str, options: Options) -> None:
    if "-o" not in options:
        raise UsageError("name the file, as in `export 1 -o pass.bits`")
    if not split_extension(read_path(options["-o"]))[0]:
        options.setdefault("--to", "bits")
    number, request = read_number(text), SaveRequest(client, options)
    _require_usb_port(client.link)
    output = request.path
    is_stream = request.is_standard_output or (output.exists() and not output.is_file())
    with (
        guard_outputs(request.no_clobber, output),
        tempfile.TemporaryDirectory(prefix="sgp-export-") as folder,
    ):
        copy = _copy_pass(client.link, number, Path(folder, "pass") if is_stream else output)
        if request.format == "bits":
            with copy.path.open("rb") as bits, open_compressed(output) as out:
                shutil.copyfileobj(bits, out)
        elif scrambled := request.convert(copy.path).scrambled:
            advice = "export the .bits, and give them to `sgp descramble`"
            tell(f"warning: {counted(scrambled, 'frame')} stayed scrambled; {advice}")
        copy.path.unlink()
    resumed = f", going on from byte {copy.resumed_at:,}" * bool(copy.resumed_at)
    request.announce(f"Exported pass {number} to {output}: {copy.size:,} bytes{resumed}")
    if copy.lost:
        raise SgpError(f"the disk could not give {copy.lost:,} of its bytes, which are zeros")


def _require_usb_port(link: BoxLink) -> None:
    if link.knows("SERV:MISS?"):
        raise SgpError(
            "this is the console of `sgp serve`, and a pass leaves only by a board's USB port; "
            "download it from the web panel, or use `replay N -o FILE`"
        )
    if not Path(link.name).exists():
        raise SgpError("a pass leaves only by the board's USB port; name that device")


def _copy_pass(link: BoxLink, number: int, output: Path) -> Copy:
    """Gives the partial file of `output` once it is whole. The caller removes it."""
    with link.lent(), BoardMachine(link.name, watch_only=True, copy_output=False) as board:
        size, (volume, serial) = described = _describe(board, number)
        path = output.with_name(f"{output.name}.{volume:08x}-{serial}.part")
        try:
            with path.open("a+b") as file, progress_bar(f"Pass {number}", size) as show_done:
                start, lost = file.truncate(min(size, _sound_bytes(file))), 0
                for piece in board.read_pass(number, start) if start < size else ():
                    file.write(piece.data)
                    lost += len(piece.data) * piece.damaged
                    show_done(piece.offset + len(piece.data))
        except OSError as error:
            raise SgpError(f"cannot write {path}: {error.strerror}; {_AGAIN}") from error
        except SgpError as error:
            if not (kept := path.stat().st_size):
                path.unlink()
                raise
            again = "when it is back, " * isinstance(error, Unplugged) + _AGAIN
            raise SgpError(
                f"{error}; {path} has {kept:,} of {size:,} bytes, and {again}"
            ) from error
        if _describe(board, number) != described:
            path.unlink()
            raise SgpError("the passes were renumbered meanwhile; look at `passes`, and try again")
    return Copy(path, size, start, lost)


def _describe(board: BoardMachine, number: int) -> tuple[int, tuple[int, int]]:
    """The pass's size and its identity."""
    catalog, identities = replies.read_catalog(board.ask), replies.read_identities(board.ask)
    catalog.require_mounted()
    if not 1 <= number <= min(len(catalog.passes), len(identities)):
        raise SgpError(f"there is no pass {number}; `passes` lists them")
    return catalog.passes[number - 1].size, identities[number - 1]


def _sound_bytes(file: BinaryIO) -> int:
    """Up to the first record of zeros, as a bad block or a power cut of this PC leaves them."""
    file.seek(0)
    count = 0
    for record in iter(partial(file.read, RECORD_PAYLOAD), b""):
        if record == _LOST_RECORD or len(record) < RECORD_PAYLOAD:
            break
        count += RECORD_PAYLOAD
    return count
