"""The thread that takes jobs from the journal to one printer, one copy at a time."""

import logging
import sqlite3
import threading
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from dataclasses import replace
from functools import lru_cache
from typing import Any

from drivers.printer.device import Device
from drivers.printer.port import PortError, Stalled
from drivers.printer.settings import SHEET, PrinterSettings
from drivers.printer.status import REMEDIES, Fault
from kiosk.station.printing.connection import Connection
from kiosk.station.printing.journal import Job
from kiosk.station.printing.pages import warm_up
from kiosk.station.printing.printer_memory import PrinterMemory
from kiosk.station.printing.sending import (
    FIRST_POLL_SECONDS,
    SEND_LIMIT,
    Office,
    Sender,
    UnderWay,
    Withdrawn,
)
from kiosk.station.printing.spool_events import PrinterStatus

__all__ = [
    "FINISH_SECONDS",
    "FIRST_POLL_SECONDS",
    "SEND_LIMIT",
    "STUCK_SECONDS",
    "Office",
    "PrintWorker",
    "log",
]

log = logging.getLogger(__name__)

STUCK_SECONDS = 60
# On a stop, a label under way gets this long to finish, so that it is not left in doubt.
FINISH_SECONDS = 8
WARM_UP_SECONDS = 5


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
        self._sender = Sender(office, place, self.memory)
        self._problem = ""
        self._watch_at = self._warm_by = 0.0
        self._yields_to_jobs = self._is_warm = False
        self._ticked = self._now()
        self._stop_by: float | None = None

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

    @property
    def owes_slip(self) -> bool:
        return self._sender.owes_slip

    def healthy(self) -> bool:
        return self.is_alive() and self._now() - self._ticked < STUCK_SECONDS

    def adopt(self, job: Job) -> None:
        """Before the start: settle this job, which an earlier run was sending."""
        self._sender.under_way = UnderWay(job)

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
        except Withdrawn:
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
        if self.status.problem and not self._sender.under_way:
            self._office.unclaim(self._place)
        if not self._sender.under_way or self.status is not before:
            self._office.report()
        return seconds

    def _finishing(self) -> bool:
        return bool(self._sender.under_way and self._printer and not self._printer.status.faults)

    def _tick(self) -> None:
        self._ticked = self._now()
        if self._stop_by and (not self._sender.under_way or self._ticked > self._stop_by):
            raise Withdrawn
        if self._yields_to_jobs and self.wake.is_set():
            raise Withdrawn

    def _step(self) -> float:
        self._tick()
        try:
            if self.configured.device == SHEET:
                self._problem = ""
                return 0 if self._sender.collect_next() else self._timing.poll_rest
            seconds = self._work(self._printer or self._connect())
            self._remember()
        except Withdrawn:
            if self._stop_by and (not self._sender.under_way or self._now() > self._stop_by):
                raise
            self._watch_at = 0
            return 0
        except (PortError, Stalled) as error:
            self._disconnect()
            self._problem = str(error) or REMEDIES[Fault.BLOCKED]
            return self._timing.reconnect
        except sqlite3.Error as error:
            self._watch_at = 0
            self._problem = f"Cannot write the print journal: {error}. Make room on the disk."
            return self._timing.poll_rest
        return seconds

    def _work(self, printer: Device) -> float:
        if under_way := self._sender.under_way:
            seconds = self._sender.follow(printer, under_way)
            if not self._sender.under_way:
                self._problem = ""
                self._watch_at = self._now() + (self._timing.poll_rest if printer.ready else 0)
            return seconds
        if self._office.warms_up and not self._is_warm:
            self._warm_up(printer)
        may_be_another = self._connection.may_be_another()
        if printer.ready and self._sender.send_next(printer):
            self._watch_at = 0
        elif may_be_another:
            self._search_again(printer)
        elif self._now() >= self._watch_at:
            self._watch_at = printer.watch() + self._now()
        else:
            self._problem = "" if printer.ready else self._problem
            return self._watch_at - self._now()
        return 0

    def _warm_up(self, printer: Device) -> None:
        """Open the fonts before saying "ready"; a slow computer does the rest afterwards."""
        self._warm_by = self._warm_by or self._now() + WARM_UP_SECONDS

        def pause() -> None:
            self._tick()
            if not printer.examined and self._now() > self._warm_by:
                raise Withdrawn

        overdue = not printer.examined and self._now() > self._warm_by
        if not (overdue or self._office.upcoming(self._place)):
            self._office.report()
            with self._giving_way_to_jobs():
                warm_up(self.memory.settings, pause)
            self._is_warm = True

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
        if (under_way := self._sender.under_way) and not under_way.outcome:
            printer.adopt(under_way.job.counter)
        self._remember()
        return printer

    def _disconnect(self) -> None:
        self._connection.close(in_flight=self._sender.under_way is not None)
