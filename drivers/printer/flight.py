"""The record of one label between "sending" and its outcome: what was seen, and when."""

from dataclasses import dataclass

from drivers.printer.status import Fault, Status, Timing
from drivers.printer.verdict import Course, Idle, Proof

# `Timing.proof` is the time for a label of this length, at under an inch a second.
PROOF_MM = 40
LONG_WAIT_LABELS = 5


@dataclass
class Flight:
    """`counter` is the printer's count before this label, and `length` is in mm."""

    counter: int | None
    timing: Timing
    heard_at: float
    trusted: bool
    length: float = 90
    whole: bool = False  # All of it was sent, by this connection.
    unsent: bool = False
    listening: bool = False  # The printer may not be asked anything yet.
    unbroken: bool = True  # It has answered too often to have restarted unnoticed.
    kept: bool | None = None  # Whether it still had the job when it fell idle, if it can tell.
    seen_busy: bool = False
    seen_fault: bool = False
    seen_unloaded: bool = False
    idle_since: float | None = None

    @property
    def label_seconds(self) -> float:
        return self.timing.proof * max(1, self.length / PROOF_MM)

    @property
    def course(self) -> Course:
        if self.unsent:
            return Course.UNSENT
        if self.whole and (self.unbroken if self.kept is None else self.kept):
            return Course.SMOOTH if self.unbroken and not self.seen_fault else Course.STOPPED
        return Course.RELOADED if self.seen_unloaded else Course.BROKEN

    def heard(self, now: float) -> None:
        self.unbroken &= now - self.heard_at < self.timing.restart
        self.heard_at = now

    def saw(self, status: Status, now: float) -> None:
        self.heard(now)
        faults = status.faults
        self.unbroken &= Fault.SILENT not in faults
        self.seen_busy |= status.busy
        self.seen_fault |= bool(faults)
        self.seen_unloaded |= Fault.PAPER_OUT in faults or Fault.HEAD_OPEN in faults
        if not status.ready:
            self.idle_since = None
        elif self.idle_since is None:
            self.idle_since = now

    def idle(self, start_seconds: float) -> Idle:
        """As of the last status: time in which the printer was not asked shows nothing."""
        if self.idle_since is None:
            return Idle.NO
        waited = self.heard_at - self.idle_since
        if waited >= self.label_seconds * LONG_WAIT_LABELS:
            return Idle.LONG
        if waited >= self.label_seconds:
            return Idle.LABEL
        return Idle.SETTLED if self.seen_busy or waited >= start_seconds else Idle.JUST

    def compare(self, count: int | None) -> Proof:
        if count is None or self.counter is None:
            return Proof.UNREAD
        return {0: Proof.SAME, 1: Proof.ONE_MORE}.get(count - self.counter, Proof.OTHER)
