import pytest

from sgp.downlink.minor_frame import Frame
from sgp.missions.noaa import NOAA_TIP, hrpt, tip
from tests.missions.noaa.signals import hrpt_frame, tip_frame


def test_tip_fields():
    first, later = tip_frame(3 * 320), tip_frame(3 * 320 + 319)
    assert tip.spacecraft(first) == "NOAA-18"
    assert (tip.counter(later), tip.minor_frame(later)) == (1279, 319)
    assert (tip.time_code(first), tip.time_code(later)) == ((102, 4_096_000), None)


def test_parity_catches_any_one_wrong_bit_after_the_sync():
    good = int.from_bytes(tip_frame(1).packed)
    assert tip.parity_errors(tip_frame(1)) == 0
    for bit in range(102 * 8):
        assert tip.parity_errors(Frame.from_packed(NOAA_TIP, (good ^ 1 << bit).to_bytes(104)))


@pytest.mark.parametrize("repeat_tip", [False, True], ids=["NOAA-15 on", "earlier"])
def test_each_tip_frame_comes_out_of_hrpt_once(repeat_tip):
    found = hrpt.tip_frames(hrpt_frame(line, repeat_tip=repeat_tip) for line in range(9))
    assert [frame.packed for frame in found] == [tip_frame(count).packed for count in range(15)]
