"""The power fails at every write, in Python and in the firmware; and a real process is killed."""

import random
import subprocess
import sys
from contextlib import closing, suppress
from itertools import count, product

import pytest

from sgp.scsi import layout
from sgp.scsi.commands import Opcode
from sgp.scsi.errors import DiskError, Fault
from sgp.scsi.faults import Fate, PowerCut
from sgp.scsi.locations import create_image, open_target
from sgp.scsi.volume import PassState
from tests.scsi.disks import (
    PAGE,
    SECOND,
    TAG,
    Tap,
    block_of,
    contents,
    copy_of,
    formatted_disk,
    python_volume,
    raises_fault,
    store,
)
from tests.support import noise

OLDER = [noise(2 * PAGE + 1, 1), noise(700, 2)]
STREAM = noise(34 * PAGE + 1000, 3)  # 1.6 s
# The promise is a second. A quarter of that is left for what waits in the box's own buffer.
MOST_LOST = SECOND * 3 // 4
READABLE = (Fate.OLD, Fate.NEW, Fate.TORN, Fate.GARBAGE)


def used_disk(block_size=512):
    """The next pass will wrap round the end, on to the stale records of a deleted one."""
    disk = formatted_disk(48, block_size)
    volume = python_volume(disk)
    for stream in (noise(26 * PAGE, 4), *OLDER):
        store(volume, stream)
    volume.delete(1)
    return disk


def sweep(volume_on, disk, work, fates=tuple(Fate)):
    """Cut the power at each write of `work` in turn. Gives the volume as it comes back."""
    socket = Tap(disk)
    volume = volume_on(socket)
    for writes in count():
        socket.target = victim = copy_of(disk)
        victim.faults.bad_blocks = disk.faults.bad_blocks
        volume.mount()
        victim.faults.power_cut = PowerCut(writes, fates, seed=writes)
        with suppress(DiskError):
            work(volume)
        if victim.present:
            assert writes >= 2, "the work never wrote"
            return
        assert not volume.mounted
        victim.power_on()
        volume.mount()
        yield volume, victim


class Recording:
    def __init__(self, chunk):
        self.chunk = chunk
        self.offered = 0

    def __call__(self, volume):
        self.offered = 0
        writer = volume.open_pass(TAG)
        while self.offered < len(STREAM):
            chunk = STREAM[self.offered : self.offered + self.chunk]
            self.offered += len(chunk)
            writer.append(chunk)
        writer.close()


@pytest.mark.parametrize(
    ("block_size", "fates", "chunk"),
    [
        (512, (Fate.OLD,), 1000),
        (512, (Fate.NEW,) * 20 + READABLE, PAGE),
        (512, tuple(Fate), 13_863),
        (2048, (Fate.TORN,), PAGE),
        (4096, (Fate.NEW, Fate.NEW, Fate.OLD, Fate.UNREADABLE), PAGE),
    ],
    ids=["cache-lost", "few-holes", "anything", "all-torn", "large-blocks"],
)
def test_a_cut_at_any_write_loses_under_a_second(volume_on, block_size, fates, chunk):
    recording = Recording(chunk)
    sizes = set()
    for volume, disk in sweep(volume_on, used_disk(block_size), recording, fates):
        found = contents(volume)
        assert found[:2] == OLDER
        (kept,) = found[2:] or [b""]
        safe = max(recording.offered - MOST_LOST, 0)
        assert kept[:safe] == STREAM[:safe]
        if Fate.UNREADABLE not in fates:
            assert kept == STREAM[: len(kept)]
        if 0 < len(kept) < len(STREAM):
            assert (volume.passes[2].time_tag, volume.passes[2].state) == (TAG, PassState.RECOVERED)
        assert python_volume_of(disk).passes == volume.passes

        store(volume, b"life goes on")
        assert contents(python_volume_of(disk)) == [*found, b"life goes on"]
        sizes.add(len(kept))
    assert {0, len(STREAM)} < sizes


def python_volume_of(disk):
    volume = python_volume(disk)
    volume.mount()
    return volume


@pytest.mark.parametrize("bad_copy", [None, *layout.CATALOG_PAGES])
def test_a_cut_while_deleting_keeps_the_others_even_with_a_bad_copy(volume_on, bad_copy):
    disk = used_disk()
    if bad_copy:
        disk.faults.bad_blocks = {block_of(disk, bad_copy)}
    outcomes = [
        contents(volume)
        for volume, _ in sweep(volume_on, disk, lambda volume: volume.delete(1), (Fate.GARBAGE,))
    ]
    assert {tuple(found) for found in outcomes} == {tuple(OLDER), tuple(OLDER[1:])}


@pytest.mark.parametrize("bad_copy", layout.CATALOG_PAGES)
def test_cut_after_cut_never_takes_the_last_good_catalog(volume_on, bad_copy):
    disk = used_disk()
    socket = Tap(disk)
    volume = volume_on(socket)
    for cuts in product(range(3), repeat=3):
        socket.target = victim = copy_of(disk)
        victim.faults.bad_blocks = {block_of(disk, bad_copy)}
        for writes in cuts:
            victim.faults.power_cut = PowerCut(writes, (Fate.GARBAGE,))
            with raises_fault(Fault.NO_DISK):
                volume.open_pass(TAG)
            victim.power_on()
            volume.mount()
            assert contents(volume) == OLDER


def test_nothing_shares_the_write_cache_with_a_catalog(mounted):
    """A disk may reorder what it caches, and a catalog must not land before its data."""
    tap = Tap(used_disk())
    store(mounted(tap), STREAM)
    steps = ""
    for cdb, data in tap.commands:
        if cdb[0] == Opcode.SYNCHRONIZE_CACHE:
            steps += " "
        elif data:
            steps += "C" if data.startswith(b"SGPCATLG") else "d"
    assert [cached for cached in steps.split() if "C" in cached] == ["C"] * 9
    assert max(map(len, steps.split())) == layout.BATCH_PAGES


def test_a_cut_while_formatting_leaves_the_old_volume_or_an_empty_one(volume_on):
    outcomes = sweep(volume_on, used_disk(), lambda volume: volume.format(), (Fate.GARBAGE,))
    assert {tuple(contents(volume)) for volume, _ in outcomes} == {tuple(OLDER), ()}


@pytest.mark.parametrize("erase", ["delete", "format", "wipe and format"])
def test_stale_records_never_come_back(volume_on, erase):
    disk = formatted_disk()
    volume = volume_on(disk)
    store(volume, STREAM)
    if erase == "delete":
        volume.delete(1)
    else:
        if erase == "wipe and format":
            disk.medium.write(0, bytes(layout.FIRST_DATA_PAGE * layout.PAGE_BYTES))
        volume.format(nonce=1)  # the same as before: a box has no source of chance
    disk.faults.power_cut = PowerCut(3, (Fate.OLD,))
    with raises_fault(Fault.NO_DISK):
        store(volume, noise(PAGE))
    disk.power_on()
    volume.mount()
    assert volume.passes == []


def open_pass_left(disk, pages):
    writer = python_volume(disk).open_pass(TAG)
    writer.append(noise(pages * PAGE))


@pytest.mark.parametrize("damage", ["unreadable", "silent"])
def test_recovery_looks_past_damage_wherever_it_is(volume_on, damage):
    disk = formatted_disk()
    open_pass_left(disk, 62)
    socket = Tap(disk)
    volume = volume_on(socket)
    for page in range(layout.FIRST_DATA_PAGE, layout.FIRST_DATA_PAGE + 57):
        socket.target = victim = copy_of(disk)
        if damage == "silent":
            victim.medium.write(page * layout.PAGE_BYTES, bytes(3 * layout.PAGE_BYTES))
        else:
            victim.faults.bad_blocks = set(range(page * 8, min(page + 30, 93) * 8))
        volume.mount()
        assert volume.passes[0].size == 62 * PAGE


def test_recovery_on_a_large_disk_takes_few_reads_and_no_write(mounted, tmp_path):
    create_image(tmp_path / "disk.img")
    with closing(open_target(tmp_path / "disk.img")) as disk:
        open_pass_left(disk, 1007)
        tap = Tap(disk)
        assert mounted(tap).passes[0].size == 1007 * PAGE
    assert len(tap.commands) < 70
    assert tap.writes == 0


STORE_FOR_EVER = """
import random, sys
from sgp.scsi.initiator import Initiator
from sgp.scsi.locations import open_target
from sgp.scsi.volume import Volume

writer = Volume(Initiator(open_target(sys.argv[1]))).open_pass(None)
chance = random.Random(5)
for _ in range(2000):
    writer.append(chance.randbytes(10_000))
    print(writer.size, flush=True)
sys.stdin.read()
"""


def test_kill_9_of_a_real_writer(tmp_path):
    image = tmp_path / "disk.img"
    create_image(image)
    with closing(open_target(image)) as disk:
        store(python_volume(disk), OLDER[0])
    command = [sys.executable, "-c", STORE_FOR_EVER, image]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as process:
        while (offered := int(process.stdout.readline())) < 10 * SECOND:
            pass
        with raises_fault(Fault.DISK_IN_USE):
            open_target(image)
        process.kill()
        offered = max([offered, *map(int, process.stdout.read().split())])

    with closing(open_target(image)) as disk:
        older, kept = contents(python_volume_of(disk))
    assert older == OLDER[0]
    assert len(kept) >= offered - PAGE
    assert kept == random.Random(5).randbytes(offered + 10_000)[: len(kept)]
