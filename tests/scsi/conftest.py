import pytest

from tests.scsi.disks import python_volume
from tests.scsi.firmware import FirmwareVolume


@pytest.fixture
def firmware_volume():
    """Makes a volume that the firmware's C code runs, on a given target."""
    volumes = []

    def make(target):
        volumes.append(FirmwareVolume(target))
        return volumes[-1]

    yield make
    for volume in volumes:
        volume.end()


@pytest.fixture(params=["python", "firmware"])
def volume_on(request, firmware_volume):
    """Runs a test on both implementations of the volume."""
    return python_volume if request.param == "python" else firmware_volume


@pytest.fixture
def mounted(volume_on):
    def mount(target):
        volume = volume_on(target)
        volume.mount()
        return volume

    return mount
