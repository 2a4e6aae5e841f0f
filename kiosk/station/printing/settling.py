"""Writing down in the journal how a job fares, and the event that says so."""

import json
from dataclasses import replace

from drivers.printer.device import Outcome
from kiosk.errors import EtiketError
from kiosk.standard.label import Label
from kiosk.station.printing.journal import HoldReason, Job, Journal, State
from kiosk.station.printing.order import Words
from kiosk.station.printing.spool_events import Failed, Held, Printed, SpoolEvent


def with_doubts(job: Job, doubts: tuple[Words, ...]) -> Job:
    new = tuple(doubt for doubt in doubts if doubt not in job.order.doubts)
    return replace(job, order=replace(job.order, doubts=job.order.doubts + new)) if new else job


def begin(journal: Journal, job: Job, place: int, counter: int | None) -> bool:
    """Put "sending" on disk, with the job's doubts. False if the job no longer waits."""
    columns = {"printer": place, "counter": counter, "doubts": json.dumps(job.order.doubts)}
    return bool(journal.move(job.id, [State.WAITING], State.SENDING, **columns))


def settle(journal: Journal, job: Job, outcome: Outcome, shortened: bool) -> SpoolEvent | None:
    """Record the outcome of one copy. There is an event only if that ends the job."""
    doubts = job.order.doubts
    job = with_doubts(journal.job(job.id) or job, doubts)  # Its copies may have been cut short.
    changes: dict[str, object] = {"doubts": json.dumps(job.order.doubts)}
    if outcome is Outcome.IN_DOUBT:
        reason = HoldReason.IN_DOUBT
        journal.move(job.id, [State.SENDING], State.HELD, reason=reason, **changes)
        return Held(replace(job, state=State.HELD, reason=reason, late=True), reason)
    printed = job.printed if outcome is Outcome.NOT_PRINTED else job.printed + 1
    confirmed = job.confirmed and outcome is not Outcome.UNCONFIRMED
    state = State.PRINTED if printed >= job.order.copies else State.WAITING
    journal.move(job.id, [State.SENDING], state, printed=printed, confirmed=confirmed, **changes)
    job = replace(job, state=state, printed=printed, confirmed=confirmed)
    return Printed(job, confirmed, shortened) if state is State.PRINTED else None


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
    if not journal.move(
        job.id, [State.WAITING], State.COLLECTED, doubts=json.dumps(job.order.doubts)
    ):
        return None
    return Printed(replace(job, state=State.COLLECTED), False, shortened)
