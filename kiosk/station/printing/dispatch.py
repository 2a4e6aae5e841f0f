"""Which printer gets which job, and what the station is told: the spooler as its workers see it."""

import logging
import sqlite3
import threading
from collections.abc import Callable, Iterable
from dataclasses import asdict

from drivers.printer.host import Host
from drivers.printer.settings import SHEET, PrinterSettings, Stock
from drivers.printer.status import Timing
from kiosk.render.printable import size_of
from kiosk.station.printing.downtime import Moment
from kiosk.station.printing.journal import HoldReason, Job, Journal, State, waiting_and_held
from kiosk.station.printing.pages import DrawPage
from kiosk.station.printing.print_worker import PrintWorker
from kiosk.station.printing.spool_events import (
    PrinterStatus,
    SpoolEvent,
    SpoolStatus,
    Wait,
    Waiting,
)
from kiosk.station.printing.strip import Announce

log = logging.getLogger(__name__)

# The rolls that take each size of label, the best first.
ROLLS: dict[str, tuple[Stock, ...]] = {
    "2*4": ("2*4", "continuous", "2*9"),
    "2*9": ("2*9", "continuous"),
}
# While jobs wait, the time is noted this often, to measure a stop by.
HEARTBEAT_SECONDS = 60


class Dispatcher:
    """Every method may be called from any thread."""

    def __init__(
        self,
        journal: Journal,
        printers: tuple[PrinterSettings, ...],
        emit: Callable[[SpoolEvent], None],
        reserved_ports: Callable[[], Iterable[str]],
        timing: Timing,
        host: Host,
        draw_page: DrawPage,
    ) -> None:
        self.journal, self.timing, self.host = journal, timing, host
        self.draw_page = draw_page
        # Whether idle printers open their fonts beforehand, which pays only in a daemon.
        self.warms_up = False
        self.announce: Announce = lambda _job, _after: None
        self._emit, self._reserved = emit, reserved_ports
        self._lock = threading.RLock()
        self._workers = [PrintWorker(self, *each) for each in enumerate(printers)]
        self._claims: dict[int, int] = {}
        self._reported: SpoolStatus | None = None
        self._status: SpoolStatus | None = None
        self._basis: object = None
        self._heartbeat_at = 0.0
        self._stopped = False

    def status(self) -> SpoolStatus:
        with self._lock:
            if self._stopped and self._reported:
                return self._reported
            printers = tuple(worker.status for worker in self._workers)
            basis = self.journal.version(), printers
            if not self._status or basis != self._basis:
                self._status, self._basis = self._count(printers), basis
            return self._status

    @property
    def owes_slip(self) -> bool:
        """Whether a slip is still to follow a job that has ended."""
        return any(worker.owes_slip for worker in self._workers)

    def outlook(self, job_id: int) -> Wait | None:
        """Why that job is not coming out now; None if it comes out in its turn, or has ended."""
        with self._lock:
            job = self.journal.job(job_id)
            return self._obstacle(job) if job else None

    def obstructed(self) -> list[Waiting]:
        """Every unsettled job that is not coming out now, oldest first."""
        with self._lock:
            states = (State.SENDING, State.WAITING, State.HELD)
            jobs = [job for state in states for job in self.journal.in_state(state)]
            jobs.sort(key=lambda job: job.id)
            return [Waiting(job, why) for job in jobs if (why := self._obstacle(job))]

    def claim(self, place: int) -> Job | None:
        """The next job for that printer. No other gets it until this one asks again.

        A job that was begun is finished first, so nothing comes between a slip and its copies.
        """
        with self._lock:
            begun = self._claims.pop(place, None)
            job = self.journal.job(begun) if begun else None
            if not (job and job.state is State.WAITING and self._takes(place, job)):
                job = self.upcoming(place)
            if job:
                self._claims[place] = job.id
            return job

    def upcoming(self, place: int) -> Job | None:
        """The oldest unclaimed job that fits that printer's roll best."""
        with self._lock:
            stock = self._workers[place].memory.stock
            sizes = [size for size in ROLLS if self._roll_for(size) == stock]
            return self.journal.next_waiting(sizes, list(self._claims.values()), place)

    def unclaim(self, place: int) -> None:
        """That printer cannot print its job now, so another with the same roll may take it."""
        with self._lock:
            if self._claims.pop(place, None):
                for worker in self._workers:
                    worker.wake.set()

    def reserved_ports(self, place: int) -> list[str]:
        """The ports in which that printer must not be looked for."""
        others = [worker for at, worker in enumerate(self._workers) if at != place]
        # With two on "auto", each keeps the port at which it was found, and so its own roll.
        return [*self._reserved(), *(worker.memory.settings.device for worker in others)]

    def roll_changed(self) -> None:
        """A printer has another roll, so some jobs may now have to wait, and others may print."""
        with self._lock:
            self._note_who_waits_for_a_roll()
            self._changed()

    def report(self, event: SpoolEvent | None = None) -> None:
        """Pass an event on, and then the status if it has changed."""
        with self._lock:
            if event:
                self._emit(event)
            try:
                status = self.status()
                if status is not self._reported and status != self._reported:
                    self._reported = status
                    self._emit(status)
                if status.waiting:
                    self._heartbeat()
            except sqlite3.Error as error:
                log.debug("Cannot use the print journal: %s.", error)

    def _count(self, printers: tuple[PrinterStatus, ...]) -> SpoolStatus:
        counts = self.journal.open_counts()
        stuck = (State.WAITING, "2*9") in counts and self._roll_for("2*9") is None
        return SpoolStatus(
            printers,
            *waiting_and_held(counts),
            needs_roll="2*9" if stuck else "",
            failed=self.journal.count(State.FAILED),
            collected=self.journal.count(State.COLLECTED),
        )

    def _obstacle(self, job: Job) -> Wait | None:
        if job.state is State.HELD:
            return Wait.LONG_STOP if job.reason == HoldReason.LONG_STOP else Wait.IN_DOUBT
        if job.state is State.SENDING:
            takers = [each for at, each in enumerate(self._workers) if at == job.printer]
        elif job.state is State.WAITING:
            takers = [each for at, each in enumerate(self._workers) if self._takes(at, job)]
        else:
            return None
        if not takers:
            return Wait.ROLL
        return Wait.PRINTER if all(worker.status.problem for worker in takers) else None

    def _takes(self, place: int, job: Job) -> bool:
        if job.order.printer is not None:
            return place == job.order.printer
        return self._workers[place].memory.stock == self._roll_for(size_of(job.order.printable))

    def _roll_for(self, size: str) -> Stock | None:
        printers = [each for each in self._workers if each.configured.device != SHEET]
        loaded = {worker.memory.stock for worker in printers}
        # A sheet counts as a continuous roll, and gets what no label printer takes.
        last_resort: Stock | None = "continuous" if printers != self._workers else None
        return next((stock for stock in ROLLS[size] if stock in loaded), last_resort)

    def _note_who_waits_for_a_roll(self) -> None:
        if sizes := [size for size in ROLLS if self._roll_for(size) is None]:
            self.journal.mark_late(sizes=sizes)

    def _changed(self) -> None:
        for worker in self._workers:
            worker.wake.set()
        self.report()

    def _heartbeat(self) -> None:
        now = self.host.clock.now()
        if now >= self._heartbeat_at:
            self.journal.set_note("last seen", asdict(Moment.now()))
            self._heartbeat_at = now + HEARTBEAT_SECONDS
