"""`sgp disk`, as the operator of an off-load PC uses it."""

import gzip
import io
import json
import lzma
import os
import signal
import subprocess
import sys
from contextlib import closing
from datetime import UTC, datetime
from pathlib import Path

import pytest

import sgp
from sgp.cli.main import main
from sgp.scsi.locations import open_target
from tests.scsi.disks import python_volume
from tests.support import PASSWORD, SECRET, make_frames, make_tags, noise, run_sgp, to_bits

BITS = to_bits(make_frames(14, SECRET), lead=1003, tail=500)


@pytest.fixture
def disk(tmp_path, monkeypatch, capsys):
    """Runs the command in a folder that has pass.bits and a 1 MB disk.img. Gives all it said."""
    monkeypatch.chdir(tmp_path)
    (tmp_path / "pass.bits").write_bytes(BITS)

    def run(line, status=0):
        assert main(["disk", *line.split()]) == status
        out, err = capsys.readouterr()
        assert not status or err.splitlines()[-1].startswith("sgp: ")
        return out + err

    terminate = signal.getsignal(signal.SIGTERM)
    run("format disk.img --size 1MB")
    yield run
    signal.signal(signal.SIGTERM, terminate)


def listed(disk, options=""):
    return json.loads(disk(f"list disk.img --json {options}"))["passes"]


def test_import_list_export_and_delete(disk, tmp_path):
    assert "Stored pass 2: 2001-03-07 12:00:00" in disk("import disk.img pass.bits pass.bits")
    assert listed(disk)[1] == {
        "mission": "seastar",
        "number": 2,
        "start": "2001-03-07T12:00:00.000+00:00",
        "seconds": 2.336,
        "bytes": len(BITS),
        "state": "complete",
    }
    assert "   2  2001-03-07 12:00:00   0:00:02        194,263  complete" in disk("list disk.img")
    assert "without error" in disk("check disk.img")
    disk("export disk.img 2 -o out.bits")
    assert (tmp_path / "out.bits").read_bytes() == BITS
    assert "Deleted 2 passes" in disk("delete disk.img 1 2 1")
    assert listed(disk) == []


def test_it_works_in_pipes(disk):
    assert run_sgp("disk", "import", "disk.img", "-", stdin=BITS).returncode == 0
    assert run_sgp("disk", "export", "disk.img", 1, "-o", "-").stdout == BITS


def test_the_reference_pass_goes_in_and_out(disk, shared, tmp_path):
    disk("format big.img")
    assert (tmp_path / "big.img").stat().st_size == 5_000_000_000
    assert "2001-03-07 23:59:52" in disk(f"import big.img {shared}/seastar/pass.bits")
    disk("export big.img 1 -o out.bits")
    assert (tmp_path / "out.bits").read_bytes() == (shared / "seastar/pass.bits").read_bytes()


def files_in(folder):
    return {path.name: path.read_bytes() for path in Path(folder).iterdir()}


def test_export_all_copies_each_pass_once_and_replaces_no_file(disk):
    assert "nothing to export" in disk("export disk.img all -o archive", 1)
    Path("other.bits").write_bytes(other := BITS[:-1] + b"?")  # of the same start and size
    disk("import disk.img pass.bits pass.bits")
    disk("export disk.img all -o archive")
    assert "Skipped 2 passes" in disk("export disk.img all -o archive --era 1")
    disk("delete disk.img 1")
    disk("import disk.img other.bits")
    Path("archive/20010307T120000Z.bits").rename("archive/renamed")
    Path("archive/20010307T120000Z.bits").write_bytes(BITS[:1000])
    for _ in range(2):
        disk("export disk.img all -o archive")
    assert files_in("archive") == {
        "renamed": BITS,
        "20010307T120000Z.bits": BITS[:1000],
        "20010307T120000Z-2.bits": BITS,
        "20010307T120000Z-3.bits": other,
    }
    assert "give a folder" in disk("export disk.img all -o pass.bits", 2)


def test_the_pass_being_stored_is_named_and_left_but_a_cut_one_is_exported(disk):
    with closing(open_target("disk.img")) as target:
        python_volume(target).open_pass(None).append(BITS)
    with closing(open_target("disk.img")) as target:
        (box := python_volume(target)).mount()
        assert "Exported pass 1" in disk("export disk.img all -o archive")
        writer = box.open_pass(None)
        writer.append(BITS)
        assert [stored["state"] for stored in listed(disk)] == ["recovered", "storing"]
        assert "pass 2 for later" in disk("export disk.img all -o archive")
        assert "still being stored" in disk("export disk.img 2 -o start.bits")
        assert len(files_in("archive")) == 1
        writer.close()
    disk("export disk.img all -o archive")
    assert files_in("archive") == {"undated.bits": BITS[: 48 * 3968], "undated-2.bits": BITS}


@pytest.mark.parametrize("name", ["x.L0", "x.png", "x.raw16.gz", "x.csv", "x.soft"])
def test_export_writes_the_format_that_is_named(disk, station_file, name):
    def read(path):
        return (gzip.decompress if name.endswith(".gz") else bytes)(Path(path).read_bytes())

    disk("import disk.img pass.bits")
    said = disk(f"export disk.img 1 -o {name} --station {station_file} --password {PASSWORD}")
    assert said.startswith("pass 1 (")
    sgp.descramble("pass.bits", f"clear-{name}", station=station_file, passwords=PASSWORD)
    assert read(name) == read(f"clear-{name}")

    said = disk(f"export disk.img 1 -o {name}")
    assert "add --station" in said and f"Replaced {name}." in said
    sgp.convert("pass.bits", f"scrambled-{name}")
    assert read(name) == read(f"scrambled-{name}")


def test_export_compresses_as_the_name_says_or_refuses(disk):
    disk("import disk.img pass.bits")
    disk("export disk.img 1 -o x.bin.xz")
    assert lzma.decompress(Path("x.bin.xz").read_bytes()) == BITS
    assert "makes no .zip files" in disk("export disk.img 1 -o x.zip", status=2)
    assert not Path("x.zip").exists()


def test_an_image_is_not_taken_for_a_recording(disk):
    disk("import disk.img pass.bits")
    with pytest.raises(sgp.SgpError, match=r"disk\.img is an SGP disk image"):
        sgp.info("disk.img")


def test_other_names_get_the_bits_as_they_are(disk):
    disk("import disk.img pass.bits")
    for name in ("x", "x.dat", "x.gz", "x.bits.gz", "x.png --to bits"):
        disk(f"export disk.img 1 -o {name}")
        data = Path(name.split()[0]).read_bytes()
        assert (gzip.decompress(data) if name.endswith(".gz") else data) == BITS
    disk("export disk.img 1 -o x.dat --to png")
    assert Path("x.dat").read_bytes().startswith(b"\x89PNG")


def test_export_all_adds_a_format_when_the_password_comes(disk, station_file):
    Path("clear.bits").write_bytes(to_bits(make_frames(3)))
    disk("import disk.img pass.bits clear.bits")
    line = f"export disk.img all -o archive --to level0 --station {station_file} --password"
    said = disk(f"{line} 0123456789ABCDEF", 1)
    assert "no password matched" in said and "pass 1 has no .L0 file" in said
    assert len(files_in("archive")) == 3
    disk(f"{line} {PASSWORD}")
    sgp.descramble("pass.bits", "clear.L0", station=station_file, passwords=PASSWORD)
    assert files_in("archive")["20010307T120000Z.L0"] == Path("clear.L0").read_bytes()
    assert len(files_in("archive")) == 4


def test_list_and_format_say_when_the_host_is_the_limit(disk):
    assert "short of" not in disk("list disk.img")
    for action in ("list", "format"):
        said = disk(f"{action} disk.img?host-room=328KiB")
        assert "room for 0.2 MB" in said and "0.6 MB short of" in said


def test_a_pass_is_dated_past_corrupt_tags_and_in_its_era(disk, tmp_path):
    tags = make_tags(6, datetime(2024, 5, 6, 7, 8, 9, tzinfo=UTC))
    tags[0] ^= 1 << 30
    tags[1] ^= 1 << 20
    (tmp_path / "late.bits").write_bytes(to_bits(make_frames(6, tags=tags)))
    disk("import disk.img late.bits")
    assert listed(disk, "--era 1")[0]["start"] == "2024-05-06T07:08:09.000+00:00"


def test_format_erases_passes_only_by_force(disk):
    disk("format disk.img")
    disk("import disk.img pass.bits")
    assert "holds 1 pass; add --force" in disk("format disk.img", 1)
    assert len(listed(disk)) == 1
    disk("format disk.img --force")
    assert listed(disk) == []


@pytest.mark.parametrize(
    "data",
    [noise(1 << 20), bytes(65_536) + b"mark" + bytes(1 << 20), b"x"],
    ids=["noise", "one-mark", "tiny"],
)
@pytest.mark.parametrize("line", ["format", "list", "check --repair", "delete 1", "import -"])
def test_another_file_is_never_touched(disk, tmp_path, data, line):
    (tmp_path / "thesis.pdf").write_bytes(data)
    action, _, rest = line.partition(" ")
    disk(f"{action} thesis.pdf {rest}", 1)
    assert (tmp_path / "thesis.pdf").read_bytes() == data


@pytest.mark.parametrize(
    ("data", "size"), [(b"", "--size 0.5MiB"), (bytes(1 << 19), "")], ids=["empty", "zeros"]
)
def test_a_blank_file_needs_no_force(disk, tmp_path, data, size):
    (tmp_path / "blank.img").write_bytes(data)
    disk(f"format blank.img {size}")
    assert json.loads(disk("list blank.img --json"))["free"] == 96 * 3968


@pytest.mark.parametrize(
    ("line", "status", "words"),
    [
        ("format new.img --size lots", 2, "write a size as"),
        ("format new.img --size 1kB", 2, "from 256KiB"),
        ("format new.img --size 3TB", 2, "to 2TiB"),
        ("format disk.img --size 2MB", 2, "only for a new image"),
        ("format nowhere/new.img", 1, "check its folder"),
        ("list new.img", 1, "no disk image new.img"),
        ("list disk.img?absent", 1, "no disk answers"),
        ("list disk.img?block-size=520", 1, "bad block size"),
        ("format new.img?colour=red", 2, "no disk option"),
        ("import disk.img nothing.bits", 1, "check the name"),
        ("import disk.img disk.img", 1, "disk full"),
        ("import disk.img?write-protected pass.bits", 1, "write protected"),
        ("import disk.img?bad-blocks=700 pass.bits", 1, "bad blocks"),
        ("export disk.img 2 -o out.bits", 1, "there is no pass 2"),
        ("export disk.img first -o out.bits", 2, "give a number"),
        ("export disk.img 1 -o disk.img", 2, "also an input"),
        ("export disk.img 1 -o disk.img --to png", 2, "also an input"),
        ("export disk.img 1 -o pass.bits --no-clobber", 1, "already exists"),
        ("export disk.img 1 -o out.L0 --password 0123456789ABCDEF", 2, "add --station"),
        ("export disk.img 1 -o out.bits --band 1", 2, "only to a .png"),
        ("export disk.img all -o out --station station.toml", 2, "add --to"),
        ("delete disk.img 1 0", 1, "there is no pass 0"),
    ],
)
def test_a_mistake_gets_one_line_and_changes_nothing(disk, tmp_path, line, status, words):
    disk("import disk.img pass.bits")
    before = listed(disk)
    (said,) = disk(line, status).splitlines()
    assert words in said
    assert listed(disk) == before
    assert sorted(path.name for path in tmp_path.iterdir()) == ["disk.img", "pass.bits"]


@pytest.mark.parametrize(
    ("options", "status", "words"),
    [
        ("-o out.L0 --band 1", 2, "only to a .png"),
        ("-o out.zip --to level0", 2, "no .zip files"),
        ("-o . --to png", 2, "is a folder"),
        ("-o nowhere/out.png", 1, "check its folder"),
        ("-o out.L0 --station nothing.toml", 1, "cannot read the station file"),
        ("-o out.L0 --station station.toml", 2, "no password was given"),
        ("-o out.L0 --station station.toml --password 0123", 2, "16 hex digits"),
    ],
)
def test_a_wrong_export_is_refused_before_the_pass_is_read(
    disk, station_file, monkeypatch, options, status, words
):
    disk("import disk.img pass.bits")
    monkeypatch.setattr("sgp.scsi.offload.export_pass", lambda *_: pytest.fail("it was read"))
    assert words in disk(f"export disk.img 1 {options}", status)


@pytest.mark.parametrize(
    ("stream", "words"),
    [(b"", "is empty"), (noise(300_000), "no frame"), (BITS * 5, "disk full")],
    ids=["empty", "noise", "too-long"],
)
def test_a_stream_that_cannot_be_stored_leaves_no_pass(disk, monkeypatch, stream, words):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(stream)))
    assert words in disk("import disk.img -", 1)
    assert listed(disk) == []


def test_ctrl_c_in_an_import_leaves_no_pass(disk):
    disk("format big.img")
    command = [sys.executable, "-m", "sgp", "disk", "import", "big.img", "-"]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        process.stdin.write(BITS * 10)  # far more than a pipe holds, so most of it is stored
        process.send_signal(signal.SIGINT)
        assert process.communicate()[1] == b"sgp: interrupted\n"
    assert "0 passes" in disk("list big.img")


def test_damage_is_reported_and_the_rest_is_exported(disk, tmp_path):
    disk("import disk.img pass.bits")
    assert "pass 1: 496 bytes are lost" in disk("check disk.img?bad-blocks=257", 1)
    assert "496 bytes are lost" in disk("export disk.img?bad-blocks=257 1 -o out.bits", 1)
    assert (tmp_path / "out.bits").read_bytes() == BITS[:496] + bytes(496) + BITS[992:]


def test_repair_restores_the_label_and_the_catalog(disk, tmp_path):
    disk("import disk.img pass.bits")
    with (tmp_path / "disk.img").open("r+b") as image:
        image.write(bytes(16 * 4096))
    said = disk("check disk.img", 1)
    assert "label: overwritten" in said
    assert "1 of its 3 copies" in said
    assert "foreign label" in disk("delete disk.img 1", 1)
    assert "1 pass and the catalog read without error" in disk("check disk.img --repair")


def test_reading_works_beside_a_box_and_writing_does_not(disk):
    disk("import disk.img pass.bits")
    with closing(open_target("disk.img")):
        for line in ("list disk.img", "check disk.img", "export disk.img 1 -o out.bits"):
            disk(line)
        for line in ("delete disk.img 1", "format disk.img --force", "import disk.img pass.bits"):
            assert "another program is writing to disk.img" in disk(line, 1)


@pytest.fixture
def device(tmp_path):
    """A block device of 1 MiB, on a file."""
    (tmp_path / "loop.img").write_bytes(bytes(1 << 20))
    attach = ["losetup", "--find", "--show", tmp_path / "loop.img"]
    name = subprocess.check_output(attach, text=True).strip()
    yield name
    subprocess.check_call(["losetup", "--detach", name])


@pytest.mark.tgt
def test_a_block_device(disk, device):
    assert "has its size already" in disk(f"format {device} --size 5MB", 2)
    disk(f"format {device}")
    disk(f"import {device} pass.bits")
    disk(f"export {device} 1 -o {device}", 2)
    disk(f"check {device}")
    disk(f"export {device} 1 -o copy.bits")
    assert Path("copy.bits").read_bytes() == BITS
    assert "1 pass;" in disk("list loop.img")


@pytest.mark.tgt
def test_a_mounted_device_is_read_but_never_written(disk, device):
    disk(f"format {device}")
    with os.fdopen(os.open(device, os.O_RDONLY | os.O_EXCL)):  # The claim that a mount makes.
        assert "is mounted" in disk(f"format {device} --force", 1)
        assert "0 passes" in disk(f"list {device}")
