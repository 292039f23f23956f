"""The speed of a volume on an image file: one 15-minute pass in and out again.

The baseline writes the same bytes to a plain file and flushes them as often, so the ratio is the
cost of the format and the SCSI commands. Give a disk's location to use it instead of a new image:
the pass is added to it and then deleted.
"""

import os
import random
import sys
import tempfile
import time
from collections.abc import Callable
from contextlib import closing
from pathlib import Path

from sgp.downlink.frame import BIT_RATE
from sgp.scsi.initiator import Initiator
from sgp.scsi.layout import BATCH_PAGES, PAGE_PAYLOAD
from sgp.scsi.locations import create_image, open_target
from sgp.scsi.volume import Volume

PASS_SECONDS = 900
CHUNK_BYTES = 65_536  # as a socket delivers them
TARGET_SPEED = 100


def timed(work: Callable[[], None]) -> float:
    began = time.perf_counter()
    work()
    return time.perf_counter() - began


def write_plainly(path: Path, stream: bytes) -> None:
    step = BATCH_PAGES * PAGE_PAYLOAD
    with path.open("wb", buffering=0) as file:
        for start in range(0, len(stream), step):
            file.write(stream[start : start + step])
            os.fdatasync(file.fileno())


def store(volume: Volume, stream: bytes) -> None:
    writer = volume.open_pass(None)
    for start in range(0, len(stream), CHUNK_BYTES):
        writer.append(stream[start : start + CHUNK_BYTES])
    writer.close()


def read_back(volume: Volume, stream: bytes) -> None:
    if b"".join(volume.read_pass(len(volume.passes))) != stream:
        raise RuntimeError("the pass came back changed")


def main() -> None:
    stream = random.Random(0).randbytes(PASS_SECONDS * BIT_RATE // 8)
    with tempfile.TemporaryDirectory() as folder:
        image = Path(folder, "disk.img")
        create_image(image)
        plain = timed(lambda: write_plainly(Path(folder, "plain"), stream))
        with closing(open_target(sys.argv[1] if sys.argv[1:] else image)) as target:
            volume = Volume(Initiator(target))
            storing = timed(lambda: store(volume, stream))
            reading = timed(lambda: read_back(volume, stream))
            volume.delete(len(volume.passes))

    print(f"{'job':24}{'seconds':>8}{'x baseline':>12}{'x real time':>13}{'target':>8}")
    for job, seconds, target_speed in (
        ("plain file, flushed", plain, ""),
        ("store a pass", storing, TARGET_SPEED),
        ("read it back", reading, TARGET_SPEED),
    ):
        speed = PASS_SECONDS / seconds
        print(f"{job:24}{seconds:8.2f}{seconds / plain:12.2f}{speed:13.0f}{target_speed:>8}")


if __name__ == "__main__":
    main()
