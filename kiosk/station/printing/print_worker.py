"""The thread that takes jobs from the journal to one printer, one copy at a time."""

import logging
import sqlite3
import threading
import time
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Protocol

from drivers.printer.detection import Finder
from drivers.printer.page import Page, drawing_dpi, place
from drivers.printer.port import PortError, Stalled
from drivers.printer.printer import Outcome, Printer
from drivers.printer.settings import PrinterSettings
from drivers.printer.status import REMEDIES, Fault, Timing
from kiosk.errors import EtiketError
from kiosk.render.draw import draw
from kiosk.render.printable import Alignment, Printable, Style
from kiosk.station.printing.journal import HoldReason, Job, Journal, State
from kiosk.station.printing.printer_memory import PrinterMemory
from kiosk.station.printing.spool_events import Failed, Held, Printed, PrinterStatus, SpoolEvent

log = logging.getLogger(__name__)

STUCK_SECONDS = 60
# On a stop, a label under way gets this long to finish, so that it is not left in doubt.
FINISH_SECONDS = 8
# A label that the counter misses this often in a row is held: something else is wrong.
SEND_LIMIT = 3
FIRST_POLL_SECONDS = 0.002


class Office(Protocol):
    """What a worker needs of the spooler."""

    journal: Journal
    timing: Timing

    def claim(self, place: int) -> Job | None: ...
    def upcoming(self, place: int) -> Job | None: ...
    def unclaim(self, place: int) -> None: ...
    def reserved_ports(self, place: int) -> list[str]: ...
    def report(self, event: SpoolEvent | None = None) -> None: ...


class _Withdrawn(Exception):
    """Breaks off what is no longer wanted: a cancelled job, a search, or all work at a stop."""


@dataclass
class _Flight:
    job: Job
    shortened: bool = False
    outcome: Outcome | None = None
    poll_seconds: float = FIRST_POLL_SECONDS


class PrintWorker(threading.Thread):
    """`place` is the printer's place among the [[printer]] tables, from 0."""

    def __init__(self, office: Office, place: int, settings: PrinterSettings) -> None:
        super().__init__(name=f"printer {place + 1}", daemon=True)
        self.memory = PrinterMemory(office.journal, place, settings)
        self.configured = settings
        self.wake = threading.Event()
        self._office, self._place, self._timing = office, place, office.timing
        self._finder = Finder(
            settings, self._timing, lambda: office.reserved_ports(place), self._tick
        )
        self._printer: Printer | None = None
        self._flight: _Flight | None = None
        self._dirty = self.memory.dirty
        self._problem = ""
        self._misses = 0
        self._watch_at = self._heard_at = 0.0
        self._yields_to_jobs = False
        self._ticked = time.monotonic()
        self._stop_by: float | None = None
        self._render = lru_cache(maxsize=2)(_render)

    @property
    def status(self) -> PrinterStatus:
        settings, printer = self.memory.settings, self._printer
        faults = printer.status.faults if printer else ()
        return PrinterStatus(
            *(settings.device, settings.language, settings.dpi, settings.stock),
            connected=bool(printer and printer.examined),
            confirms=bool(printer and printer.confirms),
            faults=faults,
            problem=self._problem or " ".join(REMEDIES[fault] for fault in faults),
        )

    def healthy(self) -> bool:
        return self.is_alive() and time.monotonic() - self._ticked < STUCK_SECONDS

    def adopt(self, job: Job) -> None:
        """Before the start: settle this job, which an earlier run was sending."""
        self._flight = _Flight(job)

    def ask_to_stop(self) -> None:
        self._stop_by = time.monotonic() + FINISH_SECONDS
        self.wake.set()

    def run(self) -> None:
        try:
            while not self._stop_by or self._finishing():
                self.wake.clear()
                seconds = self._step()
                if not (self._flight or (self._printer and self._printer.ready)):
                    self._office.unclaim(self._place)
                self._office.report()
                if seconds > 0 and (not self._stop_by or self._finishing()):
                    self.wake.wait(seconds)
        except _Withdrawn:
            pass
        finally:
            self._disconnect()
        try:
            self.memory.keep_dirty(self._dirty)
        except sqlite3.Error as error:
            log.warning("Cannot write the print journal: %s.", error)

    def _finishing(self) -> bool:
        return bool(self._flight and self._printer and not self._printer.status.faults)

    def _tick(self) -> None:
        self._ticked = time.monotonic()
        if self._stop_by and (not self._flight or self._ticked > self._stop_by):
            raise _Withdrawn
        if self._yields_to_jobs and self.wake.is_set():
            raise _Withdrawn

    def _step(self) -> float:
        """Do the next thing; returns the seconds until there is more to do, if nobody wakes us."""
        self._tick()
        try:
            seconds = self._work(self._printer or self._connect())
            if self._printer:
                self.memory.keep_identity(self._printer.identity)
        except _Withdrawn:
            if self._stop_by and (not self._flight or time.monotonic() > self._stop_by):
                raise
            return 0
        except (PortError, Stalled) as error:
            self._disconnect()
            self._problem = str(error) or REMEDIES[Fault.BLOCKED]
            return self._timing.reconnect
        except sqlite3.Error as error:
            self._problem = f"Cannot write the print journal: {error}. Make room on the disk."
            return self._timing.poll_rest
        return seconds

    def _work(self, printer: Printer) -> float:
        if Fault.SILENT not in printer.status.faults:
            self._heard_at = time.monotonic()
        if self._flight:
            return self._settle(printer, self._flight)
        if printer.ready and (job := self._office.claim(self._place)):
            self._send(printer, job)
        elif self._may_be_another(printer):
            self._search_again(printer)
        elif time.monotonic() >= self._watch_at:
            self._watch_at = printer.watch() + time.monotonic()
            return 0
        else:
            self._problem = "" if printer.ready else self._problem
            return self._watch_at - time.monotonic()
        return 0

    def _may_be_another(self, printer: Printer) -> bool:
        silent = time.monotonic() - self._heard_at > self._timing.search
        settings = self.configured
        guessed = not printer.confirms and settings.language == "auto" and printer.port.readable
        due = settings.answers != "never" and self._finder.is_due(printer.identity.device)
        return due and (silent or guessed)

    def _search_again(self, printer: Printer) -> None:
        self._disconnect()
        # A printer that never answers is in working order, so a job ends the search.
        self._yields_to_jobs = not printer.confirms
        try:
            self._connect()
        finally:
            self._yields_to_jobs = False

    def _connect(self) -> Printer:
        self.memory.keep_dirty(True)  # From now on, only an orderly stop can say otherwise.
        port, identity = self._finder.open(self.memory.identity, dirty=self._dirty)
        self._printer = printer = Printer(port, identity, self.configured, dirty=self._dirty)
        self._watch_at, self._heard_at, self._problem = 0, time.monotonic(), ""
        if self._flight and not self._flight.outcome:
            printer.adopt(self._flight.job.counter)
        self.memory.keep_identity(identity)
        return printer

    def _disconnect(self) -> None:
        if self._printer:
            self._dirty = self._printer.dirty or self._flight is not None
            self._printer.port.close()
            self._printer = None

    def _send(self, printer: Printer, job: Job) -> None:
        journal, settings = self._office.journal, self.memory.settings
        try:
            page, shortened = self._render(job.order.printable, job.order.style, settings)
        except Exception as error:  # One job that cannot be drawn must not stop the others.
            reason = str(error) if isinstance(error, EtiketError) else f"Cannot draw it: {error!r}."
            if journal.move(job.id, [State.WAITING], State.FAILED, reason=reason):
                self._office.report(Failed(replace(job, state=State.FAILED, reason=reason), reason))
            return

        def commit(counter: int | None) -> None:
            if settings.stock != self.memory.stock or not journal.move(
                job.id, [State.WAITING], State.SENDING, printer=self._place, counter=counter
            ):
                raise _Withdrawn
            self._flight = _Flight(replace(job, printer=self._place, counter=counter), shortened)

        self._watch_at = 0
        printer.send(page, commit)
        self._prepare_next(settings)

    def _prepare_next(self, settings: PrinterSettings) -> None:
        if job := self._office.upcoming(self._place):
            try:
                self._render(job.order.printable, job.order.style, settings)
            except Exception:
                log.debug("Job %d cannot be drawn; it will fail in its turn.", job.id)

    def _settle(self, printer: Printer, flight: _Flight) -> float:
        # The outcome is kept, in case the journal cannot be written just now.
        flight.outcome = flight.outcome or printer.outcome()
        if flight.outcome:
            event = self._record(flight, flight.outcome)
            self._flight, self._problem = None, ""
            self._watch_at = time.monotonic() + self._timing.poll_rest * printer.ready
            self._office.report(event)
            return 0
        if printer.status.faults:
            return self._timing.poll_fault
        flight.poll_seconds = min(flight.poll_seconds * 2, self._timing.poll_printing)
        return flight.poll_seconds / 2

    def _record(self, flight: _Flight, outcome: Outcome) -> SpoolEvent | None:
        journal = self._office.journal
        job = journal.job(flight.job.id) or flight.job
        self._misses = self._misses + 1 if outcome is Outcome.NOT_PRINTED else 0
        if outcome is Outcome.IN_DOUBT or self._misses >= SEND_LIMIT:
            reason, self._misses = HoldReason.IN_DOUBT, 0
            journal.move(job.id, [State.SENDING], State.HELD, reason=reason)
            return Held(replace(job, state=State.HELD, reason=reason), reason)
        printed = job.printed + (outcome is not Outcome.NOT_PRINTED)
        confirmed = job.confirmed and outcome is not Outcome.UNCONFIRMED
        state = State.PRINTED if printed >= job.order.copies else State.WAITING
        journal.move(job.id, [State.SENDING], state, printed=printed, confirmed=confirmed)
        job = replace(job, state=state, printed=printed, confirmed=confirmed)
        return Printed(job, confirmed, flight.shortened) if state is State.PRINTED else None


def _render(printable: Printable, style: Style, settings: PrinterSettings) -> tuple[Page, bool]:
    if isinstance(printable, Alignment) and settings.stock != "continuous":
        printable = Alignment(settings.stock)
    picture = draw(printable, drawing_dpi(settings), style)
    page = place(picture.image, settings, picture.parts)
    return page, picture.shortened or page.clipped
