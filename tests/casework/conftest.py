import pytest

from stree_core.casework import Workspace
from tests.casework.weeks import METHODS


@pytest.fixture
def workspace(tmp_path):
    return Workspace(tmp_path / "work space?#%")


@pytest.fixture(params=METHODS)
def settings(request):
    return METHODS[request.param]
