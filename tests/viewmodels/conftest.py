import pytest

from sml_dashboard.viewmodels.models import side_by_side
from sml_dashboard.viewmodels.workshops import Workshops
from sml_dashboard.viewmodels.workspace import Workspace


@pytest.fixture(scope="session")
def models(emulator, one_level):
    return side_by_side([emulator, one_level], ["a.json", "b.json"])


@pytest.fixture
def workspace(models, tmp_path):
    return Workspace(models, tmp_path / "data")


@pytest.fixture
def room(workspace):
    return workspace.room(Workshops(workspace).start("Pumps", workspace.models))
