from datetime import UTC, datetime, timedelta

import pytest

from sgp.box.events import MODE_SET
from sgp.downlink import timetag
from sgp.server.events import EventLog
from sgp.server.notes import PassNotes
from sgp.testing.process import BoxProcess
from tests.support import make_frames, to_bits

ERA = timedelta(timetag.ERA_DAYS)
NOW = datetime.now(UTC)
HINT = f"give --era {(NOW - timetag.EPOCH) // ERA}"


@pytest.mark.parametrize(
    ("time", "hints"), [(NOW - ERA, 1), (NOW - ERA - timedelta(10), 0), (NOW, 0), (None, 0)]
)
def test_only_a_pass_of_these_days_in_an_earlier_era_gets_one(caplog, tmp_path, time, hints):
    event_log = EventLog(lambda: 0, PassNotes(tmp_path))
    event_log.may_hint_era = True
    label = f"{time:%Y-%m-%dT%H:%M:%SZ}" if time else ""
    for _ in range(2):
        event_log.take(f"UNSTORED,{label},{MODE_SET}")
    assert [HINT in message for message in caplog.messages] == [True] * hints


@pytest.mark.parametrize(
    ("options", "hints"), [(["--mode=store"], 1), (["--mode=realtime"], 1), (["--era=0"], 0)]
)
def test_a_running_box(tmp_path, options, hints):
    with BoxProcess(tmp_path, options=options) as box:
        box.send(to_bits(make_frames(3, start=NOW), 1_003, 500))
    assert (tmp_path / "sgp.log").read_text().count(HINT) == hints
