import pytest

from kiosk.catalogue.store import Catalogue


@pytest.fixture
def catalogue(data_dir):
    with Catalogue(data_dir) as opened:
        yield opened
