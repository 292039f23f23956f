from datetime import timedelta

from sgp.scrambling.passwords import wrap
from tests.box.rig import Rig, formatted_disk
from tests.support import START, STATION, make_frames, noise, to_bits

DAYS, PASSES_A_DAY, FRAMES = 30, 2, 6
PERIOD_DAYS = 14
# The clock runs on between passes, so only loss of lock closes them. Noise sometimes passes for
# a sync in flywheel, which starts the wait again.
GAP = noise(800_000)


def secret_of(day):
    return b"period %d" % (day // PERIOD_DAYS)


def downlink(index, scrambled):
    day = index // PASSES_A_DAY
    start = START + timedelta(days=index / PASSES_A_DAY)
    frames = make_frames(FRAMES, secret_of(day) if scrambled else None, start=start, seed=index)
    return to_bits(frames, lead=index)


def test_thirty_days_with_two_password_changes_lose_no_frame():
    rig = Rig(formatted_disk(40 << 20))
    rig.do("MODE STOR")
    passes = range(DAYS * PASSES_A_DAY)
    for index in passes:
        rig.do(f"PASS:ADD {wrap(secret_of(index // PASSES_A_DAY), STATION.key)}")
        assert downlink(index, scrambled=False) in rig.feed(downlink(index, scrambled=True) + GAP)
    rig.play(b"")
    assert int(rig.ask("STAT:COUN?").split(",")[1]) == len(passes) * FRAMES

    rig.restart()
    assert rig.ask("DISK:COUN?;:PASS:COUN?") == f"{len(passes)};3"
    for index in passes:
        assert downlink(index, scrambled=False) in rig.replay(index + 1)
    assert rig.errors() == []
