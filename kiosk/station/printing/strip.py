"""What is last on one printer's strip of labels, and so which label needs a slip with its title."""

from collections.abc import Callable

from kiosk.render.printable import Printable
from kiosk.standard.label import Label
from kiosk.station.printing.job import Job, State

# Gives the slip for a job, if it is to have one; with True, the slip comes after its labels.
Announce = Callable[[Job, bool], Printable | None]


class Strip:
    """`owed` is a late job that came out with no slip before it, and gets one now."""

    def __init__(self) -> None:
        self.owed: Job | None = None
        # The job that the last thing belongs to, and whether its labels have a slip before them.
        self._last: int | None = None
        self._titled = False
        # A slip has no label after it, so the next label could be taken for that book's.
        self._dangling = False

    def needs_slip(self, job: Job) -> bool:
        return self._last != job.id and (job.late or self._dangling)

    def slip_out(self, job: Job) -> None:
        if self.owed:
            self.owed = None
        else:
            self._last, self._titled, self._dangling = job.id, True, True

    def copy_out(self, job: Job) -> None:
        """`job` is as the journal has it now."""
        self._titled &= self._last == job.id
        self._last = job.id
        self._dangling &= not isinstance(job.order.printable, Label)
        if job.state is State.PRINTED and job.late and not self._titled:
            self.owed = job

    def copy_in_doubt(self) -> None:
        self._last = None
