"""The print queue: takes orders, journals them, and gives each to the printer whose roll fits."""

import logging
import sqlite3
import threading
import time
from collections.abc import Callable, Iterable
from dataclasses import asdict, replace
from pathlib import Path

from drivers.printer.settings import PrinterSettings, Stock
from drivers.printer.status import Timing
from kiosk.errors import EtiketError, UsageError
from kiosk.station.printing.downtime import Moment, seconds_since
from kiosk.station.printing.journal import HoldReason, Job, Journal, State, waiting_and_held
from kiosk.station.printing.order import MAX_COPIES, Order
from kiosk.station.printing.print_worker import FINISH_SECONDS, PrintWorker
from kiosk.station.printing.settings import QueueSettings
from kiosk.station.printing.spool_events import (
    Failed,
    Held,
    Printed,
    PrinterStatus,
    SpoolEvent,
    SpoolStatus,
)

__all__ = ["Failed", "Held", "Printed", "PrinterStatus", "QueueFull", "SpoolStatus", "Spooler"]

log = logging.getLogger(__name__)

# The rolls that take each size of label, the best first.
ROLLS: dict[str, tuple[Stock, ...]] = {
    "2*4": ("2*4", "continuous", "2*9"),
    "2*9": ("2*9", "continuous"),
}
# While jobs wait, the time is noted this often, to measure a stop by.
HEARTBEAT_SECONDS = 60
PRUNE_EVERY_JOBS = 100


class QueueFull(EtiketError):
    """The order was not taken."""


class Spooler:
    """Every method may be called from any thread. `emit` is called from several.

    `reserved_ports` names ports that detection must leave alone, such as a serial scanner's.
    """

    def __init__(
        self,
        data_dir: Path,
        printers: tuple[PrinterSettings, ...],
        queue: QueueSettings,
        emit: Callable[[SpoolEvent], None],
        reserved_ports: Callable[[], Iterable[str]] = tuple,
        timing: Timing | None = None,
    ) -> None:
        self.journal = Journal(data_dir)
        self.timing = timing or Timing()
        self._queue, self._emit, self._reserved = queue, emit, reserved_ports
        self._lock = threading.RLock()
        self._workers = [PrintWorker(self, *each) for each in enumerate(printers)]
        self._claims: dict[int, int] = {}
        self._reported: SpoolStatus | None = None
        self._heartbeat_at = 0.0
        self._added = 0
        self._stopped = False

    def start(self) -> None:
        """Settle what the last run left, and start printing."""
        self.journal.prune(self._queue.history)
        last = self.journal.note("last seen")
        stopped = seconds_since(Moment(**last)) if last else 0
        long_stop = stopped > self._queue.hold_after_minutes * 60
        for job in self.journal.in_state(State.SENDING):
            place = job.printer or 0
            if long_stop or job.counter is None or place >= len(self._workers):
                self._hold(job, HoldReason.IN_DOUBT)
            else:
                self._claims[place] = job.id
                self._workers[place].adopt(job)
        if long_stop:
            waiting = self.journal.in_state(State.WAITING)
            self.journal.move(None, [State.WAITING], State.HELD, reason=HoldReason.LONG_STOP)
            for job in waiting:
                self._hold(job, HoldReason.LONG_STOP)
        for worker in self._workers:
            worker.start()

    def stop(self) -> None:
        """Let the label under way finish, then close the printers. Waiting jobs stay on disk."""
        if self._stopped:
            return
        for worker in self._workers:
            worker.ask_to_stop()
        for worker in self._workers:
            if worker.is_alive():
                worker.join(FINISH_SECONDS + 2)
        with self._lock:
            self._heartbeat_at = 0
            self.report()
            self._stopped = True
            self.journal.close()

    def alive(self) -> bool:
        return all(worker.healthy() for worker in self._workers)

    def submit(self, order: Order) -> int:
        """Queue an order and return its job's id. It is on disk by then. Raises QueueFull."""
        if not 1 <= order.copies <= MAX_COPIES:
            raise UsageError(f"Copies must be from 1 to {MAX_COPIES}.")
        with self._lock:
            try:
                if sum(self.journal.open_counts().values()) >= self._queue.limit:
                    raise QueueFull(
                        f"{self._queue.limit} jobs are waiting already. Get the printer going, "
                        "or scan the card Resume or Drop the queue."
                    )
                self._added += 1
                with self.journal.atomic():
                    job_id = self.journal.add(order)
                    if self._added % min(PRUNE_EVERY_JOBS, self._queue.history) == 0:
                        self.journal.prune(self._queue.history)
                    self._heartbeat()
            except sqlite3.Error as error:
                raise EtiketError(
                    f"Cannot write the print journal: {error}. Make room on the disk."
                ) from error
            self._changed()
        return job_id

    def resume(self) -> int:
        """Print every held job; returns how many."""
        return self._move(None, [State.HELD], State.WAITING)

    def drop_held(self) -> int:
        """Drop every held job, and none that waits; returns how many."""
        return self._move(None, [State.HELD], State.DROPPED)

    def cancel(self) -> int:
        """Drop every waiting or held job; returns how many. A label in the printer is not one."""
        with self._lock:
            count = self._move(None, [State.WAITING, State.HELD], State.DROPPED)
            # The copy in the printer will come out, but not those after it.
            return count + self.journal.cut_short()

    def release(self, job_id: int) -> bool:
        """Print one held job. False if it is not held."""
        return bool(self._move(job_id, [State.HELD], State.WAITING))

    def drop(self, job_id: int) -> bool:
        """Drop one waiting or held job. False if it is neither."""
        return bool(self._move(job_id, [State.WAITING, State.HELD], State.DROPPED))

    def set_roll(self, stock: Stock) -> None:
        """Note which roll the first printer has now."""
        with self._lock:
            self._workers[0].memory.keep_roll(stock)
            self._changed()

    def status(self) -> SpoolStatus:
        with self._lock:
            if self._stopped and self._reported:
                return self._reported
            counts = self.journal.open_counts()
            stuck = (State.WAITING, "2*9") in counts and self._roll_for("2*9") is None
            printers = tuple(worker.status for worker in self._workers)
            return SpoolStatus(printers, *waiting_and_held(counts), "2*9" * stuck)

    # What follows is for the workers.

    def claim(self, place: int) -> Job | None:
        """The next job for that printer. No other gets it until this one asks again."""
        with self._lock:
            self._claims.pop(place, None)
            if job := self.upcoming(place):
                self._claims[place] = job.id
            return job

    def upcoming(self, place: int) -> Job | None:
        """The oldest unclaimed job that fits that printer's roll best."""
        with self._lock:
            stock = self._workers[place].memory.stock
            sizes = [size for size in ROLLS if self._roll_for(size) == stock]
            return self.journal.next_waiting(sizes, list(self._claims.values()))

    def unclaim(self, place: int) -> None:
        """That printer cannot print now, so another with the same roll may take its job."""
        with self._lock:
            if self._claims.pop(place, None):
                for worker in self._workers:
                    worker.wake.set()

    def reserved_ports(self, place: int) -> list[str]:
        """The ports in which that printer must not be looked for."""
        others = [worker for at, worker in enumerate(self._workers) if at != place]
        # With two on "auto", each keeps the port at which it was found, and so its own roll.
        return [*self._reserved(), *(worker.memory.settings.device for worker in others)]

    def report(self, event: SpoolEvent | None = None) -> None:
        """Pass an event on, and then the status if it has changed."""
        with self._lock:
            if event:
                self._emit(event)
            try:
                status = self.status()
                if status != self._reported:
                    self._reported = status
                    self._emit(status)
                if status.waiting:
                    self._heartbeat()
            except sqlite3.Error as error:
                log.debug("Cannot use the print journal: %s.", error)

    def _roll_for(self, size: str) -> Stock | None:
        loaded = {worker.memory.stock for worker in self._workers}
        return next((stock for stock in ROLLS[size] if stock in loaded), None)

    def _hold(self, job: Job, reason: HoldReason) -> None:
        self.journal.move(job.id, [job.state], State.HELD, reason=reason)
        self._emit(Held(replace(job, state=State.HELD, reason=reason), reason))

    def _move(self, job_id: int | None, sources: list[State], state: State) -> int:
        with self._lock:
            count = self.journal.move(job_id, sources, state)
            self._changed()
            return count

    def _changed(self) -> None:
        self.report()
        for worker in self._workers:
            worker.wake.set()

    def _heartbeat(self) -> None:
        if time.monotonic() >= self._heartbeat_at:
            self.journal.set_note("last seen", asdict(Moment.now()))
            self._heartbeat_at = time.monotonic() + HEARTBEAT_SECONDS
