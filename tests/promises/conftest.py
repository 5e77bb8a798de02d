import pytest

from .release import unpack


@pytest.fixture(scope="session")
def released(tmp_path_factory):
    """The project that the release's `evofolio init` wrote. Tests leave this copy as it is."""
    return unpack("project", tmp_path_factory.mktemp("released"))
