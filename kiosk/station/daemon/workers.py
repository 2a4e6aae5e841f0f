"""The parts of the daemon that have threads or processes of their own."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Protocol

from drivers import scanner as scanner_driver
from drivers.feedback import Feedback
from drivers.feedback.speech import Voice
from drivers.scanner.events import ScannerEvent
from drivers.scanner.settings import ScannerSettings
from kiosk.catalogue.sources.scheduler import SyncScheduler
from kiosk.render.printable import Notice
from kiosk.settings import Settings
from kiosk.station.daemon.page_process import PageProcess
from kiosk.station.printing.journal import Job, State
from kiosk.station.printing.spooler import Spooler
from kiosk.station.slips import Slips


class Worker(Protocol):
    def start(self) -> None: ...
    def stop(self) -> None: ...
    def alive(self) -> bool: ...


class Scanner(Worker, Protocol):
    def ports(self) -> tuple[str, ...]: ...


OpenScanner = Callable[[ScannerSettings, Callable[[ScannerEvent], None]], Scanner]


class Workers:
    feedback: Feedback
    voice: Voice
    scanner: Scanner
    spooler: Spooler
    sync: SyncScheduler
    page: PageProcess

    def __init__(
        self, data_dir: Path, emit: Callable[[object], None], open_scanner: OpenScanner
    ) -> None:
        self._data_dir, self._emit, self._open_scanner = data_dir, emit, open_scanner
        if open_scanner is scanner_driver.open_scanner:
            memory = data_dir / scanner_driver.MEMORY
            self._open_scanner = partial(scanner_driver.open_scanner, memory=memory)
        self._running: dict[str, tuple[object, Worker]] = {}
        self._settings = Settings()
        self.warms_up = True

    def follow(self, settings: Settings) -> None:
        """Start them, or restart those whose settings have changed."""
        folder, emit, language = self._data_dir, self._emit, settings.station.language
        self._settings = settings
        plan: dict[str, tuple[object, Callable[[], Worker]]] = {
            "feedback": (settings.feedback, lambda: Feedback(settings.feedback)),
            "voice": ((settings.feedback, language), lambda: Voice(settings.feedback, language)),
            # Before the spooler, whose search for a printer must avoid the scanner's port.
            "scanner": (settings.scanner, lambda: self._open_scanner(settings.scanner, emit)),
            "spooler": ((settings.printer, settings.queue), self._new_spooler),
            "sync": (
                (settings.sync, settings.source),
                lambda: SyncScheduler(folder, settings.sync, settings.source, emit),
            ),
            "page": (settings.web, lambda: PageProcess(folder, settings)),
        }
        for name, (wanted, make) in plan.items():
            if name in self._running and self._running[name][0] == wanted:
                continue
            self._stop(name)
            worker = make()
            setattr(self, name, worker)
            worker.start()
            self._running[name] = (wanted, worker)
        self.page.follow(settings)

    def stuck(self) -> list[str]:
        return [name for name, (_, worker) in self._running.items() if not worker.alive()]

    def stop(self) -> None:
        self._stop(*reversed(self._running))

    def leave_the_databases(self) -> None:
        """Stop those that keep one open, until the next `follow`."""
        self._stop("sync", "spooler")

    def _stop(self, *names: str) -> None:
        for name in names:
            if name in self._running:
                self._running.pop(name)[1].stop()

    def _new_spooler(self) -> Spooler:
        settings = self._settings
        spooler = Spooler(self._data_dir, settings.printer, settings.queue, self._emit, self._ports)
        spooler.announce, spooler.warms_up = self._announcement, self.warms_up
        # Nobody still has the book in hand for a label that an earlier run left.
        left = (*spooler.journal.in_state(State.SENDING), *spooler.journal.in_state(State.WAITING))
        spooler.set_aside(*(job.id for job in left if job.order.scanned))
        return spooler

    def _announcement(self, job: Job, after: bool) -> Notice | None:
        """Runs on a printer's thread. A list from a command or the page has its own order."""
        slips = Slips(self._settings, job.order.profile)
        order = job.order if after else replace(job.order, copies=job.order.copies - job.printed)
        return slips.announcement(order, after) if order.scanned else None

    def _ports(self) -> tuple[str, ...]:
        return self.scanner.ports()
