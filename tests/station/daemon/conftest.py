import pytest

from tests.station.daemon.workplace import Workplace


@pytest.fixture
def workplace(monkeypatch, config, data_dir):
    with Workplace(monkeypatch, config, data_dir) as workplace:
        yield workplace
