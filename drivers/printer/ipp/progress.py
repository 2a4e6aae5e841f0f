"""Exactly once over IPP: what to make of a job's state, as a function of what was seen of it."""

from dataclasses import dataclass
from enum import Enum, IntEnum, auto

from drivers.printer.device import Outcome
from drivers.printer.ipp.description import NOT_CONNECTED, is_stopped, reasons
from drivers.printer.ipp.messages import Group, first

WANTED = ["job-id", "job-name", "job-state", "job-state-reasons", "time-at-processing"]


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
    CANCEL = auto()


@dataclass
class Progress:
    """`whole`: the server said that it has the document. `unsent`: it cannot have it."""

    whole: bool = False
    unsent: bool = False
    cancelled: bool = False  # by us
    # When the server last began on it, by its own clock.
    begun: int = 0
    # Whether, when last seen at work on it, the server was still looking for the printer.
    unconnected: bool = False

    def next(self, job: Group | None, printer: Group) -> Outcome | Step:
        """`job` is None if the server does not know it."""
        if job is None:
            return Outcome.NOT_PRINTED if self.unsent else Outcome.IN_DOUBT
        state, why = first(job, "job-state", 0), job.get("job-state-reasons", [])
        begun = first(job, "time-at-processing", 0)
        if state == JobState.COMPLETED and not self.unsent:
            if "job-completed-with-errors" in why:
                return Outcome.IN_DOUBT
            return Outcome.UNCONFIRMED if "queued-in-device" in why else Outcome.PRINTED
        if state >= JobState.CANCELLED:
            untouched = self.cancelled and not (self.whole or self.begun or begun)
            return Outcome.NOT_PRINTED if self.unsent or untouched else Outcome.IN_DOUBT
        is_empty = "job-incoming" in why or "job-data-insufficient" in why
        if self.unsent or (is_empty and state <= JobState.HELD and not self.whole):
            return Step.CANCEL
        if state == JobState.STOPPED and not is_stopped(printer) and "cups-version" in printer:
            return Step.CANCEL  # A filter has failed, and CUPS leaves the job where it is.
        # CUPS starts a job afresh after a restart or an error, whatever it had sent of it.
        put_back = state <= JobState.HELD and bool(begun or self.begun)
        begun_again = bool(self.begun) and begun not in (0, self.begun)
        if (put_back or begun_again) and not self.unconnected:
            return Step.CANCEL
        if state == JobState.PROCESSING:
            self.begun, self.unconnected = begun, bool(reasons(printer) & NOT_CONNECTED)
        return Step.WAIT
