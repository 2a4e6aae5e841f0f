"""Printing from a command: through the running daemon, or else straight to the printers."""

import contextlib
import time
from collections.abc import Iterator
from dataclasses import asdict
from pathlib import Path
from typing import Any, Protocol

from kiosk.errors import EtiketError
from kiosk.messages import Message
from kiosk.render.printable import size_of
from kiosk.settings import Settings
from kiosk.station import control
from kiosk.station.printing.journal import Job, Journal, State
from kiosk.station.printing.order import Order
from kiosk.station.printing.orders import order_to_json
from kiosk.station.printing.spooler import Spooler

POLL_SECONDS = 0.02
# How long a printer may be in trouble before a command stops waiting for it.
TROUBLE_SECONDS = 3.0
_UNSETTLED = (State.WAITING, State.SENDING)


class Route(Protocol):
    def submit(self, order: Order) -> int: ...

    def state(self) -> tuple[list[dict[str, Any]], str]:
        """Each printer's status, and the roll that labels are waiting for."""


class _ThroughDaemon:
    def __init__(self, data_dir: Path) -> None:
        self._data_dir = data_dir

    def submit(self, order: Order) -> int:
        return int(control.request(self._data_dir, "print", order=order_to_json(order)))

    def state(self) -> tuple[list[dict[str, Any]], str]:
        status = control.request(self._data_dir, "status")
        return status["printers"], status["queue"]["needs_roll"]


class _Direct:
    def __init__(self, spooler: Spooler) -> None:
        self._spooler = spooler

    def submit(self, order: Order) -> int:
        return self._spooler.submit(order)

    def state(self) -> tuple[list[dict[str, Any]], str]:
        status = self._spooler.status()
        return [asdict(printer) for printer in status.printers], status.needs_roll


class Printing:
    """Submit orders, then `wait` for each. What does not print stays in the journal."""

    def __init__(self, route: Route, journal: Journal) -> None:
        self.submit = route.submit
        self._route, self._journal = route, journal
        self._troubled_since: float | None = None

    def wait(self, job_id: int) -> tuple[Job | None, str]:
        """The job once it is settled, or as it stands, with what keeps it from printing."""
        while (job := self._journal.job(job_id)) and job.state in _UNSETTLED:
            if obstacle := self._obstacle(job):
                return job, obstacle
            time.sleep(POLL_SECONDS)
        return job, ""

    def _obstacle(self, job: Job) -> str:
        try:
            printers, needs_roll = self._route.state()
        except EtiketError as error:
            return str(error)
        if needs_roll == size_of(job.order.printable):
            return str(Message("needs_roll", roll=needs_roll))
        trouble = " ".join(printer["problem"] for printer in printers if printer["problem"])
        if not trouble:
            self._troubled_since = None
            return ""
        self._troubled_since = self._troubled_since or time.monotonic()
        return trouble if time.monotonic() - self._troubled_since > TROUBLE_SECONDS else ""


@contextlib.contextmanager
def printing(data_dir: Path, settings: Settings) -> Iterator[Printing]:
    with contextlib.ExitStack() as stack:
        route = _route(data_dir, settings, stack)
        yield Printing(route, stack.enter_context(Journal(data_dir)))


def _route(data_dir: Path, settings: Settings, stack: contextlib.ExitStack) -> Route:
    give_up = time.monotonic() + control.PATIENCE_SECONDS
    while time.monotonic() < give_up:
        with contextlib.suppress(control.NoDaemon):
            control.request(data_dir, "status")
            return _ThroughDaemon(data_dir)
        if lock := control.take_lock(data_dir):
            stack.enter_context(lock)
            spooler = Spooler(
                data_dir,
                settings.printer,
                settings.queue,
                lambda _: None,
                lambda: [settings.scanner.device],
            )
            stack.callback(spooler.stop)
            spooler.start()
            return _Direct(spooler)
        time.sleep(0.1)  # The daemon is starting, or another command is printing.
    raise EtiketError("Another command is printing. Try again when it has finished.")
