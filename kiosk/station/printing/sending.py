"""Sending one printer its jobs, one copy at a time, and recording how each ends."""

import logging
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Protocol

from drivers.printer.device import Device, Outcome
from drivers.printer.host import Host
from drivers.printer.settings import PrinterSettings
from drivers.printer.status import Timing
from kiosk.messages import Message
from kiosk.render.printable import Printable, Style
from kiosk.station.printing import settling
from kiosk.station.printing.journal import HoldReason, Job, Journal, State
from kiosk.station.printing.pages import Drawn, DrawPage
from kiosk.station.printing.printer_memory import PrinterMemory
from kiosk.station.printing.spool_events import Printed, SpoolEvent
from kiosk.station.printing.strip import Announce, Strip

log = logging.getLogger(__name__)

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


class Withdrawn(Exception):
    """Breaks off what is no longer wanted: a cancelled job, a search, or all work at a stop."""


@dataclass
class UnderWay:
    """One copy of a job, or the slip with its title."""

    job: Job
    shortened: bool = False
    is_slip: bool = False
    outcome: Outcome | None = None
    poll_seconds: float = FIRST_POLL_SECONDS


class Sender:
    """`under_way` is what has been committed to the printer, until its outcome is recorded."""

    def __init__(self, office: Office, place: int, memory: PrinterMemory) -> None:
        self.under_way: UnderWay | None = None
        self._office, self._place, self._memory = office, place, memory
        self._strip = Strip()
        self._misses = 0
        self._drawn = lru_cache(maxsize=3)(self._draw_anew)

    @property
    def owes_slip(self) -> bool:
        """Whether the slip that follows a late label is still to come out."""
        return self._strip.owed is not None

    def send_next(self, printer: Device) -> bool:
        """Give a ready printer the next slip or copy. False if there is nothing to do."""
        if owed := self._strip.owed:
            if not self._send_slip(printer, owed, after=True):
                self._strip.owed = None
            return True
        if job := self._office.claim(self._place):
            self._send(printer, job)
        return job is not None

    def collect_next(self) -> bool:
        """Keep the next job for a sheet. False if there is none."""
        job = self._office.claim(self._place)
        if job and (drawn := self._draw_or_fail(job, colour=False)):
            job = settling.with_doubts(job, drawn.doubts)
            self._office.report(settling.collect(self._office.journal, job, drawn.shortened))
        return job is not None

    def follow(self, printer: Device, under_way: UnderWay) -> float:
        """Ask once how it has ended; returns the seconds until it is worth asking again."""
        # The outcome is kept, in case the journal cannot be written just now.
        if not under_way.outcome and (outcome := printer.outcome()):
            under_way.outcome = self._within_limit(outcome, under_way.is_slip)
        if under_way.outcome:
            self._memory.keep_identity(printer.identity)  # How far to trust it, for the next one.
            event = self._record(under_way, under_way.outcome, printer.status.cropped)
            self.under_way = None
            if event:
                self._office.report(event)
            return 0
        timing = self._office.timing
        if printer.status.faults:
            return timing.poll_fault
        under_way.poll_seconds = min(under_way.poll_seconds * 2, timing.poll_printing)
        return under_way.poll_seconds / 2

    def _draw(self, job: Job, printable: Printable, colour: bool) -> Drawn:
        return self._drawn(job.id, printable, job.order.style, self._memory.settings, colour)

    def _draw_anew(
        self, _job: int, printable: Printable, style: Style, settings: PrinterSettings, colour: bool
    ) -> Drawn:
        # For each job, since the library may have replaced a pictogram after the last one.
        return self._office.draw_page(printable, style, settings, colour)

    def _draw_or_fail(self, job: Job, colour: bool) -> Drawn | None:
        try:
            return self._draw(job, job.order.printable, colour)
        except Exception as error:  # One job that cannot be drawn must not stop the others.
            self._office.report(settling.fail(self._office.journal, job, error))
            return None

    def _send_slip(self, printer: Device, job: Job, *, after: bool) -> bool:
        """False if the job has none."""
        try:
            if not (slip := self._office.announce(job, after)):
                return False
            page = self._draw(job, slip, printer.colour).page
        except Exception:
            log.exception("Job %d goes without its slip.", job.id)
            return False

        def commit(counter: int | None) -> None:
            self.under_way = UnderWay(replace(job, counter=counter), is_slip=True)

        printer.send(page, commit)
        return True

    def _send(self, printer: Device, job: Job) -> None:
        if not (label := self._draw_or_fail(job, printer.colour)):
            return
        job = settling.with_doubts(job, label.doubts)
        if self._strip.needs_slip(job) and self._send_slip(printer, job, after=False):
            return

        def commit(counter: int | None) -> None:
            same_roll = label.page.settings.stock == self._memory.stock
            if not (same_roll and settling.begin(self._office.journal, job, self._place, counter)):
                raise Withdrawn
            sending = replace(job, state=State.SENDING, counter=counter)
            self.under_way = UnderWay(sending, label.shortened)

        printer.send(label.page, commit)
        if upcoming := self._office.upcoming(self._place):
            try:
                self._draw(upcoming, upcoming.order.printable, printer.colour)
            except Exception:
                log.debug("Job %d cannot be drawn; it will fail in its turn.", upcoming.id)

    def _within_limit(self, outcome: Outcome, is_slip: bool) -> Outcome:
        """A slip too many does no harm, so one in doubt is sent again; nothing is for ever."""
        again = outcome is Outcome.NOT_PRINTED or (is_slip and outcome is Outcome.IN_DOUBT)
        self._misses = self._misses + 1 if again else 0
        if self._misses >= SEND_LIMIT:
            self._misses = 0
            return Outcome.IN_DOUBT
        return Outcome.NOT_PRINTED if again else outcome

    def _record(self, under_way: UnderWay, outcome: Outcome, cropped: bool) -> SpoolEvent | None:
        journal, job = self._office.journal, under_way.job
        if under_way.is_slip:
            if outcome is not Outcome.NOT_PRINTED:
                self._strip.slip_out(job)
            return None
        if outcome is Outcome.IN_DOUBT:
            self._strip.copy_in_doubt()
            return settling.hold(journal, job, HoldReason.IN_DOUBT)
        cropped &= outcome is not Outcome.NOT_PRINTED
        if cropped:
            job = settling.with_doubts(job, (Message("off_the_label").to_json(),))
        job = settling.settle(journal, job, outcome)
        if outcome is not Outcome.NOT_PRINTED:
            self._strip.copy_out(job)
        shortened = under_way.shortened or cropped
        return Printed(job, job.confirmed, shortened) if job.state is State.PRINTED else None
