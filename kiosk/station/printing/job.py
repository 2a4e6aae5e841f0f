"""A job in the print journal, and the states that it goes through.

waiting -> sending -> printed       "sending" is on disk before a label can come out
 | ^          |
 | +------- held -> dropped         failed: it could not be drawn
 +-> collected -> printed           with no label printer, by way of a sheet
"""

from dataclasses import dataclass
from enum import StrEnum

from kiosk.render.printable import Notice
from kiosk.station.printing.order import Order


class State(StrEnum):
    WAITING = "waiting"
    SENDING = "sending"
    HELD = "held"
    PRINTED = "printed"
    DROPPED = "dropped"
    FAILED = "failed"
    COLLECTED = "collected"


class HoldReason(StrEnum):
    IN_DOUBT = "in doubt"
    LONG_STOP = "long stop"


@dataclass(frozen=True)
class Job:
    """An order and how far it got. `created` is Unix time; `printed` counts its copies.

    `confirmed` is false once a copy went to a printer that never answers. `printer` is the place
    of the last one among the [[printer]] tables, and `counter` its count before that copy.
    `late`: its book is no longer in the operator's hand when it comes out.
    """

    id: int
    order: Order
    state: State
    created: float
    printed: int
    confirmed: bool
    reason: str
    printer: int | None
    counter: int | None
    late: bool = False

    @property
    def is_notice(self) -> bool:
        """A notice is about the moment, so it is never held, and the operator cannot drop it."""
        return isinstance(self.order.printable, Notice)


@dataclass(frozen=True)
class DayCount:
    """The labels printed for a profile on a local day (YYYY-MM-DD), without slips and notices."""

    day: str
    profile: str
    labels: int
