import pytest

from drivers.scanner import watcher
from drivers.scanner.events import Scan, ScannerStatus
from drivers.scanner.settings import ScannerSettings
from tests.drivers.scanner.fake_inputs import headless_machine
from tests.support import wait_for


class Station:
    """A started Scanner with what it has emitted."""

    def __init__(self, settings, machine, memory):
        self.events = []
        self.scanner = watcher.Scanner(settings, self.events.append, machine, memory)
        self.scanner.start()

    @property
    def status(self):
        return [event for event in self.events if isinstance(event, ScannerStatus)][-1]

    def scans(self, count):
        def enough():
            scans = [event for event in self.events if isinstance(event, Scan)]
            return len(scans) >= count and scans

        return wait_for(enough)

    def codes(self, count):
        return [scan.code for scan in self.scans(count)]


@pytest.fixture
def machine(tmp_path, monkeypatch):
    monkeypatch.setattr(watcher, "LOOK_SECONDS", 0.02)
    # The fakes stamp their events on the monotonic clock without being asked.
    monkeypatch.setattr("drivers.scanner.keyboard._tune", lambda fd: True)
    return headless_machine(tmp_path, monkeypatch)


@pytest.fixture
def start(machine, tmp_path):
    started = []

    def start(**settings):
        chosen = ScannerSettings(**{"keyboard": "be"} | settings)
        started.append(Station(chosen, machine, tmp_path / "scanners.json"))
        return started[-1]

    yield start
    for station in started:
        station.scanner.stop()
