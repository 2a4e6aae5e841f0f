"""The daemon's running picture of its devices, shown as light, status line and log."""

import time
from collections.abc import Sequence

from drivers.feedback import Feedback
from drivers.feedback.signals import Rest, Signal
from drivers.scanner.events import ScannerStatus
from kiosk.catalogue.settings import SourceSettings
from kiosk.catalogue.store import CatalogueInfo
from kiosk.messages import Message
from kiosk.station import health
from kiosk.station.daemon import service_manager
from kiosk.station.daemon.activity import Activity, log
from kiosk.station.printing.spooler import SpoolStatus
from kiosk.text import one_line


class Condition:
    def __init__(self, activity: Activity) -> None:
        self.scanner = ScannerStatus()
        self.spool = SpoolStatus((), 0, 0, "")
        self.syncing = False
        self.profile_known = True
        self.settings_refused = ""
        self.failures = 0
        self.pictograms: list[Message] = []
        self.problems: list[health.Problem] = []
        self.light = Rest.READY
        self._activity = activity
        self._catalogue_problems: list[health.Problem] = []
        self._status_line = ""

    @property
    def printer_trouble(self) -> Message | None:
        """What is wrong with the first printer that has anything wrong."""
        troubled = (each for each in self.spool.printers if each.problem)
        return next(map(health.printer_trouble, troubled), None)

    @property
    def can_print(self) -> bool:
        return not all(printer.problem for printer in self.spool.printers)

    def scanner_changed(self, status: ScannerStatus) -> None:
        self.scanner = status
        log.info("Scanner: %s", one_line(", ".join(status.devices) or status.problem))

    def printers_changed(self, status: SpoolStatus) -> None:
        for printer in status.printers:
            if printer not in self.spool.printers and printer.connected and not printer.problem:
                proof = "confirms its labels" if printer.confirms else "labels are unconfirmed"
                log.info("Printer: %s, %s, %s", one_line(printer.device), printer.language, proof)
        self.spool = status

    def catalogue_changed(
        self, info: CatalogueInfo, stale_days: float, sources: Sequence[SourceSettings] = ()
    ) -> bool:
        """Returns whether it has just been found damaged."""
        before = self._catalogue_problems
        self._catalogue_problems = health.catalogue_problems(info, stale_days, time.time(), sources)
        return bool(info.problem) and self._catalogue_problems != before

    def show(self, feedback: Feedback, asking: bool) -> Message | None:
        """Sounds Fault when one begins, and then returns it."""
        before = self.problems
        self.problems = [
            *health.printing_problems(self.spool),
            *health.library_problems(self.profile_known),
            *health.scanner_problems(self.scanner),
            *health.upkeep_problems(self.settings_refused, self.failures, self.pictograms),
            *self._catalogue_problems,
        ]
        self.light = health.light(self.problems, asking, self.syncing)
        feedback.rest(self.light)
        faults = [each for each in self.problems if each.light is Rest.FAULT]
        # A printer that is opened to load a roll has one trouble after another, and one Fault.
        more = len(faults) > sum(each.light is Rest.FAULT for each in before)
        begun = [each for each in faults if more and each not in before]
        if begun:
            feedback.play(Signal.FAULT)
        line = " ".join(str(problem.message) for problem in self.problems) or "Ready."
        if line != self._status_line:
            self._status_line = line
            log.info("Status: %s", line)
            service_manager.notify(f"STATUS={line}")
        return begun[0].message if begun else None

    def why(self) -> Message:
        """What is wrong now, else the last thing that went wrong. An old catalogue comes last."""
        standing = [problem.message for problem in self.problems]
        pressing = [message for message in standing if message.key != "catalogue_stale"]
        reasons = (*pressing, self._activity.last_problem, *standing)
        return next(filter(None, reasons), Message("no_problem"))
