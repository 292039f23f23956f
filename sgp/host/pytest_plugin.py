"""The `sgp_box` fixture. pytest loads this in every project, so it imports nothing heavy."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

import pytest

if TYPE_CHECKING:
    from sgp.host.fixture import FixtureBox


def pytest_addoption(parser: pytest.Parser) -> None:
    parser.getgroup("seastar-sgp").addoption(
        "--sgp-engine",
        choices=("model", "rtl"),
        default="model",
        help="the engine behind the sgp_box fixture",
    )


def pytest_configure(config: pytest.Config) -> None:
    config.addinivalue_line("markers", "sgp_options(*options): more options for sgp_box's server")


@pytest.fixture
def sgp_box(
    request: pytest.FixtureRequest, tmp_path_factory: pytest.TempPathFactory
) -> Iterator["FixtureBox"]:
    """A fresh SeaStar Ground Processor, running as `sgp serve` for the length of the test."""
    from sgp.host.fixture import FixtureBox

    marker = request.node.get_closest_marker("sgp_options")
    engine = request.config.getoption("--sgp-engine")
    with FixtureBox(tmp_path_factory.mktemp("sgp"), engine, marker.args if marker else ()) as box:
        yield box
