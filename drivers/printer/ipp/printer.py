"""A printer behind IPP. A job is made empty, noted in the journal, and only then filled."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field, replace

from drivers.printer.clock import Clock
from drivers.printer.device import Identity, Outcome
from drivers.printer.ipp import description, progress
from drivers.printer.ipp.client import Client, Unreachable
from drivers.printer.ipp.description import Description
from drivers.printer.ipp.messages import Group, Operation, Reply, Tag, first
from drivers.printer.ipp.progress import Progress, Step
from drivers.printer.page import Page
from drivers.printer.port import PortError
from drivers.printer.settings import PrinterSettings
from drivers.printer.status import Fault, Status, Timing

_NOT_FOUND, _GONE, _BUSY = 0x0406, 0x0407, 0x0507
_HALF_BITS = 31
# In `Timing.stall`s: how long a job may take with no reason given, before that is a fault.
_PATIENCE_STALLS = 3


@dataclass
class _Flight:
    """Servers use a job's number again after a power cut, so the job has a random name too."""

    token: int
    number: int  # 0 while it is not known
    since: float
    progress: Progress = field(default_factory=Progress)
    cropped: bool = False
    seal_tried: bool = False

    @property
    def name(self) -> str:
        return f"etiket-{self.token:08x}"


class IppPrinter:
    """A `Device`. Between labels, a server that does not answer raises PortError."""

    confirms = True

    def __init__(self, settings: PrinterSettings, timing: Timing, tick: Callable[[], None]) -> None:
        self._client, self._settings, self._timing = Client(settings.device, tick), settings, timing
        self._clock = Clock()
        self.identity = Identity(settings.device, "ipp", settings.baud, 300, True, True)
        self.status = Status(busy=True)
        self.examined = self.dirty = self.colour = False
        self._description: Description | None = None
        self._flight: _Flight | None = None

    @property
    def ready(self) -> bool:
        return self.status.ready and self._flight is None

    def close(self) -> None:
        """No connection stays open."""

    def watch(self) -> float:
        printer = self._printer(description.WANTED)
        found = Description.of(printer, self._settings)
        self._description, self.colour, self.identity.dpi = found, found.colour, found.dpi
        roll = found.paper.roll if found.paper else None
        self.status, self.examined = Status(description.faults_at_rest(printer), roll=roll), True
        return self._timing.poll_rest

    def send(self, page: Page, commit: Callable[[int | None], None]) -> None:
        drawn_for = self._description
        self.watch()
        if not drawn_for or drawn_for != self._description or not self.ready:
            return  # It has another roll now, or a fault.
        attributes, document, cropped = drawn_for.job(page)
        token = self._clock.random.getrandbits(_HALF_BITS)
        flight = _Flight(token, 0, self._clock.now(), cropped=cropped)
        named, kind = {"job-name": flight.name}, {"document-format": drawn_for.format}
        if drawn_for.creates_jobs:
            reply = self._client.ask(Operation.CREATE_JOB, named, attributes)
            if reply.status == _BUSY:
                self.status = replace(self.status, busy=True)
                raise PortError(f"The printer at {self._client.address} is busy with another job.")
            flight.number = first(self._accepted(reply).group(Tag.JOB), "job-id", 0)
        try:
            commit(token << _HALF_BITS | flight.number)
        except BaseException:
            with suppress(PortError):
                self._cancel(flight)
            raise
        self._flight = flight
        try:
            if flight.number:
                last = {"job-id": flight.number, **kind, "last-document": True}
                reply = self._client.ask(Operation.SEND_DOCUMENT, last, document=document)
            else:
                reply = self._client.ask(Operation.PRINT_JOB, named | kind, attributes, document)
                flight.number = first(reply.group(Tag.JOB), "job-id", 0)
        except Unreachable as error:
            flight.progress.unsent = error.unsent
        else:
            flight.progress.whole = reply.ok
            # After an error of its own, the server may still have begun.
            flight.progress.unsent = 0x400 <= reply.status < 0x500 or reply.status == _BUSY

    def adopt(self, counter: int | None, /) -> None:
        token, number = divmod(counter or 0, 1 << _HALF_BITS)
        self._flight = _Flight(token, number, self._clock.now())

    def outcome(self) -> Outcome | None:
        flight = self._flight
        assert flight
        try:
            job = self._job(flight)
            printer = self._printer(description.STATE)
            step = flight.progress.next(job, printer)
            if step is Step.CANCEL:
                self._cancel(flight)
            elif step is Step.SEAL and job and not flight.seal_tried:
                self._client.ask(
                    Operation.SET_JOB_ATTRIBUTES, {"job-id": flight.number}, progress.seal(job)
                )
                flight.seal_tried = True
        except PortError:
            # What was seen of the job must outlast a restart of the server, so we stay open.
            self.status = replace(self.status, faults=(Fault.SILENT,))
            return None
        if isinstance(step, Outcome):
            self._flight, faults = None, description.faults_at_rest(printer)
            self.status = Status(faults, roll=self.status.roll, cropped=flight.cropped)
            return step
        self.status = Status(self._faults_in_flight(flight, printer), True, roll=self.status.roll)
        return None

    def _faults_in_flight(self, flight: _Flight, printer: Group) -> tuple[Fault, ...]:
        waited = self._clock.now() - flight.since
        # Every job is "connecting to device" for a moment.
        if waited < self._timing.proof and not description.is_stopped(printer):
            return ()
        overdue = waited > _PATIENCE_STALLS * self._timing.stall
        return description.faults(printer) or ((Fault.BLOCKED,) if overdue else ())

    def _printer(self, wanted: list[str]) -> Group:
        reply = self._client.ask(Operation.GET_PRINTER_ATTRIBUTES, {"requested-attributes": wanted})
        return self._accepted(reply).group(Tag.PRINTER)

    def _job(self, flight: _Flight) -> Group | None:
        wanted = {"requested-attributes": progress.WANTED}
        if flight.number:
            asked = [(Operation.GET_JOB_ATTRIBUTES, {"job-id": flight.number, **wanted})]
        else:  # In this order, a job that completes between the two is still found.
            kinds = ("not-completed", "completed")
            asked = [(Operation.GET_JOBS, {"which-jobs": kind, **wanted}) for kind in kinds]
        for operation, attributes in asked:
            reply = self._client.ask(operation, attributes)
            if reply.status not in (_NOT_FOUND, _GONE):
                for job in self._accepted(reply).all(Tag.JOB):
                    if first(job, "job-name", "").partition(progress.SEALED_AT)[0] == flight.name:
                        flight.number = first(job, "job-id", flight.number)
                        return job
        return None

    def _cancel(self, flight: _Flight) -> None:
        if flight.number:
            reply = self._client.ask(Operation.CANCEL_JOB, {"job-id": flight.number})
            flight.progress.cancelled |= reply.ok

    def _accepted(self, reply: Reply) -> Reply:
        if reply.ok:
            return reply
        said = " ".join(first(reply.group(Tag.OPERATION), "status-message", "").split())[:200]
        raise PortError(
            f"The printer at {self._client.address} refuses: {said or hex(reply.status)} "
            "Check the device setting, and the queue with lpstat -t."
        )
