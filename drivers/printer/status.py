"""What a printer says about itself, in the same words for every language."""

from collections.abc import Mapping
from dataclasses import dataclass
from enum import StrEnum

from drivers.printer.settings import Stock


class Fault(StrEnum):
    """A reason why a printer cannot print now."""

    PAPER_OUT = "paper out"
    RIBBON_OUT = "ribbon out"
    HEAD_OPEN = "head open"
    JAM = "jam"
    PAUSED = "paused"
    TOO_HOT = "too hot"
    ERROR = "error"
    SILENT = "silent"
    BLOCKED = "blocked"
    WRONG_ROLL = "wrong roll"
    STOPPED = "stopped"


REMEDIES = {
    Fault.PAPER_OUT: "The printer is out of labels. Load a new roll.",
    Fault.RIBBON_OUT: "The printer is out of ribbon. Load a new one.",
    Fault.HEAD_OPEN: "The printer is open. Close it.",
    Fault.JAM: "Labels are stuck in the printer or its cutter. Clear them.",
    Fault.PAUSED: "The printer is paused. Take its label, or press its pause or feed button.",
    Fault.TOO_HOT: "The print head is too hot. Let it cool.",
    Fault.ERROR: "The printer reports an error. Switch it off and on.",
    Fault.SILENT: "The printer does not answer. Check its power, cable, labels and lid.",
    Fault.BLOCKED: "The printer is stuck. Take its label, and check its lid and the flow setting.",
    Fault.WRONG_ROLL: "The printer has a roll that takes no spine label. Load another.",
    Fault.STOPPED: "The print queue is stopped. Check the printer; run cupsenable and cupsaccept.",
}


@dataclass(frozen=True)
class Roll:
    """The roll that a printer says it has: the size in mm of an upright label on it."""

    stock: Stock
    width: float | None = None
    length: float | None = None


@dataclass(frozen=True)
class Status:
    """`busy`: a label is being printed or waits to be taken.

    ZPL also tells how many `graphics` are in RAM, and whether it holds an `unfinished` label.
    `cropped`: the printer says that part of the last picture was past the label's edge.
    """

    faults: tuple[Fault, ...] = ()
    busy: bool = False
    graphics: int = 0
    unfinished: bool = False
    roll: Roll | None = None
    cropped: bool = False

    @property
    def ready(self) -> bool:
        return not self.faults and not self.busy


@dataclass(frozen=True)
class Timing:
    """How long to wait for a printer, in seconds, on top of the time on the wire."""

    reply: float = 1.0
    probe: float = 0.25  # for a reply during detection
    quiet: float = 0.05  # with no byte, before late replies are taken to have ended
    proof: float = 2.0  # for a ready printer to show that a label of 40 mm came out
    restart: float = 2.0  # the least that a printer needs to be switched off and on
    stall: float = 10.0  # for a printer that has said "wait", or is busy
    poll_printing: float = 0.1
    poll_fault: float = 0.3
    poll_rest: float = 2.0
    reconnect: float = 0.5
    search: float = 15.0  # between searches of a port that gave no answer


def faults_in(bits: int, meanings: Mapping[int, Fault]) -> tuple[Fault, ...]:
    """The faults whose masks are set in a status byte."""
    return tuple({fault: None for mask, fault in meanings.items() if bits & mask})
