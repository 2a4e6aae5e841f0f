import contextlib
import os

import pytest
from click.testing import CliRunner
from hypothesis import HealthCheck, settings

from drivers.printer.simulator import SimulatedPrinter
from kiosk.catalogue.importing import import_file
from kiosk.catalogue.store import Catalogue
from kiosk.cli.main import cli
from kiosk.settings import load_settings
from kiosk.station.daemon import embedded
from tests.support import EXAMPLES, station_settings

# A sync gives way to all other work, so beside a busy program it would hardly run.
os.environ["ETIKET_SYNC_KEEP_PRIORITY"] = "1"

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("seeded")


@pytest.fixture
def data_dir(tmp_path):
    return tmp_path / "data"


@pytest.fixture
def config(tmp_path):
    """The settings file that `etiket` reads; empty until a test writes it."""
    path = tmp_path / "etiket.toml"
    path.touch()
    return path


@pytest.fixture
def etiket(config, data_dir):
    """Runs a command in this process and returns click's result."""

    def run(*arguments, input=None):
        options = ["--config", config, "--data-dir", data_dir]
        result = CliRunner().invoke(cli, [str(a) for a in (*options, *arguments)], input=input)
        assert "etiket: Unexpected" not in result.stderr, result.stderr
        return result

    return run


@pytest.fixture
def running(config, data_dir):
    """Starts the daemon on the example records, and returns (daemon, scanner, printer).

    Its argument is more TOML for the settings file, which `etiket` then reads too.
    """
    with contextlib.ExitStack() as stack:

        def start(more_settings="", records=EXAMPLES):
            printer = stack.enter_context(SimulatedPrinter())
            config.write_text(station_settings(printer.path) + more_settings)
            with Catalogue(data_dir) as catalogue:
                import_file(catalogue, records)
            daemon, scanner = stack.enter_context(embedded.running(data_dir, load_settings(config)))
            return daemon, scanner, printer

        yield start
