import pytest

from tests.mod.rig import Rig


@pytest.fixture
def rig(python, bridge):
    with Rig(python, bridge) as running:
        yield running
