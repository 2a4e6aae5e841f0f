"""Exactly once: what became of a label, as a function of the evidence and nothing else.

docs/exactly-once.md shows `RULES` as a table, and a test keeps the two alike.
"""

from dataclasses import dataclass
from enum import StrEnum
from functools import cache
from typing import NamedTuple

from drivers.printer.device import Outcome


class Course(StrEnum):
    """How things went since the journal said "sending"."""

    UNSENT = "unsent"  # broken off before any byte that can make a label come out
    UNHEARD = "unheard"  # sent whole to a printer that never answers
    SMOOTH = "smooth"  # sent whole; every query was answered, and none showed a fault
    STOPPED = "stopped"  # sent whole; a fault or a silence, but the printer is known to have it
    BROKEN = "broken"  # cut short, or the printer may have restarted: it may have lost the job
    RELOADED = "reloaded"  # broken, and someone opened the printer, which may feed blank labels


class Proof(StrEnum):
    """What the printer says of this label, besides its status."""

    NONE = "none"  # it has no counter and does not acknowledge labels
    GIVEN = "acknowledged"
    AWAITED = "awaited"  # it may acknowledge labels, but has not for this one
    UNREAD = "count unread"
    SAME = "count same"
    ONE_MORE = "count +1"
    OTHER = "count other"


class Idle(StrEnum):
    """For how long the printer has been ready: not busy, with no fault."""

    NO = "no"
    JUST = "just"  # it may not have started yet
    SETTLED = "settled"  # it was seen printing, or would have started by now
    LABEL = "label"  # for as long as a slow printer needs for a label of this length
    LONG = "long"  # five times that


class Evidence(NamedTuple):
    """`trusted`: this printer's proof has worked before, and its counter was never behind."""

    course: Course
    proof: Proof
    trusted: bool
    idle: Idle


@dataclass(frozen=True)
class Rule:
    """It applies where all its columns match; an empty one matches anything.

    It gives its outcome once the printer has been idle for `after`. Until then, the answer waits.
    """

    courses: tuple[Course, ...]
    proofs: tuple[Proof, ...]
    trusted: bool | None
    after: Idle
    outcome: Outcome

    def applies(self, evidence: Evidence) -> bool:
        return (
            (not self.courses or evidence.course in self.courses)
            and (not self.proofs or evidence.proof in self.proofs)
            and self.trusted in (None, evidence.trusted)
        )


_KEPT = (Course.SMOOTH, Course.STOPPED)
_PERHAPS_LOST = (Course.BROKEN, Course.RELOADED)
_PRINTED, _IN_DOUBT = Outcome.PRINTED, Outcome.IN_DOUBT

# The first rule that applies decides.
RULES = (
    Rule((Course.UNSENT,), (), None, Idle.NO, Outcome.NOT_PRINTED),
    Rule((Course.UNHEARD,), (), None, Idle.NO, Outcome.UNCONFIRMED),
    Rule((), (Proof.GIVEN,), None, Idle.NO, _PRINTED),
    # The printer has the job, so it is never sent again.
    Rule((Course.SMOOTH,), (Proof.ONE_MORE,), True, Idle.NO, _PRINTED),
    Rule(_KEPT, (Proof.ONE_MORE, Proof.OTHER), None, Idle.JUST, _PRINTED),
    Rule(_KEPT, (Proof.NONE,), None, Idle.SETTLED, _PRINTED),
    Rule(_KEPT, (Proof.AWAITED, Proof.SAME), True, Idle.LONG, _IN_DOUBT),
    Rule(_KEPT, (), None, Idle.LABEL, _PRINTED),
    # It may have lost the job, so only a counter that has never been wrong can tell.
    Rule((Course.BROKEN,), (Proof.ONE_MORE,), True, Idle.JUST, _PRINTED),
    Rule(_PERHAPS_LOST, (Proof.SAME,), True, Idle.LONG, Outcome.NOT_PRINTED),
    Rule(_PERHAPS_LOST, (Proof.AWAITED, Proof.UNREAD), None, Idle.LABEL, _IN_DOUBT),
    Rule(_PERHAPS_LOST, (), None, Idle.JUST, _IN_DOUBT),
)


@cache
def judge(evidence: Evidence) -> Outcome | None:
    """What became of the label. None: it is too early to say."""
    rule = next(rule for rule in RULES if rule.applies(evidence))
    order = list(Idle)
    return rule.outcome if order.index(evidence.idle) >= order.index(rule.after) else None
