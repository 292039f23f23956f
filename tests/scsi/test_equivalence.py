"""Python and the firmware, side by side: the same commands, the same bytes, the same answers.

The generated cases are also the fuzzing of the volume's parser, with each as the other's oracle.
"""

import copy
import random
import struct
import subprocess
import zlib
from functools import partial

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from sgp.scsi import layout
from sgp.scsi.commands import BLOCK_SIZES, Opcode
from sgp.scsi.errors import DiskError
from sgp.scsi.faults import PowerCut
from sgp.scsi.target import Reply
from tests.scsi.disks import (
    PAGE,
    Tap,
    blank_disk,
    contents,
    copy_of,
    formatted_disk,
    python_volume,
    store,
    thin_disk,
)
from tests.scsi.firmware import FirmwareVolume, build
from tests.support import noise

DATA_PAGES = 40


def outcome(work, *arguments):
    try:
        return work(*arguments)
    except DiskError as error:
        return error.fault


def view(volume):
    return volume.mounted, volume.passes, volume.free, volume.capacity


def random_step(chance, blocks):
    """Something that a box, or its disk, might do next."""
    stream = chance.randbytes(chance.choice([0, 1, PAGE, chance.randrange(16 * PAGE)]))
    tag, number, nonce = chance.getrandbits(40), chance.randint(0, 3), chance.getrandbits(32)
    name, value = chance.choice(
        [
            ("power_cut", PowerCut(chance.randrange(20), seed=nonce)),
            ("power_cut", PowerCut(chance.randrange(20), seed=nonce)),
            ("bad_blocks", set(chance.sample(range(blocks), blocks // 30))),
            ("deferred_errors", set(chance.sample(range(blocks), blocks // 30))),
            ("host_room", chance.randrange(32, 32 + DATA_PAGES) * layout.PAGE_BYTES),
            ("write_protected", chance.random() < 0.2),
            (chance.choice(["spin_up", "busy", "parity_errors", "timeouts"]), number * 2),
        ]
    )
    steps = {
        lambda volume, disk: store(volume, stream, tag, chunk=PAGE - number).lost: 10,
        lambda volume, disk: volume.delete(number): 7,
        lambda volume, disk: setattr(disk.faults, name, copy.deepcopy(value)): 6,
        lambda volume, disk: disk.power_on(): 5,
        lambda volume, disk: volume.mount(): 2,
        lambda volume, disk: volume.refresh_room(): 1,
        lambda volume, disk: volume.format(nonce): 0.4,
    }
    return chance.choices(list(steps), list(steps.values()))[0]


@pytest.mark.parametrize("thin", [False, True])
@pytest.mark.parametrize("seed", range(12))
def test_a_random_life_gives_the_same_commands_and_the_same_image(firmware_volume, seed, thin):
    chance = random.Random(seed)
    block_size = BLOCK_SIZES[seed % 4]
    make = partial(thin_disk, DATA_PAGES) if thin else blank_disk
    taps = [Tap(make(DATA_PAGES, block_size)) for _ in range(2)]
    allowed = set(Opcode) if thin else set(Opcode) - {Opcode.UNMAP, Opcode.LOG_SENSE}
    volumes = [python_volume(taps[0]), firmware_volume(taps[1])]
    for volume in volumes:
        volume.format(seed)
    for _ in range(120):
        step = random_step(chance, volumes[0].disk.blocks)
        python, firmware = (
            (outcome(step, volume, tap.target), view(volume), tap.commands)
            for volume, tap in zip(volumes, taps, strict=True)
        )
        assert python == firmware
        assert {cdb[0] for cdb, _ in taps[0].commands} <= allowed
        for tap in taps:
            tap.commands = []
    assert taps[0].target.medium.data == taps[1].target.medium.data


def test_each_plays_and_continues_the_others_disk(firmware_volume):
    disk = formatted_disk()
    python, firmware = python_volume(disk), firmware_volume(disk)
    streams = [noise(50_000, seed) for seed in range(4)]
    for volume, stream in zip([firmware, python] * 2, streams, strict=True):
        store(volume, stream, chunk=20_000)
    firmware.mount()
    assert contents(firmware) == contents(python) == streams


@pytest.fixture(scope="module")
def lived_in():
    """A closed pass, a pass in two extents, and an open one."""
    disk = formatted_disk(DATA_PAGES)
    volume = python_volume(disk)
    store(volume, noise(30 * PAGE))
    store(volume, noise(5000))
    volume.delete(1)
    store(volume, noise(10 * PAGE + 1))
    volume.open_pass(None).append(noise(14 * PAGE))
    return disk


@pytest.fixture(scope="module")
def firmware():
    volume = FirmwareVolume(None)
    yield volume
    volume.end()


def reseal(catalog):
    """Make the checksums fit, or no damage would get past them."""
    (count,) = struct.unpack_from("<H", catalog, 10)
    struct.pack_into("<I", catalog, 28, zlib.crc32(catalog[36 : 36 + 20 * count]))
    struct.pack_into("<I", catalog, 32, zlib.crc32(catalog[:32]))


def use(volume):
    return [
        outcome(volume.mount),
        view(volume),
        outcome(contents, volume),
        outcome(lambda: store(volume, noise(20 * PAGE)).lost),
        outcome(volume.delete, 1),
        outcome(volume.mount),
        view(volume),
    ]


EDGES = [0, 1, 2, 3, 4, 5, 31, 32, 71, 72, 73, 400, 401, 3967, 3968, 1 << 20, 2**31, 2**32 - 1]
FIELDS = [(8, 2), (10, 2), (12, 4), (16, 4), (20, 4), (24, 4)] + [
    (36 + 20 * extent + offset, size)
    for extent in range(4)
    for offset, size in ((0, 4), (4, 4), (8, 4), (17, 1), (18, 2))
]
numbers = st.sampled_from(EDGES) | st.integers(0, 80)


@settings(max_examples=250)
@given(
    edits=st.lists(st.tuples(st.sampled_from(FIELDS), numbers), min_size=1, max_size=3),
    copies=st.sampled_from([layout.CATALOG_PAGES, layout.CATALOG_PAGES[:1]]),
    splats=st.lists(st.tuples(st.integers(0, 72 * 8 - 1), st.integers(490, 511)), max_size=4),
)
def test_a_damaged_volume_means_the_same_to_both(lived_in, firmware, edits, copies, splats):
    disk = copy_of(lived_in)
    catalog = bytearray(disk.medium.read(2 * layout.PAGE_BYTES, 2 * layout.PAGE_BYTES))
    for (offset, size), number in edits:
        catalog[offset : offset + size] = number.to_bytes(4, "little")[:size]
    reseal(catalog)
    for page in copies:
        disk.medium.write(page * layout.PAGE_BYTES, catalog)
    for block, byte in splats:
        disk.medium.data[block * 512 + byte] ^= 0xFF

    firmware.target = copy_of(disk)
    assert use(python_volume(disk)) == use(firmware)
    assert disk.medium.data == firmware.target.medium.data


replies = st.builds(
    Reply,
    st.sampled_from([0, 0, 2, 2, 8, 0x18, 0xFF]),
    st.binary(max_size=40)
    | st.binary(min_size=8, max_size=8)
    | st.binary(min_size=36, max_size=36),
)


@settings(max_examples=200)
@given(st.dictionaries(st.integers(0, 12), replies, min_size=1))
def test_any_answer_from_a_disk_means_the_same_to_both(lived_in, firmware, answers):
    def mount(volume, tap):
        tap.target = copy_of(lived_in)
        # No sense data is longer than was asked for: the bus would end such a command.
        tap.meddle = lambda cdb: (
            (reply := answers.get(len(tap.commands) - 1))
            and Reply(reply.status, reply.data[: cdb[4] if cdb[0] in (3, 0x12) else room(cdb)])
        )
        return outcome(volume.mount), view(volume), tap.commands

    def room(cdb):
        return 8 if cdb[0] in (Opcode.READ_CAPACITY, Opcode.READ_10) else 0

    tap, firmware.target = Tap(None), Tap(None)
    assert mount(python_volume(tap), tap) == mount(firmware, firmware.target)


@pytest.mark.parametrize("rounds", [3000, pytest.param(100_000, marks=pytest.mark.exhaustive)])
def test_the_firmware_survives_fuzzing(rounds):
    done = subprocess.run([build("fuzz"), str(rounds)], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    mounted = int(done.stdout)
    assert rounds // 10 < mounted < rounds, "the damage must reach past the checks, but not always"
