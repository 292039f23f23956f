import numpy as np
import pytest
from PIL import Image

import sgp
from tests.support import run_sgp


def roughness(path):
    """The mean step between neighbouring pixels: large for noise, small for the Earth."""
    with Image.open(path) as picture:
        return np.abs(np.diff(np.asarray(picture, np.int16), axis=1)).mean()


@pytest.mark.long
def test_the_demo_turns_noise_into_a_picture_and_can_run_again(tmp_path):
    for _ in range(2):
        assert run_sgp("demo", cwd=tmp_path).returncode == 0
    folder = tmp_path / "demo"
    report = sgp.info(folder / "pass.L0")
    assert (report.format, report.scrambled) == ("level0", 0)
    assert report.clear > 1_400
    assert roughness(folder / "before.png") > 10 * roughness(folder / "after.png")
    assert (folder / "pass.png").stat().st_size > 0


def test_the_demo_does_not_replace_files_that_it_did_not_write(tmp_path):
    (tmp_path / "station.toml").write_text("a real key")
    done = run_sgp("demo", tmp_path)
    assert (done.returncode, "would replace" in done.stderr) == (1, True)
    assert [path.read_text() for path in tmp_path.iterdir()] == ["a real key"]
