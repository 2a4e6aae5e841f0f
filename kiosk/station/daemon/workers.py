"""The parts of the daemon that have threads or processes of their own."""

from collections.abc import Callable
from pathlib import Path
from typing import Protocol

from drivers.feedback import Feedback
from drivers.scanner.events import ScannerEvent
from drivers.scanner.settings import ScannerSettings
from kiosk.catalogue.sources.scheduler import SyncScheduler
from kiosk.settings import Settings
from kiosk.station.daemon.page_process import PageProcess
from kiosk.station.printing.spooler import Spooler


class Worker(Protocol):
    def start(self) -> None: ...
    def stop(self) -> None: ...
    def alive(self) -> bool: ...


class Scanner(Worker, Protocol):
    def ports(self) -> tuple[str, ...]: ...


OpenScanner = Callable[[ScannerSettings, Callable[[ScannerEvent], None]], Scanner]


class Workers:
    feedback: Feedback
    scanner: Scanner
    spooler: Spooler
    sync: SyncScheduler
    page: PageProcess

    def __init__(
        self, data_dir: Path, emit: Callable[[object], None], open_scanner: OpenScanner
    ) -> None:
        self._data_dir, self._emit, self._open_scanner = data_dir, emit, open_scanner
        self._running: dict[str, tuple[object, Worker]] = {}

    def follow(self, settings: Settings) -> None:
        """Start them, or restart those whose settings have changed."""
        folder, emit = self._data_dir, self._emit
        plan: dict[str, tuple[object, Callable[[], Worker]]] = {
            "feedback": (settings.feedback, lambda: Feedback(settings.feedback)),
            # Before the spooler, whose search for a printer must avoid the scanner's port.
            "scanner": (settings.scanner, lambda: self._open_scanner(settings.scanner, emit)),
            "spooler": (
                (settings.printer, settings.queue),
                lambda: Spooler(folder, settings.printer, settings.queue, emit, self._ports),
            ),
            "sync": (
                (settings.sync, settings.source),
                lambda: SyncScheduler(folder, settings.sync, settings.source, emit),
            ),
            "page": (settings, lambda: PageProcess(folder, settings)),
        }
        for name, (wanted, make) in plan.items():
            if name in self._running:
                if self._running[name][0] == wanted:
                    continue
                self._running[name][1].stop()
            worker = make()
            setattr(self, name, worker)
            worker.start()
            self._running[name] = (wanted, worker)

    def stuck(self) -> list[str]:
        return [name for name, (_, worker) in self._running.items() if not worker.alive()]

    def stop(self) -> None:
        for _, worker in reversed(self._running.values()):
            worker.stop()
        self._running.clear()

    def _ports(self) -> tuple[str, ...]:
        return self.scanner.ports()
