"""Dropping the queue, in a way that can be undone, also after a restart."""

import math
from dataclasses import asdict, replace

from kiosk.station.printing.downtime import Moment, seconds_since
from kiosk.station.printing.journal import Job, Journal, State

_NOTE = "drops"
_KEPT = 5


def drop_queue(journal: Journal) -> list[Job]:
    """Drop the held jobs, or with none held, all that waits. Returns them as they were."""
    with journal.atomic():
        if not (jobs := journal.held()):
            # The copy in the printer will come out, but not those after it.
            sending = journal.in_state(State.SENDING)
            jobs = [job for job in sending if job.order.copies > job.printed + 1]
            jobs += [job for job in journal.in_state(State.WAITING) if not job.is_notice]
            journal.cut_short()
        for job in jobs:
            journal.move(job.id, [State.HELD, State.WAITING], State.DROPPED)
        if jobs:
            copies = [(job.id, job.order.copies) for job in jobs]
            drop = {"when": asdict(Moment.now()), "copies": copies}
            journal.set_note(_NOTE, [*(journal.note(_NOTE) or []), drop][-_KEPT:])
    return jobs


def undo_drop(journal: Journal, seconds: float) -> list[Job]:
    """Bring back the last drop, unless it is older than that. Returns the jobs as they are now."""
    with journal.atomic():
        drops = journal.note(_NOTE)
        if not drops or _age(Moment(**drops[-1]["when"])) > seconds:
            return []
        journal.set_note(_NOTE, drops[:-1])
        back = []
        for job_id, copies in drops[-1]["copies"]:
            if job := journal.job(job_id):
                ended = job.state in (State.DROPPED, State.PRINTED)
                state, reason = (State.WAITING, "") if ended else (job.state, job.reason)
                journal.move(job_id, [job.state], state, copies=copies, late=True, reason=reason)
                order = replace(job.order, copies=copies)
                back.append(replace(job, order=order, state=state, late=True, reason=reason))
    return back


def _age(then: Moment) -> float:
    seconds = seconds_since(then)
    return Moment.now().uptime if seconds == math.inf else seconds  # At least that, after a boot.
