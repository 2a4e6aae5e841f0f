"""Writing down in the journal how a job fares, and the event that says so."""

from dataclasses import replace

from drivers.printer.device import Outcome
from kiosk.errors import EtiketError
from kiosk.standard.label import Label
from kiosk.station.printing.job_rows import doubts_text
from kiosk.station.printing.journal import HoldReason, Job, Journal, State
from kiosk.station.printing.order import Words
from kiosk.station.printing.spool_events import Failed, Held, Printed


def with_doubts(job: Job, doubts: tuple[Words, ...]) -> Job:
    new = tuple(doubt for doubt in doubts if doubt not in job.order.doubts)
    return replace(job, order=replace(job.order, doubts=job.order.doubts + new)) if new else job


def begin(journal: Journal, job: Job, place: int, counter: int | None) -> bool:
    """Put "sending" on disk, with the job's doubts. False if the job no longer waits."""
    columns = {"printer": place, "counter": counter, "doubts": doubts_text(job.order)}
    return bool(journal.move(job.id, [State.WAITING], State.SENDING, **columns))


def hold(journal: Journal, job: Job, reason: HoldReason) -> Held | None:
    """Keep a job for the card Resume; a notice is dropped."""
    state = State.DROPPED if job.is_notice else State.HELD
    journal.move(job.id, [job.state], state, reason=reason, doubts=doubts_text(job.order))
    if job.is_notice:
        return None
    return Held(replace(job, state=state, reason=reason, late=True), reason)


def settle(journal: Journal, job: Job, outcome: Outcome) -> Job:
    """Record a copy that is out, or is to be sent again. Returns the job as it now is."""
    # It may have been cut short or set aside meanwhile.
    job = with_doubts(journal.job(job.id) or job, job.order.doubts)
    printed = job.printed if outcome is Outcome.NOT_PRINTED else job.printed + 1
    confirmed = job.confirmed and outcome is not Outcome.UNCONFIRMED
    state = State.PRINTED if printed >= job.order.copies else State.WAITING
    changes = {"printed": printed, "confirmed": confirmed, "doubts": doubts_text(job.order)}
    journal.move(job.id, [State.SENDING], state, **changes)
    return replace(job, state=state, printed=printed, confirmed=confirmed)


def fail(journal: Journal, job: Job, error: Exception) -> Failed | None:
    """For a job that cannot be drawn. It stays in the journal, and can be tried again."""
    reason = str(error) if isinstance(error, EtiketError) else f"Cannot draw it: {error!r}."
    if not journal.move(job.id, [State.WAITING], State.FAILED, reason=reason):
        return None
    return Failed(replace(job, state=State.FAILED, reason=reason), reason)


def collect(journal: Journal, job: Job, shortened: bool) -> Printed | None:
    """Keep a label for the next sheet. A slip would be of no use by then."""
    if not isinstance(job.order.printable, Label):
        journal.move(job.id, [State.WAITING], State.DROPPED, reason="no label printer")
        return None
    if not journal.move(job.id, [State.WAITING], State.COLLECTED, doubts=doubts_text(job.order)):
        return None
    return Printed(replace(job, state=State.COLLECTED), False, shortened)
