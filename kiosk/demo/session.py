"""Scanning at a simulated station, and showing what came of it."""

import contextlib
import importlib.util
import secrets
import socket
import tempfile
import time
from collections.abc import Iterator
from dataclasses import dataclass, replace
from importlib.resources import files
from pathlib import Path
from typing import Any

from drivers.feedback.settings import FeedbackSettings
from drivers.printer.settings import PrinterSettings
from drivers.printer.simulator import SimulatedPrinter
from drivers.scanner.settings import ScannerSettings
from drivers.scanner.simulator import SimulatedScanner
from kiosk.catalogue.importing import import_file
from kiosk.catalogue.store import Catalogue
from kiosk.errors import EtiketError
from kiosk.settings import Settings, StationSettings
from kiosk.settings_layer import read_layer, with_layer
from kiosk.standard.profile import Profile
from kiosk.station import control
from kiosk.station.daemon.embedded import running
from kiosk.web_settings import WebSettings

PATIENCE_SECONDS = 60
LOOK_UP_SECONDS = 5

# The library's other choices, so that the tour shows the other types too.
OTHER_PROFILE = Profile(nonfiction="siso", avi="oud", kleuter="2*4", youth_nonfiction="liggend")
NO_PAGE = WebSettings(setup=False)


@dataclass
class Session:
    data_dir: Path
    settings: Settings
    scanner: SimulatedScanner
    printer: SimulatedPrinter
    _seen: int = 0

    def enter(self, text: str, typed: bool = False) -> list[dict[str, Any]]:
        """Scan or type a line; returns what the station did, once its labels are out."""
        try:
            (self.scanner.type if typed else self.scanner.scan)(text, "be")
        except ValueError as error:
            raise EtiketError(str(error)) from error
        start = time.monotonic()
        while (waited := time.monotonic() - start) < PATIENCE_SECONDS:
            recent = control.request(self.data_dir, "recent")
            new = [entry for entry in reversed(recent) if entry["number"] > self._seen]
            if self._is_settled(new, waited):
                self._seen = max((entry["number"] for entry in new), default=self._seen)
                return new
            time.sleep(0.01)
        raise EtiketError("The simulated printer printed nothing. Please report this.")

    def _is_settled(self, entries: list[dict[str, Any]], waited: float) -> bool:
        """On the page, one may have added a source that takes a while, or chosen a short roll."""
        status = control.request(self.data_dir, "status")
        if not entries:
            return not status["sources"] or waited > LOOK_UP_SECONDS
        is_out = all(entry["outcome"] != "waiting" for entry in entries)
        return is_out or bool(status["queue"]["needs_roll"])


@contextlib.contextmanager
def session(baud: int, with_page: bool) -> Iterator[Session]:
    """A station in a temporary folder. It touches no real device, setting or data."""
    with tempfile.TemporaryDirectory() as folder, SimulatedPrinter(baud=baud) as printer:
        data_dir = Path(folder)
        with Catalogue(data_dir) as catalogue:
            import_file(catalogue, files(__package__).joinpath("examples.mrk").read_bytes())
        settings = Settings(
            station=StationSettings(language="en"),
            scanner=ScannerSettings(debounce=0, keyboard="be"),
            printer=(PrinterSettings(printer.path, "zpl", baud, stock="continuous"),),
            feedback=_no_signals(),
            profiles={"other": OTHER_PROFILE},
            web=_page() if with_page else NO_PAGE,
        )

        def with_the_pages_choices() -> Settings:
            return with_layer(settings, read_layer(data_dir), data_dir)

        with running(data_dir, settings, with_the_pages_choices) as (_, scanner):
            yield Session(data_dir, settings, scanner, printer)


def _no_signals() -> FeedbackSettings:
    quiet = FeedbackSettings(terminal=False, sound=False, keyboard_lights=False, speech=False)
    # On a real station, its lights are left alone by naming others.
    is_station = any(Path("/sys/class/leds").glob("etiket-*"))
    return replace(quiet, green="demo-green", red="demo-red") if is_station else quiet


def _page() -> WebSettings:
    if not all(importlib.util.find_spec(name) for name in ("flask", "waitress")):
        return NO_PAGE
    with socket.create_server(("127.0.0.1", 0)) as free:
        return WebSettings(f"127.0.0.1:{free.getsockname()[1]}", secrets.token_hex(4))
