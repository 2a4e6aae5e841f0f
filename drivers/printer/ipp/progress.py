"""Exactly once over IPP: what to make of a job's state, as a function of what was seen of it.

CUPS starts a job afresh after a restart or an error, whatever it had sent of it. So as soon as it
is at work on ours, we seal the job: we ask for page 2 only, which the run under way no longer
sees, and which leaves a second run nothing to print. The time of that first run goes into the
job's name, where a station that has restarted finds it too.
"""

from dataclasses import dataclass
from enum import Enum, IntEnum, auto

from drivers.printer.device import Outcome
from drivers.printer.ipp.description import NOT_CONNECTED, is_cups, is_stopped, reasons
from drivers.printer.ipp.messages import Group, Range, first

WANTED = [
    *("job-id", "job-name", "job-state", "job-state-reasons"),
    *("time-at-processing", "number-of-documents"),
]
SEALED_AT = "@"


class JobState(IntEnum):
    PENDING = 3
    HELD = 4
    PROCESSING = 5
    STOPPED = 6
    CANCELLED = 7
    ABORTED = 8
    COMPLETED = 9


class Step(Enum):
    WAIT = auto()
    SEAL = auto()
    CANCEL = auto()


def seal(job: Group) -> dict[str, object]:
    """The attributes that seal a job."""
    name = f"{first(job, 'job-name', '')}{SEALED_AT}{first(job, 'time-at-processing', 0)}"
    return {"page-ranges": Range(2, 2), "job-name": name}


@dataclass
class Progress:
    """`whole`: the server said that it has the document. `unsent`: the printer cannot have it."""

    whole: bool = False
    unsent: bool = False
    cancelled: bool = False  # by us
    # When the server first began on it, by its own clock.
    begun: int = 0
    # Whether, when last seen in that first run, the server was still looking for the printer.
    # A page count of 0 would prove nothing: CUPS stops counting before it stops its filters.
    unconnected: bool = False

    def next(self, job: Group | None, printer: Group) -> Outcome | Step:
        """`job` is None if the server does not know it."""
        if job is None:
            return Outcome.NOT_PRINTED if self.unsent else Outcome.IN_DOUBT
        state, begun = first(job, "job-state", 0), first(job, "time-at-processing", 0)
        sealed_at = first(job, "job-name", "").partition(SEALED_AT)[2]
        is_sealed = sealed_at.isdecimal()
        self.begun = int(sealed_at) if is_sealed else self.begun or begun
        broken_off = (
            is_cups(printer) and self.begun and (begun != self.begun or state <= JobState.HELD)
        )
        # When a filter fails, as in a second run, CUPS leaves the job where it is.
        has_failed = is_cups(printer) and state == JobState.STOPPED and not is_stopped(printer)
        if is_sealed and (broken_off or has_failed):
            self.unsent |= self.unconnected
        if state >= JobState.CANCELLED:
            return self._ended(job, spent=is_sealed and bool(broken_off))
        if self.unsent or broken_off or has_failed or self._is_empty(job, printer):
            return Step.CANCEL
        if state == JobState.PROCESSING:
            self.unconnected = bool(reasons(printer) & NOT_CONNECTED)
            if is_cups(printer) and not is_sealed:
                return Step.SEAL
        return Step.WAIT

    def _is_empty(self, job: Group, printer: Group) -> bool:
        """Whether it still waits for its document, or for the end of it."""
        if (state := first(job, "job-state", 0)) > JobState.HELD:
            return False
        if is_cups(printer):  # After a restart it no longer says "job-incoming".
            is_open = state == JobState.HELD and not self.whole
            return is_open or not first(job, "number-of-documents", 1)
        why = job.get("job-state-reasons", [])
        return not self.whole and ("job-incoming" in why or "job-data-insufficient" in why)

    def _ended(self, job: Group, *, spent: bool) -> Outcome:
        state, why = first(job, "job-state", 0), job.get("job-state-reasons", [])
        if self.unsent or (self.cancelled and not (self.whole or self.begun)):
            return Outcome.NOT_PRINTED if state != JobState.COMPLETED or spent else Outcome.IN_DOUBT
        if state != JobState.COMPLETED or spent or "job-completed-with-errors" in why:
            return Outcome.IN_DOUBT
        return Outcome.UNCONFIRMED if "queued-in-device" in why else Outcome.PRINTED
