"""The thread that takes jobs from the journal to one printer, one copy at a time."""

import logging
import sqlite3
import threading
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any, Protocol

from drivers.printer.device import Device, Outcome
from drivers.printer.host import Host
from drivers.printer.port import PortError, Stalled
from drivers.printer.settings import SHEET, PrinterSettings
from drivers.printer.status import REMEDIES, Fault, Timing
from kiosk.messages import Message
from kiosk.render.printable import Printable, Style
from kiosk.station.printing import settling
from kiosk.station.printing.connection import Connection
from kiosk.station.printing.journal import HoldReason, Job, Journal, State
from kiosk.station.printing.pages import Drawn, DrawPage, warm_up
from kiosk.station.printing.printer_memory import PrinterMemory
from kiosk.station.printing.spool_events import Printed, PrinterStatus, SpoolEvent
from kiosk.station.printing.strip import Announce, Strip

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
    host: Host
    announce: Announce
    draw_page: DrawPage
    warms_up: bool

    def claim(self, place: int) -> Job | None: ...
    def upcoming(self, place: int) -> Job | None: ...
    def unclaim(self, place: int) -> None: ...
    def reserved_ports(self, place: int) -> list[str]: ...
    def roll_changed(self) -> None: ...
    def report(self, event: SpoolEvent | None = None) -> None: ...


class _Withdrawn(Exception):
    """Breaks off what is no longer wanted: a cancelled job, a search, or all work at a stop."""


@dataclass
class _Flight:
    """One copy of a job, or the slip that announces it."""

    job: Job
    shortened: bool = False
    is_slip: bool = False
    outcome: Outcome | None = None
    poll_seconds: float = FIRST_POLL_SECONDS


@lru_cache(maxsize=8)  # It is asked for after every step, and seldom changes.
def _status(*fields: Any) -> PrinterStatus:
    status = PrinterStatus(*fields)
    remedies = " ".join(REMEDIES[fault] for fault in status.faults)
    return replace(status, problem=status.problem or remedies)


class PrintWorker(threading.Thread):
    """`place` is the printer's place among the [[printer]] tables, from 0."""

    def __init__(self, office: Office, place: int, settings: PrinterSettings) -> None:
        super().__init__(name=f"printer {place + 1}", daemon=True)
        self.memory = PrinterMemory(office.journal, place, settings)
        self.configured = settings
        self.wake = threading.Event()
        self._office, self._place, self._timing = office, place, office.timing
        self._now = office.host.clock.now
        self._connection = Connection(
            *(settings, self.memory, office.timing, office.host),
            lambda: office.reserved_ports(place),
            self._tick,
        )
        self._flight: _Flight | None = None
        self._problem = ""
        self._misses = 0
        self._strip = Strip()
        self._watch_at = 0.0
        self._yields_to_jobs = self._is_warm = False
        self._ticked = self._now()
        self._stop_by: float | None = None
        self._draw_page = lru_cache(maxsize=2)(office.draw_page)

    @property
    def _printer(self) -> Device | None:
        return self._connection.printer

    @property
    def status(self) -> PrinterStatus:
        printer, memory = self._printer, self.memory
        settings = memory.settings
        known = settings.device, memory.language, settings.dpi, settings.stock
        if not printer:
            return _status(*known, settings.device == SHEET, False, (), self._problem)
        faults = printer.status.faults
        return _status(*known, printer.examined, printer.confirms, faults, self._problem)

    def healthy(self) -> bool:
        return self.is_alive() and self._now() - self._ticked < STUCK_SECONDS

    def adopt(self, job: Job) -> None:
        """Before the start: settle this job, which an earlier run was sending."""
        self._flight = _Flight(job)

    def expect_job(self) -> None:
        """Someone wants a label, so a printer that was not found may have been switched on."""
        if self.status.problem:
            self._connection.finder.search_anew()

    def ask_to_stop(self) -> None:
        self._stop_by = self._now() + FINISH_SECONDS
        self.wake.set()

    def run(self) -> None:
        try:
            while not self._stop_by or self._finishing():
                seconds = self.turn()
                if seconds > 0 and (not self._stop_by or self._finishing()):
                    self.wake.wait(seconds)
        except _Withdrawn:
            pass
        finally:
            self._disconnect()
        try:
            self.memory.keep_dirty(self._connection.dirty)
        except sqlite3.Error as error:
            log.warning("Cannot write the print journal: %s.", error)

    def turn(self) -> float:
        """Do the next thing; returns the seconds until there is more to do, if nobody wakes us."""
        self.wake.clear()
        before = self.status
        seconds = self._step()
        if not (self._flight or (self._printer and self._printer.ready)):
            self._office.unclaim(self._place)
        if not self._flight or self.status is not before:
            self._office.report()
        return seconds

    def _finishing(self) -> bool:
        return bool(self._flight and self._printer and not self._printer.status.faults)

    def _tick(self) -> None:
        self._ticked = self._now()
        if self._stop_by and (not self._flight or self._ticked > self._stop_by):
            raise _Withdrawn
        if self._yields_to_jobs and self.wake.is_set():
            raise _Withdrawn

    def _step(self) -> float:
        self._tick()
        try:
            if self.configured.device == SHEET:
                return self._collect()
            seconds = self._work(self._printer or self._connect())
            self._remember()
        except _Withdrawn:
            if self._stop_by and (not self._flight or self._now() > self._stop_by):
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

    def _work(self, printer: Device) -> float:
        if self._flight:
            return self._settle(printer, self._flight)
        if self._office.warms_up and not self._is_warm and not self._office.upcoming(self._place):
            with self._giving_way_to_jobs():
                warm_up(self.memory.settings, self._tick)
            self._is_warm = True
        may_be_another = self._connection.may_be_another()
        if printer.ready and (owed := self._strip.owed):
            if not self._send_slip(printer, owed, after=True):
                self._strip.owed = None
        elif printer.ready and (job := self._office.claim(self._place)):
            self._send(printer, job)
        elif may_be_another:
            self._search_again(printer)
        elif self._now() >= self._watch_at:
            self._watch_at = printer.watch() + self._now()
        else:
            self._problem = "" if printer.ready else self._problem
            return self._watch_at - self._now()
        return 0

    def _remember(self) -> None:
        if printer := self._printer:
            self.memory.keep_identity(printer.identity)
            if printer.status.roll and self.memory.keep_sensed(printer.status.roll):
                self._office.roll_changed()

    def _search_again(self, printer: Device) -> None:
        self._disconnect()
        # A printer that never answers is in working order, so a job ends the search.
        with nullcontext() if printer.confirms else self._giving_way_to_jobs():
            self._connect()

    @contextmanager
    def _giving_way_to_jobs(self) -> Iterator[None]:
        self._yields_to_jobs = True
        try:
            yield
        finally:
            self._yields_to_jobs = False

    def _connect(self) -> Device:
        printer = self._connection.open()
        self._watch_at, self._problem = 0, ""
        if self._flight and not self._flight.outcome:
            printer.adopt(self._flight.job.counter)
        self._remember()
        return printer

    def _disconnect(self) -> None:
        self._connection.close(in_flight=self._flight is not None)

    def _draw(self, printable: Printable, style: Style) -> Drawn:
        colour = bool(self._printer and self._printer.colour)
        return self._draw_page(printable, style, self.memory.settings, colour)

    def _draw_or_fail(self, job: Job) -> Drawn | None:
        try:
            return self._draw(job.order.printable, job.order.style)
        except Exception as error:  # One job that cannot be drawn must not stop the others.
            self._office.report(settling.fail(self._office.journal, job, error))
            return None

    def _collect(self) -> float:
        job = self._office.claim(self._place)
        if job and (drawn := self._draw_or_fail(job)):
            job = settling.with_doubts(job, drawn.doubts)
            self._office.report(settling.collect(self._office.journal, job, drawn.shortened))
        self._problem = ""
        return 0 if job else self._timing.poll_rest

    def _send_slip(self, printer: Device, job: Job, *, after: bool) -> bool:
        """False if the job has none."""
        try:
            if not (slip := self._office.announce(job, after)):
                return False
            page = self._draw(slip, job.order.style).page
        except Exception:
            log.exception("Job %d goes without its slip.", job.id)
            return False

        def commit(counter: int | None) -> None:
            self._flight = _Flight(replace(job, counter=counter), is_slip=True)

        self._watch_at = 0
        printer.send(page, commit)
        return True

    def _send(self, printer: Device, job: Job) -> None:
        if not (label := self._draw_or_fail(job)):
            return
        job = settling.with_doubts(job, label.doubts)
        if self._strip.needs_slip(job) and self._send_slip(printer, job, after=False):
            return

        def commit(counter: int | None) -> None:
            same_roll = label.page.settings.stock == self.memory.stock
            if not (same_roll and settling.begin(self._office.journal, job, self._place, counter)):
                raise _Withdrawn
            sending = replace(job, state=State.SENDING, counter=counter)
            self._flight = _Flight(sending, label.shortened)

        self._watch_at = 0
        printer.send(label.page, commit)
        if upcoming := self._office.upcoming(self._place):
            try:
                self._draw(upcoming.order.printable, upcoming.order.style)
            except Exception:
                log.debug("Job %d cannot be drawn; it will fail in its turn.", upcoming.id)

    def _settle(self, printer: Device, flight: _Flight) -> float:
        # The outcome is kept, in case the journal cannot be written just now.
        if not flight.outcome and (outcome := printer.outcome()):
            again = outcome is Outcome.NOT_PRINTED or (
                flight.is_slip and outcome is Outcome.IN_DOUBT
            )
            self._misses = self._misses + 1 if again else 0
            flight.outcome = Outcome.NOT_PRINTED if again else outcome
            if self._misses >= SEND_LIMIT:
                flight.outcome, self._misses = Outcome.IN_DOUBT, 0
        if flight.outcome:
            self._remember()
            event = self._record(flight, flight.outcome, printer.status.cropped)
            self._flight, self._problem = None, ""
            self._watch_at = self._now() + (self._timing.poll_rest if printer.ready else 0)
            if event:
                self._office.report(event)
            return 0
        if printer.status.faults:
            return self._timing.poll_fault
        flight.poll_seconds = min(flight.poll_seconds * 2, self._timing.poll_printing)
        return flight.poll_seconds / 2

    def _record(self, flight: _Flight, outcome: Outcome, cropped: bool) -> SpoolEvent | None:
        journal, job = self._office.journal, flight.job
        if flight.is_slip:
            if outcome is not Outcome.NOT_PRINTED:
                self._strip.slip_out(job)
            return None
        if outcome is Outcome.IN_DOUBT:
            self._strip.copy_in_doubt()
            return settling.hold(journal, job, HoldReason.IN_DOUBT)
        if cropped:
            job = settling.with_doubts(job, (Message("off_the_label").to_json(),))
        job = settling.settle(journal, job, outcome)
        if outcome is not Outcome.NOT_PRINTED:
            self._strip.copy_out(job)
        shortened = flight.shortened or cropped
        return Printed(job, job.confirmed, shortened) if job.state is State.PRINTED else None
