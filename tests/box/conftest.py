import pytest

from tests.box.rig import Rig, formatted_disk, short_pass
from tests.support import make_tags


@pytest.fixture
def rig():
    return Rig()


@pytest.fixture
def loaded():
    """A box with one short scrambled pass on its disk, and no password."""
    return Rig(formatted_disk(passes=[(make_tags(1)[0], short_pass())]))
