"""The print queue: takes orders, journals them, and gives each to the printer whose roll fits."""

import logging
import sqlite3
from collections.abc import Callable, Iterable
from pathlib import Path

from drivers.printer.host import Host
from drivers.printer.settings import PrinterSettings, Stock
from drivers.printer.status import Timing
from kiosk.errors import EtiketError, UsageError
from kiosk.render.printable import Alignment, Notice
from kiosk.station.printing import drops, pages, settling
from kiosk.station.printing.dispatch import HEARTBEAT_SECONDS, ROLLS, Dispatcher
from kiosk.station.printing.downtime import Moment, seconds_since
from kiosk.station.printing.journal import HoldReason, Job, Journal, State
from kiosk.station.printing.order import MAX_COPIES, Order
from kiosk.station.printing.print_worker import FINISH_SECONDS
from kiosk.station.printing.settings import QueueSettings
from kiosk.station.printing.spool_events import (
    Failed,
    Held,
    Printed,
    PrinterStatus,
    SpoolEvent,
    SpoolStatus,
    Wait,
    Waiting,
)
from kiosk.station.printing.strip import Announce

__all__ = [
    "HEARTBEAT_SECONDS",
    "ROLLS",
    "Failed",
    "Held",
    "Printed",
    "PrinterStatus",
    "QueueFull",
    "SpoolStatus",
    "Spooler",
    "Wait",
    "Waiting",
]

log = logging.getLogger(__name__)

PRUNE_EVERY_JOBS = 100
UNDO_SECONDS = 600
# A full queue still has room for the notices that say so.
SPARE_FOR_NOTICES = 20


class QueueFull(EtiketError):
    """The order was not taken."""


class Spooler(Dispatcher):
    """Every method may be called from any thread. `emit` is called from several.

    `reserved_ports` names ports that detection must leave alone, such as a serial scanner's.
    `announce` gives the slip with the title of a late job. A simulation gives its own
    `host` (clock and ports), `journal` and `draw_page`.
    """

    def __init__(
        self,
        data_dir: Path,
        printers: tuple[PrinterSettings, ...],
        queue: QueueSettings,
        emit: Callable[[SpoolEvent], None],
        reserved_ports: Callable[[], Iterable[str]] = tuple,
        timing: Timing | None = None,
        announce: Announce = lambda _job, _after: None,
        *,
        host: Host | None = None,
        journal: Journal | None = None,
        draw_page: pages.DrawPage = pages.draw_page,
    ) -> None:
        self.journal = journal or Journal(data_dir)
        self.timing = timing or Timing()
        host = host or Host()
        super().__init__(self.journal, printers, emit, reserved_ports, self.timing, host, draw_page)
        self.announce, self._queue = announce, queue
        self._added = 0

    def start(self) -> None:
        """Settle what the last run left, and start printing."""
        self.take_over()
        for worker in self._workers:
            worker.start()

    def take_over(self) -> None:
        """Settle what the last run left. With this and `turn`, it runs with no thread."""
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
        with self.journal.atomic():
            for job in self.journal.in_state(State.WAITING):
                if (job.order.printer or 0) >= len(self._workers):
                    self.journal.move(job.id, [job.state], State.DROPPED, reason="no such printer")
                elif long_stop:
                    self._hold(job, HoldReason.LONG_STOP)
        self._note_who_waits_for_a_roll()

    def turn(self) -> float:
        """Let each printer take a step. Returns the seconds until there is more to do."""
        return min(worker.turn() for worker in self._workers)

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
        if order.printer is not None and not (
            0 <= order.printer < len(self._workers)
            and isinstance(order.printable, Alignment | Notice)
        ):
            raise UsageError(
                "Only a test label or a notice can choose among the printers there are."
            )
        spare = SPARE_FOR_NOTICES if isinstance(order.printable, Notice) else 0
        with self._lock:
            try:
                status = self.status()
                if status.waiting + status.held >= self._queue.limit + spare:
                    raise QueueFull(
                        f"{self._queue.limit} jobs are waiting already. Get the printer going, "
                        "or scan the card Resume or Drop the queue."
                    )
                self._added += 1
                with self.journal.atomic():
                    job_id = self.journal.add(order)
                    self._note_who_waits_for_a_roll()
                    if self._added % min(PRUNE_EVERY_JOBS, self._queue.history) == 0:
                        self.journal.prune(self._queue.history)
                    self._heartbeat()
            except sqlite3.Error as error:
                raise EtiketError(
                    f"Cannot write the print journal: {error}. Make room on the disk."
                ) from error
            for worker in self._workers:
                worker.expect_job()
            self._changed()
        return job_id

    def set_aside(self, *job_ids: int) -> None:
        """Note that these books have been put down, so that their labels are announced."""
        self.journal.mark_late(job_ids)

    def resume(self) -> int:
        """Print every held job; returns how many."""
        return self._move(None, [State.HELD], State.WAITING, late=True)

    def drop_held(self) -> int:
        """Drop every held job, and none that waits; returns how many."""
        return self._move(None, [State.HELD], State.DROPPED)

    def cancel(self) -> int:
        """Drop every waiting or held job; returns how many. A label in the printer is not one."""
        with self._lock:
            count = self._move(None, [State.WAITING, State.HELD], State.DROPPED)
            # The copy in the printer will come out, but not those after it.
            return count + self.journal.cut_short()

    def drop_queue(self) -> list[Job]:
        """Drop the held jobs, or with none held, all that waits. Returns them as they were."""
        with self._lock:
            jobs = drops.drop_queue(self.journal)
            self._changed()
            return jobs

    def undo_drop(self, seconds: float = UNDO_SECONDS) -> list[Job]:
        """Print what `drop_queue` last dropped, unless that is longer ago. Returns those jobs."""
        with self._lock:
            jobs = drops.undo_drop(self.journal, seconds)
            self._changed()
            return jobs

    def release(self, job_id: int) -> bool:
        """Print one held job, or try a failed one again. False if it is neither."""
        return bool(self._move(job_id, [State.HELD, State.FAILED], State.WAITING, late=True))

    def drop(self, job_id: int) -> bool:
        """Drop one job that is waiting, held, failed or collected. False if it is none of those."""
        sources = [State.WAITING, State.HELD, State.FAILED, State.COLLECTED]
        return bool(self._move(job_id, sources, State.DROPPED))

    def set_roll(self, stock: Stock) -> None:
        """Note which roll the first printer has now. One that knows its own roll ignores this."""
        with self._lock:
            self._workers[0].memory.keep_roll(stock)
            self.roll_changed()

    def _hold(self, job: Job, reason: HoldReason) -> None:
        if held := settling.hold(self.journal, job, reason):
            self._emit(held)

    def _move(self, job_id: int | None, sources: list[State], state: State, **more: object) -> int:
        with self._lock:
            count = self.journal.move(job_id, sources, state, **more)
            self._changed()
            return count
