import pytest

from sgp.errors import SgpError
from sgp.testing.process import BoxProcess, read_exactly
from tests.acceptance.outside import (
    CHECK,
    SCRAMBLED,
    errors,
    make_image,
    of_the_server,
    on_both_disks,
    on_scsi,
    sgp_disk,
    stored_pass,
    wait_until,
)
from tests.support import OTHER_PASSWORD, PASSWORD, SECRET, STATION, make_frames, noise, to_bits

SECOND_BYTES = 83_175


def export(image, number):
    return sgp_disk("export", image, number, "-o", "-")


def test_passwords_and_mode_survive_a_restart_and_a_power_cut(serve):
    box = serve()
    box.write(f"PASS:ADD {PASSWORD};:MODE BYP")
    box.stop()
    box = serve(station=None)
    box.write(f"PASS:ADD {OTHER_PASSWORD}")
    box.kill()
    box.start()
    assert box.query("MODE?;PASS:CHEC?") == f"BYP;{STATION.check_value(OTHER_PASSWORD)},{CHECK}"


@on_both_disks
def test_kill_9_in_mid_pass_loses_at_most_a_second_and_nothing_older(serve, tmp_path):
    image = make_image(tmp_path, SCRAMBLED)
    bits = to_bits(make_frames(8, SECRET, seed=1))
    box = serve("--disk", image, "--mode", "store")
    with box.connect("output") as output, box.connect("input") as line:
        line.sendall(bits)
        read_exactly(output, len(bits) - 1_000)
        box.kill()
    box.start()
    assert box.query("DISK:CAT?").split(",")[3::4] == ["COMPLETE", "RECOVERED"]
    assert export(image, 1) == SCRAMBLED
    recovered = export(image, 2)
    assert bits.startswith(recovered) and len(recovered) >= len(bits) - SECOND_BYTES


@pytest.mark.board_sample
def test_switching_off_closes_the_open_pass(serve):
    box = serve("--mode", "store")
    with box.connect("output") as output, box.connect("input") as line:
        line.sendall(SCRAMBLED[:16_000])
        read_exactly(output, 16_000 - 128)
        box.stop()
        assert read_exactly(output, 128) == SCRAMBLED[16_000 - 128 : 16_000]
    assert stored_pass(box, 1) == SCRAMBLED[:16_000]


@on_both_disks
def test_a_full_disk_stops_storing_and_says_so(serve, tmp_path):
    older = SCRAMBLED + noise(70_000)
    image = make_image(tmp_path, older, size="256KiB")
    box = serve("--disk", image, "--mode", "store")
    assert box.process(SCRAMBLED[:24_000]) == SCRAMBLED[:24_000]
    assert box.display == ("STORE   NO CLOCK", "DISK FULL")
    assert errors(box) == ['-254,"Media full;DISK FULL"']
    assert box.query("DISK:CAT?").endswith(",11904,TRUNCATED")
    assert (export(image, 1), export(image, 2)) == (older, SCRAMBLED[:11_904])


@on_both_disks
def test_a_foreign_disk_is_not_touched_without_a_format(serve, tmp_path):
    image = tmp_path / "other.img"
    image.write_bytes(noise(1 << 20))
    box = serve("--disk", image)
    box.press("MM#")
    assert box.display == ("FAILED", "NOT FORMATTED")
    with pytest.raises(SgpError, match=r"-250.*NOT FORMATTED"):
        box.write("MODE STOR")
    assert image.read_bytes() == noise(1 << 20)
    assert box.query("DISK:FORM ERASE;STAT?;:MODE STOR;MODE?") == '"READY";STOR'


@of_the_server
def test_two_writers_cannot_share_an_image(serve, engine, tmp_path):
    image = make_image(tmp_path)
    box = serve("--disk", image)
    with pytest.raises(SgpError, match="another program is writing"):
        BoxProcess(tmp_path / "second", engine=engine, options=["--disk", image]).start()
    assert box.query("DISK:STAT?") == '"READY"'


@on_scsi
def test_a_slow_starting_disk_with_large_blocks_and_a_noisy_bus(serve, tmp_path):
    options = "block-size=2048&stopped&spin-up=1&parity-errors=2"
    box = serve("--disk", f"{make_image(tmp_path)}?{options}", "--mode", "store")
    assert box.query("DISK:IDEN?").split(",")[3] == "2048"
    box.send(SCRAMBLED[:16_000])
    assert box.replay(1) == SCRAMBLED[:16_000]
    assert errors(box) == []


@on_both_disks
def test_write_protection_and_a_bad_block_are_reported_by_name(serve, tmp_path):
    bits = SCRAMBLED[:16_000]
    box = serve("--disk", f"{make_image(tmp_path, bits)}?write-protected&bad-blocks=266")
    assert box.replay(1) == bits[:4_960] + bytes(496) + bits[5_456:]
    box.exchange("DISK:DEL 1")
    assert errors(box) == [
        '-250,"Mass storage error;MEDIUM ERROR"',
        '-258,"Media protected;WRITE PROTECTED"',
    ]


@on_both_disks
def test_a_box_with_no_disk_still_works_in_real_time(serve, tmp_path):
    box = serve("--disk", f"{make_image(tmp_path)}?absent")
    assert box.query("*TST?;DISK:STAT?;COUN?") == '0;"NO DISK";0'
    box.exchange("MODE STOR")
    assert errors(box) == ['-251,"Missing mass storage;NO DISK"']
    assert box.process(noise(1_000)) == noise(1_000)


@pytest.mark.parametrize("how", ["renamed", "copied"])
@on_both_disks
def test_an_image_that_is_replaced_takes_the_next_pass(serve, tmp_path, how):
    image = make_image(tmp_path)
    (tmp_path / "new").mkdir()
    new = make_image(tmp_path / "new", size="4MB")
    box = serve("--disk", image, "--mode", "store")
    with box.connect("input") as line:
        line.sendall(SCRAMBLED)
        wait_until(lambda: "STORING" in box.query("STAT:SUMM?"))
        new.replace(image) if how == "renamed" else image.write_bytes(new.read_bytes())
    box.query("*OPC?")
    box.send(SCRAMBLED)
    log = (tmp_path / "state" / "sgp.log").read_text()
    assert "was replaced" in log and "was cut short at 0 bytes" in log
    assert log.count("stored pass") == 1 and export(image, 1) == SCRAMBLED


@on_both_disks
def test_no_pass_counts_as_stored_while_the_image_is_gone(serve, tmp_path):
    image = make_image(tmp_path)
    box = serve("--disk", image, "--mode", "store")
    image.replace(tmp_path / "elsewhere.img")
    box.send(SCRAMBLED)
    log = (tmp_path / "state" / "sgp.log").read_text()
    assert "is gone" in log and "is not stored: NO DISK" in log and "stored pass" not in log
    make_image(tmp_path)
    wait_until(lambda: box.query("DISK:STAT?") == '"READY"')
    box.send(SCRAMBLED)
    assert export(image, 1) == SCRAMBLED
