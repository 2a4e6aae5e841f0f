import pytest

from tests.released.releases import COMMITS, check_out


@pytest.fixture(scope="session", params=COMMITS)
def release(request, tmp_path_factory):
    """A folder with that release's packages."""
    return check_out(request.param, tmp_path_factory.mktemp("release"))
