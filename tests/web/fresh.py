"""A station as it is just after installing: no password, no choices and no books."""

import contextlib
from dataclasses import dataclass
from pathlib import Path

from drivers.printer.simulator import SimulatedPrinter
from kiosk.settings_layer import load_layered
from kiosk.station.claim import invite
from kiosk.station.daemon import embedded
from tests.support import station_settings
from tests.web.browser import free_port, web_settings


@dataclass
class Fresh:
    data_dir: Path
    config: Path
    port: int
    daemon: object
    scan: object
    printer: SimulatedPrinter

    @property
    def base(self):
        return f"http://127.0.0.1:{self.port}"

    def invite(self):
        return invite(self.data_dir, self.daemon.settings.web)


@contextlib.contextmanager
def fresh_station(folder, more_settings="", with_port=True, password=""):
    """Without `with_port` the daemon runs no page, so that a test can make its own."""
    folder.mkdir(exist_ok=True)
    data_dir, config, port = folder / "data", folder / "etiket.toml", free_port()
    web = f'[web]\nsetup_listen = "127.0.0.1:{port}"\nsetup = {str(with_port).lower()}\n'
    if password:
        web = web_settings(port, password)

    def load():
        return load_layered(config, data_dir)

    with SimulatedPrinter() as printer:
        config.write_text(station_settings(printer.path) + web + more_settings)
        with embedded.running(data_dir, load(), load) as (daemon, scanner):
            yield Fresh(data_dir, config, port, daemon, scanner.scan, printer)
