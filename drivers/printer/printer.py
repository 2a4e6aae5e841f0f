"""One connected printer: its state, sending a label, and finding out whether it came out."""

import time
from collections.abc import Callable
from dataclasses import dataclass, field
from enum import Enum, auto

from drivers.printer.languages import LANGUAGES
from drivers.printer.languages.base import Interrupted
from drivers.printer.page import Page
from drivers.printer.port import Port, Stalled
from drivers.printer.settings import LanguageName, PrinterSettings
from drivers.printer.status import Fault, Status

SILENT, BLOCKED = Status((Fault.SILENT,)), Status((Fault.BLOCKED,))
# How often a counter that was never seen to move may stand still before it is ignored.
COUNTER_CHANCES = 2


class Outcome(Enum):
    PRINTED = auto()
    UNCONFIRMED = auto()  # sent whole to a printer that never answers
    NOT_PRINTED = auto()  # for certain, so it may be sent again
    IN_DOUBT = auto()


@dataclass
class Identity:
    """What is known of a printer, and worth remembering between runs."""

    device: str
    language: LanguageName
    baud: int
    dpi: int
    answers: bool = False
    # Whether its counter, acknowledgement or echo has been seen to work.
    proves: bool = False


@dataclass
class _Flight:
    counter: int | None
    whole: bool  # All of it was sent, by this connection.
    unsent: bool = False
    unbroken: bool = True  # The printer has answered every query since.
    seen_busy: bool = False
    seen_unloaded: bool = False  # Someone had to open it, and may have fed labels.
    ready_since: float | None = None
    heard_at: float = field(default_factory=time.monotonic)


class Printer:
    """Use it from one thread. Every method may raise PortError; after that, close it.

    `dirty` says that the printer may hold half a job, from this connection or an earlier one.
    """

    def __init__(
        self, port: Port, identity: Identity, settings: PrinterSettings, *, dirty: bool = False
    ) -> None:
        self.port, self.identity, self.dirty = port, identity, dirty
        self.status = Status(busy=True)
        # False until the first query has been answered, or has timed out.
        self.examined = False
        self._language = LANGUAGES[identity.language](port)
        self._timing = port.timing
        self._listens = settings.answers != "never"
        self._dpi_unknown = settings.detects and not identity.answers
        self._flight: _Flight | None = None
        self._greeted = False
        self._proof_misses = 0
        self._busy_since: float | None = None
        self._blocked_since: float | None = None

    @property
    def confirms(self) -> bool:
        return self.identity.answers and self._listens and self.port.readable

    @property
    def ready(self) -> bool:
        return self.status.ready and not self.dirty and self._flight is None

    def watch(self) -> float:
        """Keep `status` current between labels; returns the seconds until the next call.

        With a ready printer this never waits for a reply, so that it cannot delay a label.
        """
        try:
            if not self.ready:
                self._poll()
                self._make_ready()
                return 0 if self.ready else self._timing.poll_fault
            return self._watch_at_rest()
        except Stalled:
            self.status, self.examined = BLOCKED, True
        except Interrupted as interruption:
            self.status = interruption.status
        return self._timing.poll_fault

    def send(self, page: Page, commit: Callable[[int | None], None]) -> None:
        """Send one label to a ready printer.

        `commit` gets the printer's counter just before the first byte that can make the label come
        out. If it is not called, or raises, nothing prints. If it returns, call `outcome`.
        """

        def take_off() -> None:
            counts = self.identity.proves or self._proof_misses < COUNTER_CHANCES
            counter = self._language.counter if counts else None
            commit(counter)
            self._flight = _Flight(counter, whole=False)

        self.dirty = True
        try:
            if self.confirms:
                self._language.send(page, take_off)
            else:
                job = self._language.encode(page)
                self.port.write(b"".join(job.prepare))
                take_off()
                self.port.write(b"".join(job.commit))
                self.port.drain()
        except Stalled:
            self.status = BLOCKED
        except Interrupted as interruption:
            self.status = interruption.status
            if self._flight:
                self._flight.unsent = interruption.harmless
        else:
            assert self._flight
            self._flight.whole, self.dirty = True, False
            self._flight.heard_at = time.monotonic() + self.port.backlog_seconds

    def adopt(self, counter: int | None) -> None:
        """Take over a label that an earlier connection committed, with the counter it noted."""
        self._flight = _Flight(counter, whole=False)

    def outcome(self) -> Outcome | None:
        """Ask once what became of the committed label. None: it is too early to say."""
        flight = self._flight
        assert flight
        try:
            outcome = self._judge(flight)
        except (Stalled, Interrupted):
            self.status, flight.unbroken, outcome = SILENT, False, None
        if outcome:
            self._flight = None
            # Part of the job may have been lost on the way, and the rest be waiting for it.
            self.dirty |= outcome in (Outcome.NOT_PRINTED, Outcome.IN_DOUBT)
        return outcome

    def _judge(self, flight: _Flight) -> Outcome | None:
        if flight.unsent:
            return Outcome.NOT_PRINTED
        if not self.confirms:
            return Outcome.UNCONFIRMED if flight.whole else Outcome.IN_DOUBT
        if not flight.whole and flight.counter is None:
            return Outcome.IN_DOUBT
        self._poll()
        if flight.whole and self._language.proved():
            self.identity.proves = True
            return Outcome.PRINTED
        before, flight.heard_at = flight.heard_at, time.monotonic()
        flight.unbroken &= self.status != SILENT and flight.heard_at - before < self._timing.restart
        flight.seen_busy |= self.status.busy
        flight.seen_unloaded |= bool({Fault.PAPER_OUT, Fault.HEAD_OPEN} & set(self.status.faults))
        if not self.status.ready:
            flight.ready_since = None
            return None
        flight.ready_since = flight.ready_since or time.monotonic()
        waited = time.monotonic() - flight.ready_since
        kept = self._language.kept_job(self.status)
        undisturbed = flight.whole and (flight.unbroken if kept is None else kept)
        if flight.counter is not None:
            outcome = self._by_counter(flight.counter, undisturbed, waited)
            fed = outcome is Outcome.PRINTED and flight.seen_unloaded and kept is False
            return Outcome.IN_DOUBT if fed else outcome
        if self._language.has_proof and (self.identity.proves or not self._proof_misses):
            if waited < self._timing.proof:
                return None
            self._proof_misses += 1
            undisturbed &= not self.identity.proves
        elif waited < self._language.start_seconds and not flight.seen_busy:
            return None
        return Outcome.PRINTED if undisturbed else Outcome.IN_DOUBT

    def _by_counter(self, before: int, undisturbed: bool, waited: float) -> Outcome | None:
        self._greet()
        now = self._language.read_counter()
        # Loading a roll feeds blank labels, which are counted too.
        if now is not None and (now == before + 1 or (now > before and undisturbed)):
            self.identity.proves = True
            return Outcome.PRINTED
        if now in (None, before) and waited < self._timing.proof:
            return None
        if now == before and self.identity.proves:
            return Outcome.NOT_PRINTED
        self._proof_misses += 1
        return Outcome.IN_DOUBT

    def _poll(self) -> None:
        port, language = self.port, self._language
        self._greeted &= self.status != SILENT
        unheard = not self._greeted
        swallows = self.dirty or (self._flight and self.status == SILENT)
        if swallows and (unheard or self.status == BLOCKED) and not port.blocked:
            port.write(language.padding)  # It may be taking our queries for the rest of an image.
        status = language.status() if self._listens and port.readable else None
        if status and unheard:
            # That may have been the reply to an older query.
            port.await_quiet()
            status = language.status()
        self._note(status)

    def _note(self, status: Status | None) -> None:
        self.examined = True
        self.identity.answers |= status is not None
        self.status = status or (SILENT if self.confirms else Status())
        # A printer that stays busy, as with a label left in its peeler, must not go unnoticed.
        working = self.status.busy and not self.status.faults
        self._busy_since = (self._busy_since or time.monotonic()) if working else None
        if self._busy_since and time.monotonic() - self._busy_since > self._timing.stall:
            self.status = BLOCKED
        if self.status.faults or not self.port.blocked:
            self._blocked_since = None
            return
        self.status = BLOCKED
        self._blocked_since = self._blocked_since or time.monotonic()
        if status and status.ready and time.monotonic() - self._blocked_since > self._timing.stall:
            self.port.told_to_wait = False  # Its XON was lost, or it restarted without one.

    def _make_ready(self) -> None:
        if not self.status.ready:
            return
        if self.dirty:
            self.port.write(self._language.padding + self._language.reset(idle=self.confirms))
            self.dirty = False
        self.status = Status(busy=True)
        self._greet()
        self.status = Status()

    def _greet(self) -> None:
        if self.confirms and not self._greeted:
            self._language.greet()
            if self._dpi_unknown:
                self.identity.dpi = self._language.resolution() or self.identity.dpi
                self._dpi_unknown = False
            self._greeted = True

    def _watch_at_rest(self) -> float:
        language = self._language
        if not (self._listens and self.port.readable):
            self._note(None)
        elif not language.asked:
            language.ask()
            return self._timing.probe
        else:
            status = language.answer(self._timing.reply if self.confirms else 0)
            if status and not self.confirms:
                self.status = Status(busy=True)  # An answer at last, or noise: ask properly.
            else:
                self._note(status)
        return self._timing.poll_rest if self.ready else 0
