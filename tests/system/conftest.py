import contextlib
import tempfile
from pathlib import Path

import pytest

from tests.system import image
from tests.system.machine import Machine
from tests.system.station import Station


@pytest.fixture(scope="session")
def installed():
    """A fresh Debian on which the guide's command has been run, with nothing plugged in."""
    debian = image.debian()
    with tempfile.TemporaryDirectory() as scratch, contextlib.ExitStack() as stack:
        folder = Path(scratch)
        image.run("cp", "--sparse=always", debian / "disk", folder / "disk")
        machine = Machine(debian, folder / "disk", image.source_disk(folder), folder)
        stack.callback(machine.pull_the_plug)
        machine.switch_on()
        station = Station(machine)
        stack.enter_context(station.printer)
        station.install()
        yield station


@pytest.fixture
def station(installed):
    """The one station. The tests are a single story, and each builds on those before it."""
    yield installed
    # Pytest shows this when the test has failed.
    with contextlib.suppress(OSError, ValueError):
        print(installed.machine.attempt("journalctl --boot --lines=60 --output=short-precise")[1])
