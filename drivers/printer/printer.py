"""A printer on a port: sending a label, and gathering the evidence of what became of it."""

from collections.abc import Callable

from drivers.printer.device import Identity, Outcome
from drivers.printer.flight import LONG_WAIT_LABELS, Flight
from drivers.printer.languages.base import Interrupted
from drivers.printer.page import Page
from drivers.printer.port import Port, Stalled
from drivers.printer.settings import PrinterSettings
from drivers.printer.status import Status
from drivers.printer.verdict import Course, Evidence, Idle, Proof, judge
from drivers.printer.watching import BLOCKED, SILENT, WatchedPrinter

__all__ = ["BLOCKED", "COUNTER_CHANCES", "SILENT", "Identity", "Outcome", "Printer"]

# How often in a row a proof that has worked before may fail to come before it is ignored.
COUNTER_CHANCES = 2


class Printer(WatchedPrinter):
    """A `Device`. Use it from one thread. Every method may raise PortError; after that, close it.

    `dirty` says that the printer may hold half a job, from this connection or an earlier one.
    """

    colour = False

    def __init__(
        self, port: Port, identity: Identity, settings: PrinterSettings, *, dirty: bool = False
    ) -> None:
        super().__init__(port, identity, settings, dirty=dirty)
        self._proof_misses = 0

    def send(self, page: Page, commit: Callable[[int | None], None]) -> None:
        """Send one label to a ready printer.

        `commit` gets the printer's counter just before the first byte that can make the label come
        out. If it is not called, or raises, nothing prints. If it returns, call `outcome`.
        """
        language = self._language

        def take_off() -> None:
            useless = self._proof_misses and not self._trusted
            counter = None if useless else language.counter
            commit(counter)
            self._flight = Flight(counter, self._timing, self._now(), self._trusted, page.length)

        self.identity.proves |= language.proved()  # It may have come after we stopped waiting.
        language.counter_lags = self.identity.lags
        self.dirty = True
        try:
            if self.confirms:
                language.send(page, take_off)
            else:
                job = language.job_for(page)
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
            self._flight.listening = language.speaks_unasked
            self._flight.heard_at = self._now() + self.port.backlog_seconds

    def adopt(self, counter: int | None) -> None:
        """Take over a label that an earlier connection committed, with the counter it noted."""
        self._flight = Flight(counter, self._timing, self._now(), self._trusted)

    def outcome(self) -> Outcome | None:
        """Ask once what became of the committed label. None: it is too early to say."""
        flight = self._flight
        assert flight
        try:
            evidence = self._gather(flight)
        except (Stalled, Interrupted):
            self.status = SILENT
            flight.saw(SILENT, self._now())
            return None
        outcome = judge(evidence)
        self._learn(evidence, outcome)
        if outcome:
            self._flight = None
            # Part of the job may have been lost on the way, and the rest be waiting for it.
            self.dirty |= outcome in (Outcome.NOT_PRINTED, Outcome.IN_DOUBT)
        return outcome

    @property
    def _trusted(self) -> bool:
        return self.identity.proves and not self.identity.lags

    def _gather(self, flight: Flight) -> Evidence:
        if flight.unsent or not (self.confirms and (flight.whole or flight.counter is not None)):
            # Nothing that the printer could say would help, so there is nothing to wait for.
            course = Course.UNHEARD if flight.whole else flight.course
            return Evidence(course, Proof.NONE, False, Idle.LONG)
        if flight.listening:
            self._listen(flight)
        elif self._counted_at_once(flight):
            return Evidence(flight.course, Proof.ONE_MORE, True, Idle.NO)
        else:
            self._poll()
            flight.saw(self.status, self._now())
        language = self._language
        if flight.seen_fault and not language.reprints:
            flight.kept = False
        elif flight.idle_since is not None:
            flight.kept = language.kept_job(self.status)
        start = language.start_seconds if language.shows_printing else flight.label_seconds / 2
        proof = self._proof(flight)
        return Evidence(flight.course, proof, flight.trusted, flight.idle(start))

    def _listen(self, flight: Flight) -> None:
        if status := self._language.listen():
            self._note(status)
        if self.status.faults:
            flight.listening = False
            flight.saw(self.status, self._now())
        elif self._now() - flight.heard_at > flight.label_seconds * LONG_WAIT_LABELS:
            flight.listening = False

    def _counted_at_once(self, flight: Flight) -> bool:
        """The count takes a few bytes to tell, and the status eighty."""
        if flight.counter is None or not flight.trusted or flight.course is not Course.SMOOTH:
            return False
        proof = flight.compare(self._language.read_counter())
        flight.heard(self._now())
        if proof is not Proof.ONE_MORE or flight.course is not Course.SMOOTH:
            return False
        if flight.seen_busy:
            # It may have finished, or hold the label in its peeler: the next poll tells.
            self.status = Status(busy=True)
        return True

    def _proof(self, flight: Flight) -> Proof:
        language = self._language
        if flight.counter is None:
            if language.proved():
                return Proof.GIVEN
            awaited = language.acknowledges and (flight.trusted or not self._proof_misses)
            return Proof.AWAITED if awaited else Proof.NONE
        if flight.idle_since is None:
            return Proof.UNREAD
        if self.identity.lags and flight.seen_busy:
            return Proof.NONE  # The status has shown more than that counter can.
        self._greet()
        count = language.read_counter()
        if count is not None and count < flight.counter:
            # It has restarted, and forgets labels when it does.
            flight.kept, flight.trusted, self.identity.lags = False, False, True
        proof = flight.compare(count)
        overdue = flight.heard_at - flight.idle_since > self._timing.probe
        self.identity.lags |= proof is Proof.SAME and overdue and flight.course is Course.SMOOTH
        return proof

    def _learn(self, evidence: Evidence, outcome: Outcome | None) -> None:
        """Note how far this printer's proof can be relied on."""
        smooth = evidence.course is Course.SMOOTH
        if evidence.proof is Proof.GIVEN or (smooth and evidence.proof is Proof.ONE_MORE):
            self.identity.proves, self._proof_misses = True, 0
        elif outcome and smooth and evidence.proof in (Proof.AWAITED, Proof.SAME, Proof.UNREAD):
            self._proof_misses += 1
            self.identity.lags |= evidence.proof is Proof.SAME
            self.identity.proves &= self._proof_misses < COUNTER_CHANCES
