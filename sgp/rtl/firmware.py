"""Compiles the firmware for the box's RISC-V processor, with the C compiler in `ziglang`.

`python -m sgp.rtl.firmware FOLDER` also leaves the image and its ELF file in a folder.
"""

import argparse
import shutil
import struct
import sys
from importlib.metadata import version
from pathlib import Path

from sgp.errors import SgpError
from sgp.loading import load
from sgp.rtl.cache import cache_root, cached
from sgp.rtl.sources import FIRMWARE, build_id
from sgp.rtl.tools import Command, ToolError, files_in_rules, run_tool

IMAGE = "firmware.bin"
ELF = "firmware.elf"

# The host tests compile the same files under the same rules.
LANGUAGE_FLAGS = (
    "-std=c11",
    "-Wall",
    "-Wextra",
    "-Wpedantic",
    "-Wconversion",
    "-Wshadow",
    "-Wstrict-prototypes",
    "-Wmissing-prototypes",
    "-Wvla",
    "-Werror",
)
_TARGET = "--target=riscv32-freestanding-none"
_TARGET_FLAGS = (
    _TARGET,
    "-mcpu=generic_rv32+m+c+relax",  # relax: the linker shortens calls
    "-ffreestanding",
    "-Os",
    "-Xclang",
    "-Oz",  # which `zig cc` would turn into -Os
    "-flto",
    "-msave-restore",  # board/save_restore.S
    "-g",
    "-fno-unwind-tables",
    "-ffunction-sections",
    "-fdata-sections",
    "-Wl,--gc-sections",
    "-Wframe-larger-than=512",  # the stack is 3 KiB
)

_BUILD_ID_BYTES = 32  # link.ld leaves them at the end of the image

_ELF_HEADER = struct.Struct("<28xI")  # e_phoff
_ELF_SEGMENT = struct.Struct("<4xI8xI")  # p_offset and p_filesz


def portable_sources() -> list[Path]:
    """The C files that know the hardware only through hal.h."""
    return sorted(path for path in FIRMWARE.rglob("*.c") if path.parent.name != "board")


def build_firmware() -> Path:
    """The flat little-endian image, to be loaded at address 0. Its ELF file lies beside it."""
    zig_root = Path(load("ziglang", "rtl").__path__[0])
    sources = [*portable_sources(), *sorted(FIRMWARE.glob("board/*.[cS]"))]
    script = FIRMWARE / "board" / "link.ld"
    flags = [*LANGUAGE_FLAGS, *_TARGET_FLAGS]

    def build(folder: Path) -> list[Path]:
        _zig_cc(zig_root, [*flags, f"-Wl,-T,{script}", *sources, "-o", ELF], folder)
        (folder / IMAGE).write_bytes(_program_in((folder / ELF).read_bytes()))
        # With -MM, zig passes its arguments straight to clang, which knows neither zig's -mcpu
        # nor where zig keeps the standard headers.
        listing = [_TARGET, "-ffreestanding", f"-isystem{zig_root}/lib/include", "-MM"]
        return files_in_rules(_zig_cc(zig_root, [*listing, *sources], folder))

    inputs: list[Path | str] = [*sources, script, *flags, version("ziglang")]
    compiled = cached("firmware", inputs, build, search=[FIRMWARE], announce="the firmware")

    def stamp(folder: Path) -> None:
        """The id goes in afterwards, so that a new commit alone compiles nothing."""
        program = (compiled / IMAGE).read_bytes()[:-_BUILD_ID_BYTES]
        (folder / IMAGE).write_bytes(program + build_id().encode().ljust(_BUILD_ID_BYTES, b"\0"))
        (folder / ELF).symlink_to(Path("..", compiled.name, ELF))

    return cached("stamped", [compiled / IMAGE, compiled.name, build_id()], stamp) / IMAGE


def _zig_cc(root: Path, arguments: Command, folder: Path) -> str:
    # Zig keeps its compiled run-time helpers; by default it would do so outside our cache.
    cache = str(cache_root() / "zig")
    environment = {"ZIG_GLOBAL_CACHE_DIR": cache, "ZIG_LOCAL_CACHE_DIR": cache}
    return run_tool([root / "zig", "cc", f"-I{FIRMWARE}", *arguments], cwd=folder, env=environment)


def _program_in(elf: bytes) -> bytes:
    """The first segment, which link.ld makes the only one with contents.

    `zig objcopy` gives the same, but takes longer to compile itself than the whole build.
    """
    (first_segment,) = _ELF_HEADER.unpack_from(elf)
    offset, size = _ELF_SEGMENT.unpack_from(elf, first_segment)
    return elf[offset : offset + size]


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m sgp.rtl.firmware", description=__doc__)
    parser.add_argument("folder", type=Path, help=f"where to leave {IMAGE} and {ELF}")
    folder = parser.parse_args().folder
    try:
        image = build_firmware()
        folder.mkdir(parents=True, exist_ok=True)
        for name in (IMAGE, ELF):
            shutil.copyfile(image.with_name(name), folder / name)
    except ToolError as error:
        sys.exit(error.output)
    except (SgpError, OSError) as error:
        sys.exit(str(error))
    print(f"{folder / IMAGE}: {image.stat().st_size:,} bytes")


if __name__ == "__main__":
    main()
