from contextlib import ExitStack, closing
from pathlib import Path

import pytest
import pyvisa
import serial

from sgp.testing.process import BoxProcess
from tests.acceptance.outside import DEADLINE_SECONDS, ENGINES


def pytest_collection_modifyitems(config, items):
    """With `--sgp-engine board` these tests run on the board alone, and without it never."""
    has_board = config.option.sgp_engine == "board"

    def is_wanted(item):
        engine = item.callspec.params.get("engine") if hasattr(item, "callspec") else None
        return item.path.parent != Path(__file__).parent or (engine == "board") == has_board

    config.hook.pytest_deselected(items=[item for item in items if not is_wanted(item)])
    items[:] = filter(is_wanted, items)


@pytest.fixture(params=ENGINES)
def engine(request):
    return request.param


@pytest.fixture
def serve(engine, tmp_path, station_file, sgp_device):
    """Starts `sgp serve` with more options. It must stop cleanly when the test ends."""
    with ExitStack() as stack:

        def start(*options, station=station_file):
            box = BoxProcess(
                tmp_path / "state", station, engine=engine, options=options, device=sgp_device
            )
            return stack.enter_context(box)

        yield start


@pytest.fixture
def box(serve):
    return serve()


@pytest.fixture
def open_serial():
    with ExitStack() as stack:
        yield lambda url: stack.enter_context(
            serial.serial_for_url(url, 9600, timeout=DEADLINE_SECONDS)
        )


@pytest.fixture
def open_visa():
    with closing(pyvisa.ResourceManager("@py")) as manager:
        yield lambda name: manager.open_resource(
            name, read_termination="\n", timeout=1000 * DEADLINE_SECONDS
        )
