import atexit
import gc
import os
import signal
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

from tests import support

# The same examples on every run, and no test that fails because the machine is busy.
settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")

ASSERTIONS = "SGP_HDL_ASSERTIONS"
CHOSEN_ASSERTIONS = os.environ.get(ASSERTIONS)
BOX_TEST_FOLDERS = [Path(__file__).parent / name for name in ("rtl", "link", "firmware")]

# A shell starts a background job with Ctrl-C ignored, which commands under test would inherit.
signal.signal(signal.SIGINT, signal.default_int_handler)
atexit.register(gc.unfreeze)  # pyslang would report what is frozen at exit as its own leak.


@pytest.hookimpl(wrapper=True)
def pytest_collection():
    """The tests and all that they import stay to the end, so the garbage collector skips them."""
    gc.disable()
    try:
        return (yield)
    finally:
        gc.freeze()
        gc.enable()


@pytest.hookimpl(tryfirst=True)
def pytest_runtest_setup(item):
    """The HDL's assertions halve the simulated box's speed, so only its own tests have them."""
    is_own = any(item.path.is_relative_to(folder) for folder in BOX_TEST_FOLDERS)
    os.environ[ASSERTIONS] = CHOSEN_ASSERTIONS or str(int(is_own))


@pytest.fixture(scope="session")
def shared():
    """Reference recordings that this project did not make and does not ship."""
    folder = Path(__file__).parents[2] / "shared" / "data"
    if not folder.is_dir():
        pytest.skip("the reference recordings are not in ../shared/data")
    return folder


@pytest.fixture
def station_file(tmp_path):
    path = tmp_path / "station.toml"
    support.STATION.save(path)
    return path
